import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]


def commands(page):
    return re.findall(r"^```sh\n(.*?)^```", (ROOT / page).read_text(encoding="utf-8"), re.S | re.M)


def run(blocks, folder):
    mtso = f'mtso() {{ {shlex.quote(sys.executable)} -m mtso_planner "$@"; }}\n'
    done = subprocess.run(
        ["sh", "-ec", mtso + "".join(blocks)],
        cwd=folder,
        env=os.environ | {"PYTHONIOENCODING": "utf-8"},
        capture_output=True,
        encoding="utf-8",
        timeout=600,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert "warning" not in done.stderr
    return done


def test_the_tutorials_commands_lead_from_raw_files_to_the_report(tmp_path):
    done = run(commands("docs/tutorial.md"), tmp_path)
    assert "Far Pinnacle: needs min_survival" in done.stdout
    assert "The plan holds" in done.stdout
    plan = json.loads((tmp_path / "plan.json").read_text())
    assert [site["name"] for site in plan["sites"] if not site["visit_probability"]] == [
        "Far Pinnacle"
    ]
    assert all(0.95 <= route["survival"] < 1 for route in plan["routes"])
    assert "Kelp Bank" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_readmes_commands_do_so_too(tmp_path):
    tables = commands("docs/tutorial.md")[:2]
    run(tables + [b for b in commands("README.md") if "mission.yaml" in b], tmp_path)
    plan = json.loads((tmp_path / "plan.json").read_text())
    assert plan["routes"]
    assert 0 < plan["cvar"] <= 1.2 + 1e-9
    assert "Kelp Bank" in (tmp_path / "report.html").read_text(encoding="utf-8")
