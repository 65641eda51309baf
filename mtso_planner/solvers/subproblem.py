"""The best route of one subgraph for given prizes, by the heuristic or by the MILP."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..constraints.base import Constraint
from ..constraints.limit import Limit
from ..model.arrays import Floats
from ..model.watch import Watch
from ..oracles.heuristic import find_route
from ..search.chain import Walk
from ..search.layout import Array, Problem
from .exact import solve_exactly
from .openings import Opening, can_probe
from .packing import Packing, reads
from .space import Draft


@dataclass(frozen=True)
class Answer:
    draft: Draft | None = None
    prize: float = 0.0
    bound: float | None = None
    """Proved: no admissible route of the subgraph has a greater prize."""


@dataclass(frozen=True)
class Question:
    """One more route for `team`, which must admit it. `home` is a route to fall back on."""

    opening: Opening
    prizes: Floats
    team: Sequence[Draft]
    seed: tuple[int, ...]
    home: Draft | None = None


class Oracle:
    def __init__(self, packing: Packing, watch: Watch, exact_watch: Watch) -> None:
        """Once `exact_watch` ends the heuristic answers alone, so that the team is still whole."""
        self.packing, self.task, self.space = packing, packing.task, packing.space
        self.watch, self.exact_watch = watch, exact_watch
        solver = self.task.settings.solver
        self.exact = solver.oracle == "milp"
        self.fell_back = False
        # The improvement search soon outdoes any care taken here.
        self._care = 0.3 if solver.improve and not self.exact else 12.0
        self._needs_referee = any(map(self._escapes, packing.refereed))

    def ask(self, question: Question) -> Answer:
        found = self._judge(question, self._search(question))
        if not self.exact:
            return found
        if self.exact_watch.expired():
            self.fell_back = True
            return found
        hint = found.draft.walk if found.draft else None
        walk, bound = solve_exactly(
            self.space, question.opening, question.prizes, hint, self.exact_watch,
            lambda walk: self._admits(question, walk),
        )  # fmt: skip
        self.fell_back |= self.exact_watch.expired()
        best = max(found, self._judge(question, walk), key=lambda answer: answer.prize)
        return Answer(best.draft, best.prize, None if bound is None else max(bound, best.prize))

    def _escapes(self, constraint: Constraint) -> bool:
        """Whether it may refuse a route that lies within its opening."""
        by_focus = reads([constraint], "focus") and self.task.mission.edges is not None
        banded = bool(constraint.thresholds) and type(constraint) is not Limit
        return not can_probe(constraint) or reads([constraint], "launch") or by_focus or banded

    def _admits(self, question: Question, walk: Walk) -> bool:
        return self.task.admits([*question.team, self.space.draft(walk)])

    def _judge(self, question: Question, walk: Walk | None) -> Answer:
        if walk is None or not self._admits(question, walk):
            return Answer()
        draft = self.space.draft(walk)
        return Answer(draft, float(question.prizes[draft.sites].sum()))

    def _search(self, question: Question) -> Walk | None:
        k, problem = question.opening.kind, self._problem(question)
        if not len(problem.seeds):
            return None

        def referee(walks: list[Walk]) -> bool:
            return all(self._admits(question, walk._replace(kind=k)) for walk in walks)

        start = [question.home.walk._replace(kind=0)] if question.home else []
        iterations = int(self._care * (min(len(problem.seeds), 150) + 40))
        judge = referee if self._needs_referee else None
        walk = find_route(problem, start, iterations, question.seed, self.watch, judge)
        return walk and walk._replace(kind=k)

    def _problem(self, question: Question) -> Problem:
        whole, opening = self.packing.problem, question.opening
        kinds, sites = whole.kinds[[opening.kind]], whole.sites.copy()
        kinds["max_hazard"], kinds["max_length"] = opening.max_hazard, opening.max_length
        kinds["profile"] = 0
        sites["reward"][:-1] = question.prizes / (question.prizes.max() or 1.0)
        sites["target"], sites["miss"] = 1.0, 1.0
        rules = np.array([whole.rules])[0]
        rules["decay"] = rules["tiers"] = 0
        nodes = self._nodes(opening)
        seeds = np.arange(kinds["first"][0], kinds["last"][0] + 1, dtype=np.int32)
        return whole._replace(
            nodes=nodes,
            seeds=seeds[sites["reward"][nodes["site"][seeds]] > 0],
            sites=sites,
            worth=1.0 * (sites["reward"][None] > 0),
            kinds=kinds,
            group_of=np.zeros((1, 0), np.int32),
            rules=rules,
        )

    def _nodes(self, opening: Opening) -> Array:
        nodes = self.packing.problem.nodes
        if opening.launches is None:
            return nodes
        nodes, index = nodes.copy(), self.task.mission.index
        nodes["opens"] = np.isin(nodes["site"], [index[name] for name in opening.launches if name])
        return nodes
