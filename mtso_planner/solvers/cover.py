"""The smallest team that meets every site's target, or a proof that there is none."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..model.arrays import Floats, Ints
from ..model.plan import Status
from ..search.schedule import Effort
from .bounds import visit_bounds
from .improve import Improver
from .packing import Packing
from .task import Task, Team

MET = 5e-10
"""How far under its target a visit probability may round."""
MOST_NAMED = 8


def short_of(task: Task, visits: Floats) -> Ints:
    return np.flatnonzero(visits < task.targets - MET)


def covers(task: Task, team: Team) -> bool:
    return not len(short_of(task, 1.0 - task.miss(team)))


def smallest_cover(improver: Improver, team: Team, effort: Effort) -> Team:
    """Meet the targets, and then try again with one robot fewer for as long as that works."""
    task, packing = improver.task, improver.packing
    goal = float(task.rewards @ task.targets) - MET / 2
    if not covers(task, team):
        team = improver.improve(team, _part(effort, 0.7, 0), packing.slots, goal)
    while covers(task, team) and _may_shrink(packing, team) and not effort.watch.expired():
        rests = (team[:k] + team[k + 1 :] for k, d in enumerate(team) if not d.flyer.underway)
        fewer = max(rests, key=task.value)
        for attempt in range(3):
            if not covers(task, fewer):
                part = _part(effort, 0.2 * (attempt + 1), 3 * len(team) + attempt)
                fewer = improver.improve(fewer, part, len(team) - 1, goal)
        if not covers(task, fewer):
            break
        team = fewer
    if not covers(task, team):
        return improver.improve(team, _part(effort, 1.0, 1), packing.slots, goal)
    shorter = improver.improve(team, _part(effort, 1.0, 1), len(team))
    return shorter if covers(task, shorter) else team


def _part(effort: Effort, share: float, number: int) -> Effort:
    return replace(effort, watch=effort.watch.share(share), seed=(*effort.seed, number))


def _may_shrink(packing: Packing, team: Team) -> bool:
    if all(draft.flyer.underway for draft in team):
        return False
    return not len(short_of(packing.task, visit_bounds(packing, len(team) - 1)))


def verdict(packing: Packing, team: Team, guarantee: float | None) -> tuple[Status, str]:
    """`guarantee` is the share of the best sum of capped visit probabilities that `team` has."""
    task = packing.task
    visits = 1.0 - task.miss(team)
    short = short_of(task, visits)
    if not len(short):
        return "ok", ""
    bounds = visit_bounds(packing)
    hopeless = short_of(task, bounds + 1e-9)
    if len(hopeless):
        figures = _listed(task, hopeless, bounds, "at most ")
        why = "even if every robot that may go there flew straight to it by the safest way"
        return "infeasible", f"No team meets the targets: {why}, {figures}."
    wanted = float(task.targets.sum())
    if guarantee and task.value(team) / guarantee < wanted - 1e-6:
        most = task.value(team) / guarantee
        return "infeasible", (
            f"No team meets the targets: they sum to {wanted:.6g}, and by the greedy's guarantee "
            f"no team's visit probabilities, each capped at its target, sum to over {most:.6g}."
        )
    figures = _listed(task, short, visits, "")
    return (
        "not_found",
        f"No team that meets the targets was found, though one may exist: {figures}.",
    )


def _listed(task: Task, sites: Ints, visits: Floats, hedge: str) -> str:
    known = task.mission.sites
    parts = [
        f"{known[j].name} gets {hedge}{visits[j]:.6g} of its target {task.targets[j]:g}"
        for j in sites[:MOST_NAMED]
    ]
    more = [f"and {len(sites) - MOST_NAMED} more"] if len(sites) > MOST_NAMED else []
    return "; ".join(parts + more)
