"""The accelerated continuous greedy, with the exact multilinear extension."""

from __future__ import annotations

from functools import cache

import numpy as np

from ..model.arrays import Floats
from .greedy import Greedy, Proof
from .rounding import swap_round
from .space import Draft
from .task import Team

MOST_ROUNDINGS = 200
LEAST_ROUNDINGS = 20


def extension(rewards: Floats, visits: Floats, weight: float) -> float:
    """F(y): the mean reward if each pick flies with chance `weight`. `visits[pick, j]` is q_j."""
    return float(rewards @ (1.0 - np.prod(1.0 - weight * visits, axis=0)))


def continuous_greedy(greedy: Greedy, base: Team, proof: Proof) -> Team:
    """A team that adds to `base`. If time runs out, the steps that were made are rounded."""
    task = greedy.task
    step = 1.0 / task.settings.solver.steps
    miss = task.miss(base)
    sets: list[Team] = []
    greedy.forget()
    while len(sets) < task.settings.solver.steps and not greedy.cut_short:
        sets.append(greedy.fill(base, miss, proof, step)[len(base) :])
    if greedy.cut_short:
        sets = sets[:-1]
    if not sets:
        return base
    wanted = (1.0 - step) * _fractional_value(greedy, base, sets)
    team = _round(greedy, base, sets, wanted)
    proof.exhausted &= task.value(team) >= wanted
    return team


def _fractional_value(greedy: Greedy, base: Team, sets: list[Team]) -> float:
    task = greedy.task
    picks = [draft for drafts in sets for draft in drafts]
    visits = np.zeros((len(picks), len(task.rewards)))
    for row, draft in zip(visits, picks, strict=True):
        row[draft.sites] = draft.chances
    stakes = task.rewards * task.miss(base)
    return 0.0 if task.covering else task.value(base) + extension(stakes, visits, 1.0 / len(sets))


def _round(greedy: Greedy, base: Team, sets: list[Team], wanted: float) -> Team:
    """The best of several roundings; more are drawn while none reaches `wanted`."""
    task, best = greedy.task, base
    rng = np.random.default_rng(task.settings.solver.seed)

    @cache
    def shared(a: Draft, b: Draft) -> float:
        """The reward that both would collect."""
        sites, in_a, in_b = np.intersect1d(a.sites, b.sites, return_indices=True)
        return float(task.rewards[sites] @ (a.chances[in_a] * b.chances[in_b]))

    for attempt in range(1, MOST_ROUNDINGS + 1):
        team = base + swap_round(sets, lambda drafts: task.admits([*base, *drafts]), rng, shared)
        best = max(best, team, key=task.value)
        if greedy.oracle.watch.expired() or (
            attempt >= LEAST_ROUNDINGS and task.value(best) >= wanted
        ):
            break
    return best
