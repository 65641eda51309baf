import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

PAGE = Path(__file__).parents[2] / "docs" / "tutorial.md"


def test_the_tutorials_commands_lead_from_raw_files_to_the_report(tmp_path):
    blocks = re.findall(r"^```sh\n(.*?)^```", PAGE.read_text(encoding="utf-8"), re.S | re.M)
    mtso = f'mtso() {{ {shlex.quote(sys.executable)} -m mtso_planner "$@"; }}\n'
    done = subprocess.run(
        ["sh", "-ec", mtso + "".join(blocks)],
        cwd=tmp_path,
        env=os.environ | {"PYTHONIOENCODING": "utf-8"},
        capture_output=True,
        encoding="utf-8",
        timeout=600,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert "warning" not in done.stderr
    assert "Far Pinnacle: needs min_survival" in done.stdout
    assert "The plan holds" in done.stdout
    plan = json.loads((tmp_path / "plan.json").read_text())
    assert [site["name"] for site in plan["sites"] if not site["visit_probability"]] == [
        "Far Pinnacle"
    ]
    assert all(0.95 <= route["survival"] < 1 for route in plan["routes"])
    assert "Kelp Bank" in (tmp_path / "report.html").read_text(encoding="utf-8")
