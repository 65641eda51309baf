import re
from pathlib import Path

import pytest

from mtso_planner import load_mission, plan
from mtso_planner.constraints.build import build_constraints
from mtso_planner.constraints.structure import classify

ROOT = Path(__file__).resolve().parents[2]
GUIDE = (ROOT / "docs" / "constraints.md").read_text()
QUICK = {"solver.iterations": 2000, "solver.threads": 1}


def example(name, **overrides):
    return load_mission(ROOT / "config" / name / "mission.yaml", QUICK | overrides)


@pytest.mark.parametrize(
    ("name", "chosen", "p"),
    [
        ("mixed_fleet", "crew", 1),
        ("coverage", "spread", 1),
        ("launch", "channels", 1),
        ("traffic", "bays", 1),
        ("nested", "permits", 1),
        ("crossing", "plant", 3),
        ("risk", "tiers", 1),
        ("risk", "cvar", 4),
        ("slots", "radio", 2),
        ("budget", "grant", 6),
        ("edge_capacity", "tunnels", 3),
    ],
)
def test_each_example_is_planned_and_its_constraints_shape_the_plan(name, chosen, p):
    mission = example(name, constraint_set=chosen)
    result, unbound = plan(mission), plan(example(name, constraint_set=""))
    rules = build_constraints(mission)
    assert (result.status, result.structure.p) == ("ok", p)
    assert len(result.routes) > 1
    assert all(rule.admits(result.routes) for rule in rules)
    assert not all(rule.admits(unbound.routes) for rule in rules)
    assert f"`{name}`" in GUIDE


def test_the_cover_example_meets_its_targets_with_robots_to_spare():
    mission = example("cover")
    result = plan(mission)
    assert result.status == "ok"
    assert len(result.routes) < mission.settings.robot_types["boat"].count
    for site, outcome in zip(mission.sites, result.sites, strict=True):
        assert outcome.visit_probability >= site.target


@pytest.mark.parametrize(("chosen", "p"), [("traffic", 1), ("tiers", 2), ("cvar", 25)])
def test_the_structure_of_the_coral_sets(chosen, p):
    mission = example("coral", constraint_set=chosen)
    assert classify(mission, build_constraints(mission), 36).p == p


def test_the_guides_python_runs_and_does_what_it_says(monkeypatch):
    monkeypatch.chdir(ROOT)
    matroids, own = {}, {}
    for code, names in zip(
        re.findall(r"```python\n(.*?)```", GUIDE, re.S), (matroids, own), strict=True
    ):
        exec(code, names)
    assert len({route.focus for route in matroids["result"].routes}) == 2
    assert 0 < sum(route.length for route in own["result"].routes) <= 6000
