"""Search on the true objective from a constructed team, which keeps that team's guarantee."""

from __future__ import annotations

import math
from collections.abc import Callable

from ..search.chain import Walk
from ..search.schedule import Annealer, Effort, Hooks
from .greedy import NOTHING
from .packing import Packing
from .task import Task, Team


class Improver:
    def __init__(self, packing: Packing, report: Callable[[float], None]) -> None:
        self.packing, self.task, self.space = packing, packing.task, packing.space
        self.report = report
        self.iterations = 0

    def improve(self, team: Team, effort: Effort, slots: int, goal: float = math.inf) -> Team:
        """A team of at most `slots` routes that is no worse."""
        packing, problem = self.packing, self.packing.problem
        if slots == 0 or not len(problem.seeds) or effort.watch.expired():
            return team
        hooks = Hooks(
            packing.referee if packing.refereed else None,
            self._straighten if self.space.network.bent else None,
            self.report,
            goal,
        )
        annealer = Annealer(problem, packing.prices, slots, effort, hooks)
        found = [self.space.draft(walk) for walk in annealer.run([d.walk for d in team])]
        self.iterations += annealer.iterations
        better = self.task.value(found) >= self.task.value(team) - 1e-12
        return found if better and self.task.admits(found) else team

    def _straighten(self, walks: list[Walk]) -> None:
        for walk in walks:
            for leg in self.space.legs(walk):
                self.space.network.straighten(*leg)


def without_idle(task: Task, team: Team) -> Team:
    """No robot is put at risk for nothing."""
    value = task.value(team)
    for draft in sorted(team, key=lambda draft: -draft.route.length):
        k = team.index(draft)
        rest = team[:k] + team[k + 1 :]
        if not draft.flyer.underway and task.value(rest) >= value - NOTHING / 10:
            team = rest
    return team
