"""From a task to a checked plan."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import replace

from ..constraints.base import Constraint
from ..model.errors import InvalidPlanError
from ..model.plan import Plan, SiteOutcome, Structure
from ..model.situation import Situation
from ..model.watch import Progress, Watch
from ..search.schedule import Effort
from . import cover
from .bounds import reward_bound
from .construct import Construction, construct
from .dispatch import dispatch
from .evaluate import Evaluator
from .improve import Improver, without_idle
from .packing import Packing
from .reasons import explain
from .task import Task, Team
from .warm import warm_team


class Solve:
    def __init__(self, task: Task, situation: Situation, watch: Watch, threads: int) -> None:
        self.task, self.situation, self.watch, self.threads = task, situation, watch, threads
        self.packing = Packing(task)
        self.bound = reward_bound(self.packing)
        self._began, self._best = time.monotonic(), 0.0

    def plan(self, rules: Sequence[Constraint], structure: Structure) -> Plan:
        task, solver = self.task, self.task.settings.solver
        built = self._construct(structure)
        team, improver = built.team, Improver(self.packing, self._report)
        effort = Effort(self.watch, solver.iterations, self.threads, (solver.seed,))
        if solver.improve and task.covering:
            team = cover.smallest_cover(improver, team, effort)
        elif solver.improve:
            team = improver.improve(team, effort, self.packing.slots)
        team = without_idle(task, team)
        plan = Plan(
            frame_id=task.settings.frame_id,
            constraint_set=task.settings.constraint_set,
            cut_short=built.cut_short or self.watch.cancelled(),
            subproblems_solved=built.solved,
            subproblems_skipped=built.skipped,
            iterations=improver.iterations,
            structure=structure,
            stranded=tuple(task.launched.stranded),
        )
        return self._explained(self._checked(plan, team, built, rules))

    def _construct(self, structure: Structure) -> Construction:
        solver = self.task.settings.solver
        # The improvement gains far more in a second than the heuristic greedy does.
        share = 1.0 if not solver.improve else 0.9 if solver.oracle == "milp" else 0.6
        warm = warm_team(self.task, self.situation.previous)

        def report(team: Team) -> None:
            self._report(self.task.value(team))

        return construct(self.packing, warm, structure, self.watch.share(share), report)

    def _report(self, value: float) -> None:
        if not self.task.covering:
            self._best = min(max(self._best, value * self.task.unit), self.bound)
        spent = time.monotonic() - self._began
        done = spent / max(spent + self.watch.time_left(), 1e-9)
        self.watch.report(Progress("solve", done, self._best, self.bound))

    def _checked(
        self, plan: Plan, team: Team, built: Construction, rules: Sequence[Constraint]
    ) -> Plan:
        task = self.task
        routes = dispatch(task, team, self.situation.previous)
        plan = replace(plan, routes=tuple(routes))
        if task.covering:
            status, message = cover.verdict(self.packing, team, built.guarantee)
            plan = replace(plan, status=status, message=message)
        pardoned = [route.robot for route in routes if route.at_risk]
        result = Evaluator(task.mission, self.situation, rules).check(
            plan, task.constraints, pardoned
        )
        plan, bound = result.plan, self.bound
        guarantee = None if task.covering else built.guarantee
        if guarantee:
            bound = min(bound, task.value(built.team) * task.unit / guarantee * (1 + 1e-6))
        faults = list(result.faults)
        if plan.expected_reward > bound * (1 + 1e-6):
            faults.append(f"its reward {plan.expected_reward:g} is over the bound {bound:g}")
        if faults:
            raise InvalidPlanError(f"the plan failed its final check: {'; '.join(faults)}")
        return replace(plan, guarantee=guarantee, upper_bound=max(bound, plan.expected_reward))

    def _explained(self, plan: Plan) -> Plan:
        sites = [
            site if site.visit_probability > 0 else explain(self.task, j, plan.cut_short)
            for j, site in enumerate(plan.sites)
        ]
        message = plan.message or ("" if plan.routes else self._why_none(sites, plan))
        return replace(plan, sites=tuple(sites), message=message)

    def _why_none(self, sites: Sequence[SiteOutcome], plan: Plan) -> str:
        task = self.task
        if not task.ready:
            return "No routes: no robot is available."
        if not task.rewards.any():
            return f"No routes: every site's {'target' if task.covering else 'reward'} is 0."
        left = [site for site in sites if site.reason not in ("", "no_reward")]
        if not left:
            return "No routes: no site that a robot can reach has anything left to give."
        if any(site.reason == "not_chosen" for site in left):
            why = "time ran out" if plan.cut_short else "the constraints admit no route that gains"
            return f"No routes: {why}."
        return f"No routes: no site can be reached. {left[0].name}: {left[0].detail}."
