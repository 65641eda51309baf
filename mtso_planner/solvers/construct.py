"""The first team, by the paper's algorithms, and the guarantee that comes with it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from ..model.plan import Structure
from ..model.watch import Watch
from .continuous import continuous_greedy
from .greedy import Greedy, Proof
from .packing import Packing
from .subproblem import Oracle
from .task import Task, Team

EXACT_SHARE = 0.85
"""Of the time for construction, what the MILP may take before the heuristic finishes the team."""


@dataclass(frozen=True)
class Construction:
    team: Team
    guarantee: float | None = None
    cut_short: bool = False
    solved: int = 0
    skipped: int = 0


def construct(
    packing: Packing, warm: Team, structure: Structure, watch: Watch, report: Callable[[Team], None]
) -> Construction:
    task, solver = packing.task, packing.task.settings.solver
    oracle = Oracle(packing, watch, watch.share(EXACT_SHARE))
    greedy = Greedy(oracle, report)
    # A proof needs a team built from nothing. Without one, the present plan is the better start.
    from_warm = solver.improve and not oracle.exact
    base = warm if from_warm else task.launched.homeward
    for k, draft in enumerate(base):
        if draft.flyer.underway and len(draft.walk.nodes) == 2:
            base = greedy.extend(base, k)
    proof = Proof()
    teams = [greedy.fill(base, task.miss(base), proof), warm]
    shares = [_greedy_share(task, proof, structure, packing.slots) if not greedy.cut_short else 0.0]
    if solver.algorithm == "continuous" and solver.steps > 1:
        proof = Proof()
        greedy.report = lambda _: None
        teams.append(continuous_greedy(greedy, base, proof))
        if structure.matroid and not greedy.cut_short and not task.covering:
            shares.append(_continuous_share(task, proof, 1.0 / solver.steps))
    provable = oracle.exact and not base and not task.launched.at_risk
    provable &= task.space.network.roadmap.complete
    return Construction(
        max(teams, key=lambda team: round(task.value(team), 9)),
        (max(shares) or None) if provable else None,
        greedy.cut_short or oracle.fell_back,
        greedy.solved,
        greedy.skipped,
    )


def _accuracy(task: Task, proof: Proof) -> float:
    """The paper's a = p_s / lambda: each pick gains at least this share of the best gain."""
    least = min((flyer.min_survival for flyer in task.space.flyers), default=1.0)
    return least / proof.ratio if math.isfinite(proof.ratio) else 0.0


def _greedy_share(task: Task, proof: Proof, structure: Structure, largest: int) -> float:
    a = _accuracy(task, proof)
    # If routes may be left that the oracle could not find, only the first pick proves anything:
    # the best team is worth at most its size times the best single route.
    p = structure.p if proof.exhausted else max(structure.p, largest)
    picked = proof.exhausted or proof.picks > 0
    return a / (a + p) if picked else 0.0


def _continuous_share(task: Task, proof: Proof, step: float) -> float:
    a = _accuracy(task, proof)
    return (1.0 - step) * (1.0 - (1.0 + step * a) ** (-1.0 / step)) if proof.exhausted else 0.0
