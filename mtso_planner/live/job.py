"""One solve, on a snapshot that nothing else touches."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from ..model.mission import Mission
from ..model.plan import Plan
from ..model.situation import Situation
from ..model.watch import Progress
from ..solvers.evaluate import recheck
from ..solvers.planner import Planner
from .request import Request

__all__ = ["Job", "Solved", "Trigger"]

Trigger = Literal["request", "start", "risk_map", "fleet", "parameters"]


class Inputs(NamedTuple):
    """How often each input has changed. A replan is named after the first that has."""

    risk_map: int = 0
    parameters: int = 0
    fleet: int = 0


@dataclass(frozen=True)
class Solved:
    """With `kept`, the plan is what lies ahead on the present paths, with new figures."""

    job: Job
    mission: Mission
    plan: Plan
    kept: bool = False


@dataclass(frozen=True)
class Job:
    """`mission` is as it was before the request's changes."""

    trigger: Trigger
    request: Request
    mission: Mission
    situation: Situation
    inputs: Inputs
    may_keep: bool
    planner: Planner

    def solve(
        self,
        progress: Callable[[Progress], None] | None = None,
        stop: Callable[[], bool] | None = None,
    ) -> Solved:
        """Plan, holding no lock. Raises what the planner raises. Run one job at a time."""
        mission = self.request.apply(self.mission)
        previous = tuple(
            replace(route, sites=tuple(name for name in route.sites if name in mission.index))
            for route in self.situation.previous
        )
        plan = self.planner.plan(
            mission,
            situation=replace(self.situation, previous=previous),
            max_robots=self.request.max_robots or None,
            progress=progress,
            stop=stop,
        )
        intact = self.may_keep and previous == self.situation.previous
        present = self._present(mission, plan) if intact else None
        if present is None or _worth_changing(mission, present, plan):
            return Solved(self, mission, plan)
        return Solved(self, mission, present, kept=True)

    def _present(self, mission: Mission, new: Plan) -> Plan | None:
        """The present routes with their figures on the newest inputs, if they still hold."""
        routes = self.situation.previous
        pathless = {robot.robot for robot in self.situation.underway} - {r.robot for r in routes}
        if pathless != {each.robot for each in new.stranded}:
            return None
        checked = recheck(
            mission,
            replace(new, routes=routes),
            situation=self.situation,
            max_robots=self.request.max_robots or None,
        )
        if checked.faults:
            return None
        plan = checked.plan
        as_good = plan.expected_reward >= new.expected_reward
        return replace(
            plan,
            guarantee=new.guarantee if as_good else None,
            upper_bound=max(new.upper_bound, plan.expected_reward),
        )


def _worth_changing(mission: Mission, present: Plan, new: Plan) -> bool:
    min_gain = mission.settings.replan.min_gain
    was, now = ({r.robot: r.survival for r in plan.routes if r.at_risk} for plan in (present, new))
    # A robot at risk is owed the safest way home, whatever that gains in reward.
    if was.keys() != now.keys() or any(now[name] > was[name] * (1 + 1e-3) for name in was):
        return True
    if mission.settings.objective == "cover":
        before, after = _shortfall(mission, present), _shortfall(mission, new)
        return before > 1e-9 and (after <= 1e-9 or before - after > min_gain * before)
    to_collect = new.expected_reward - new.collected_reward
    return new.expected_reward - present.expected_reward > max(
        min_gain * to_collect, 1e-9 * new.expected_reward
    )


def _shortfall(mission: Mission, plan: Plan) -> float:
    return sum(max(mission.site(s.name).target - s.visit_probability, 0.0) for s in plan.sites)
