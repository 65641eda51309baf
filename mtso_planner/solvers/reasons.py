"""Why a site is left out, with the figures that would change that."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ..model.plan import Reason, SiteOutcome
from ..search.layout import FAR
from .space import Kind
from .task import Task

# The reason shown is that of the robot which comes nearest to the site.
_NEARNESS: dict[Reason, int] = {"no_way": 0, "too_risky": 1, "too_far": 2, "not_chosen": 3}
Finding = tuple[Reason, float, str]


def obstacle(task: Task, j: int) -> SiteOutcome | None:
    """What keeps every robot from site j, if anything does."""
    network, name = task.space.network, task.mission.sites[j].name
    if network.roadmap.blocked[j]:
        return SiteOutcome(name, 0.0, "blocked", _blocked(task, j))
    kinds = [kind for kind in task.space.kinds if network.node_of[kind.table, j] >= 0]
    if not task.space.flyers:
        return None
    findings = [_finding(task, kind, j) for kind in kinds] or [_NO_KIND]
    reason, _, detail = max(findings, key=lambda found: (_NEARNESS[found[0]], found[1]))
    return None if reason == "not_chosen" else SiteOutcome(name, 0.0, reason, detail)


def explain(task: Task, j: int, cut_short: bool) -> SiteOutcome:
    site = task.mission.sites[j]
    if task.rewards[j] == 0 and not task.space.network.roadmap.blocked[j]:
        detail = "its target is 0" if task.covering else "its reward is 0"
        return SiteOutcome(site.name, 0.0, "no_reward", detail)
    return obstacle(task, j) or SiteOutcome(
        site.name, 0.0, "not_chosen", _passed_over(task, j, cut_short)
    )


_NO_KIND: Finding = "no_way", 0.0, "routes keep to one region, and no robot may fly in this one"


def _passed_over(task: Task, j: int, cut_short: bool) -> str:
    if not task.space.flyers:
        return "no robot is available"
    chance = max(float(task.best_chances(flyer)[j]) for flyer in task.space.flyers)
    if chance == 0:
        return "the robots that can reach it have an effectiveness of 0 there"
    why = "time ran out" if cut_short else "the team's limits are better spent elsewhere"
    return f"one robot could collect at most {chance * task.true_rewards[j]:.3g} here, but {why}"


def _blocked(task: Task, j: int) -> str:
    site, grid, risk = task.mission.sites[j], task.mission.risk_map, task.settings.risk
    assert grid is not None
    column, row = np.floor(grid.to_cells((site.x, site.y))).astype(int)
    if not (0 <= row < grid.cells.shape[0] and 0 <= column < grid.cells.shape[1]):
        return f"({site.x:.10g}, {site.y:.10g}) is off the map"
    value = grid.cells[row, column]
    cell = f"unknown, which counts as {risk.unknown}" if value < 0 else value
    return (
        f"its cell is {cell}, and risk.blocked_from is {risk.blocked_from}; "
        f"no free cell is within risk.snap_distance, {risk.snap_distance:g}"
    )


def _finding(task: Task, kind: Kind, j: int) -> Finding:
    """The reason, how near the kind comes (more is nearer), and the detail."""
    network, flyer = task.space.network, kind.flyer
    node = int(network.node_of[kind.table, j])
    legs = (kind.start, node), (node, kind.end)
    for option in range(len(network.hazard) if network.bent else 0):
        for a, b in legs:
            network.straighten(option, a, b)
    (hazard_out, length_out), (hazard_back, length_back) = (network.figures(*leg) for leg in legs)
    hazard, length = np.add.outer(hazard_out, hazard_back), np.add.outer(length_out, length_back)
    if hazard.min() >= FAR:
        way = "to it from the start" if hazard_out.min() >= FAR else "from it to the end"
        return "no_way", 0.0, f"no way leads {way}"
    safe = hazard <= flyer.max_hazard
    if not safe.any():
        survival = math.exp(-flyer.spec.risk_scale * hazard.min())
        needed = _rounded(survival, math.floor)
        detail = f"needs min_survival <= {needed:.10g}; it is {flyer.min_survival:g}"
        return "too_risky", survival / flyer.min_survival, detail
    shortest = float(length[safe].min())
    if shortest > flyer.max_length:
        key = "range left" if flyer.underway else "max_range"
        detail = f"needs {key} >= {_rounded(shortest, math.ceil):.10g}; it is {flyer.max_length:g}"
        return "too_far", flyer.max_length / shortest, detail
    return "not_chosen", 0.0, ""


def _rounded(value: float, direction: Callable[[float], int]) -> float:
    """To three figures, toward the side on which the advice stays true."""
    if value < 1e-300:
        return 0.0
    scale = 10.0 ** (2 - math.floor(math.log10(value)))
    return direction(round(value * scale, 9)) / scale
