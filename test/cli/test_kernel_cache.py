import os
import subprocess
import sys

PROGRAM = """
from mtso_planner.jit import kernel

@kernel
def double(x):
    return 2 * x

print(double(21), double.stats.cache_path is not None)
"""


def run(folder):
    (folder / "program.py").write_text(PROGRAM)
    env = {k: v for k, v in os.environ.items() if k not in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")}
    # Permissions do not stop root, but no one can make a folder below a file.
    env["HOME"] = os.devnull
    command = [sys.executable, "program.py"]
    return subprocess.run(command, cwd=folder, env=env, stdout=subprocess.PIPE, text=True).stdout


def test_a_kernel_is_cached_beside_its_source(tmp_path):
    assert run(tmp_path) == "42 True\n"


def test_a_kernel_runs_where_neither_its_folder_nor_home_can_be_written(tmp_path):
    (tmp_path / "__pycache__").touch()
    assert run(tmp_path) == "42 False\n"
