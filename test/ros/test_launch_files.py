import subprocess
import sys
from pathlib import Path

import pytest

pytest.importorskip("launch_testing")


@pytest.mark.parametrize("cases", ["planner_launch_cases.py", "demo_launch_cases.py"])
def test_launch_file(ros, tmp_path, cases):
    command = [sys.executable, "-m", "launch_testing.launch_test", Path(__file__).with_name(cases)]
    assert subprocess.run(command, cwd=tmp_path, timeout=900).returncode == 0
