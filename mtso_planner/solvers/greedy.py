"""The paper's greedy: add the best route of the open subgraphs, evaluated lazily."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..model.arrays import Floats
from ..search.chain import Walk
from .openings import Opening, Openings
from .space import Draft
from .subproblem import Answer, Oracle, Question
from .task import Team

NOTHING = 1e-9
"""A prize or a gain that is not worth a robot, where the mean reward is 1."""


@dataclass
class Proof:
    """What the sub-problems of one algorithm proved."""

    ratio: float = 1.0
    """Lambda: the worst ratio of a step's bound to the prize that it took, inf if unproved."""
    exhausted: bool = True
    """No admissible route with a prize was left when a set was called complete."""
    picks: int = 0


@dataclass
class Greedy:
    oracle: Oracle
    report: Callable[[Team], None]
    solved: int = 0
    skipped: int = 0
    cut_short: bool = False
    _bounds: dict[Opening, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.task, self.space = self.oracle.task, self.oracle.space
        self._chances = {flyer: self.task.best_chances(flyer) for flyer in self.space.flyers}
        self._picks = 0

    def forget(self) -> None:
        """Bounds hold only while the prizes fall."""
        self._bounds.clear()

    def fill(self, team: Team, miss: Floats, proof: Proof, weight: float = 1.0) -> Team:
        """Add routes until none is admitted or none gains. Each lowers `miss` by `weight` x q."""
        team = list(team)
        kinds = [k for k, kind in enumerate(self.space.kinds) if not kind.flyer.underway]
        while True:
            finder = Openings(self.task, team)
            openings = [opening for k in kinds for opening in finder.of(k)]
            kinds = sorted({opening.kind for opening in openings})
            if not openings:
                return team
            if self._out_of_time():
                return team
            draft = self._pick(openings, team, miss, proof, weight)
            if draft is None:
                return team
            team.append(draft)
            miss[draft.sites] *= 1.0 - weight * draft.chances
            self.report(team)

    def extend(self, team: Team, k: int) -> Team:
        """Give the robot under way that flies team[k] a better route, if there is one."""
        home, others = team[k], team[:k] + team[k + 1 :]
        miss = self.task.miss(others)
        if self._out_of_time():
            return team
        for opening in Openings(self.task, others).of(home.walk.kind):
            found = self._ask(opening, others, self._prizes(opening, miss, 1.0), home).draft
            if found and self.task.gain(found, miss) > self.task.gain(home, miss) + NOTHING:
                home = found
        self._picks += 1
        return [*team[:k], home, *team[k + 1 :]]

    def _out_of_time(self) -> bool:
        """The first route is always sought: it takes a moment, and a plan needs one."""
        self.cut_short |= self._picks > 0 and self.oracle.watch.expired()
        return self.cut_short

    def _pick(
        self, openings: list[Opening], team: Team, miss: Floats, proof: Proof, weight: float
    ) -> Draft | None:
        solver = self.task.settings.solver
        prizes = {opening: self._prizes(opening, miss, weight) for opening in openings}
        bounds = {o: min(self._last_bound(o), float(prizes[o].sum())) for o in openings}
        # Within the MILP's gap a subgraph cannot be proved better, so it is not worth a solve.
        margin = 1.0 + solver.milp_gap - 1e-9 if self.oracle.exact else 1.0 - 1e-9
        answers: list[tuple[Opening, Answer]] = []
        best = 0.0
        for opening in sorted(openings, key=lambda o: -bounds[o]):
            late = best > NOTHING and self.oracle.watch.expired()
            if (
                bounds[opening] <= NOTHING
                or late
                or (solver.lazy and bounds[opening] < best * margin)
            ):
                self.skipped += 1
                continue
            answer = self._ask(opening, team, prizes[opening])
            answers.append((opening, answer))
            best = max(best, answer.prize)
            if answer.bound is None:
                proof.ratio = math.inf
            bounds[opening] = min(
                bounds[opening], answer.prize if answer.bound is None else answer.bound
            )
            self._bounds[opening] = bounds[opening]
        self._picks += 1
        if best <= NOTHING:
            proof.exhausted &= max(bounds.values()) <= NOTHING
            return None
        proof.ratio = max(proof.ratio, max(bounds.values()) / best)
        proof.picks += 1
        answers.sort(key=lambda pair: openings.index(pair[0]))
        tied = [a.draft for _, a in answers if a.draft and a.prize >= best * (1 - 1e-9)]
        ways = [way for draft in tied for way in self._both_ways(draft, team)]
        return max(ways, key=lambda way: round(self.task.gain(way, miss), 9))

    def _last_bound(self, opening: Opening) -> float:
        """The least bound that was found for a subgraph which holds this one."""
        holding = (bound for old, bound in self._bounds.items() if old.holds(opening))
        return min(holding, default=math.inf)

    def _prizes(self, opening: Opening, miss: Floats, weight: float) -> Floats:
        """The paper's nu_j, on the sites of this subgraph."""
        task, kind = self.task, self.space.kinds[opening.kind]
        room = np.maximum(task.targets - (1.0 - miss), 0.0) / weight
        inside = self.space.network.node_of[kind.table, :-1] >= 0
        return inside * task.rewards * np.minimum(self._chances[kind.flyer] * miss, room)

    def _ask(
        self, opening: Opening, team: Team, prizes: Floats, home: Draft | None = None
    ) -> Answer:
        self.solved += 1
        seed = self.task.settings.solver.seed, self._picks, opening.kind
        return self.oracle.ask(Question(opening, prizes, team, seed, home))

    def _both_ways(self, draft: Draft, team: Team) -> list[Draft]:
        """A tour and its reverse have one prize, but not one value."""
        walk = draft.walk
        back = Walk(walk.kind, walk.nodes[::-1], (0, *walk.options[:0:-1]))
        if walk.nodes[0] != walk.nodes[-1] or not self.space.exists(back):
            return [draft]
        other = self.space.draft(back)
        return [draft, other] if self.task.admits([*team, other]) else [draft]
