"""The robots that have left: their ways home, and the limits that they have already broken."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..constraints.base import Constraint
from ..constraints.cost import Cost
from ..constraints.cvar import Cvar
from ..model.plan import Stranded
from ..model.route import Route
from ..search.chain import Walk
from ..search.layout import FAR
from .fleet import Flyer
from .space import Draft, RouteSpace


class Excusing(Constraint):
    """A constraint that leaves out the launched robots for which it has no room."""

    def __init__(self, rule: Constraint, robots: frozenset[str]) -> None:
        self.rule, self.robots = rule, robots
        self.name, self.reads, self.thresholds = rule.name, rule.reads, rule.thresholds

    def admits(self, routes: Sequence[Route]) -> bool:
        counted = [r for r in routes if r.stage == "planned" or r.robot not in self.robots]
        return self.rule.admits(counted)


@dataclass
class Launched:
    constraints: list[Constraint]
    """Eased just enough to admit what cannot be undone."""
    spent: list[Route]
    homeward: list[Draft] = field(default_factory=list)
    """The safest admissible way home of each robot that may still be given sites."""
    at_risk: list[Draft] = field(default_factory=list)
    """Ways home that break a limit. They stay as they are."""
    stranded: list[Stranded] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def fixed(self) -> list[Route]:
        return [*self.spent, *(draft.route for draft in self.at_risk)]


def account_for(
    space: RouteSpace, constraints: Sequence[Constraint], spent: Sequence[Route]
) -> Launched:
    launched = Launched([], list(spent))
    kinds = {kind.flyer: k for k, kind in enumerate(space.kinds)}
    for flyer in space.flyers:
        if flyer.underway:
            _send_home(space, launched, flyer, kinds.get(flyer))
    for constraint in constraints:
        launched.constraints.append(_eased(constraint, launched))
    return launched


def _send_home(space: RouteSpace, launched: Launched, flyer: Flyer, k: int | None) -> None:
    ways = []
    if k is not None:
        ends = space.kinds[k].start, space.kinds[k].end
        hazards = space.network.figures(*ends)[0]
        ways = [space.draft(Walk(k, ends, (0, int(o)))) for o in np.flatnonzero(hazards < FAR)]
    ways.sort(key=lambda way: (-way.route.survival, way.route.length))
    fitting = [way for way in ways if way.fits()]
    if fitting:
        launched.homeward.append(fitting[0])
    elif ways:
        # A way that the robot cannot finish is not the safest, whatever its hazard.
        in_range = (way for way in ways if way.route.length <= flyer.max_length * (1 + 1e-9))
        launched.at_risk.append(next(in_range, ways[0]))
    else:
        lost = flyer.start is not None and space.network.roadmap.blocked[flyer.start]
        why = "its pose is off the map, or joins no edge" if lost else "it has no way to its end"
        launched.stranded.append(Stranded(flyer.names[0], why))
        launched.spent.append(replace(flyer.blank(), stage="spent"))


def _eased(constraint: Constraint, launched: Launched) -> Constraint:
    routes = [*launched.fixed(), *(draft.route for draft in launched.homeward)]
    if constraint.admits(routes):
        return constraint
    launched.warnings.append(f"the robots that have launched already break {constraint.name}")
    if isinstance(constraint, Cost):
        return Cost(constraint.name, constraint.usage(routes).used, constraint.robot_types)
    if isinstance(constraint, Cvar):
        _hold(launched, {d.route.robot for d in launched.homeward if d.route.survival < 1.0})
        return Cvar(constraint.name, constraint.alpha, constraint.usage(routes).used)
    kept: list[Route] = []
    excused = set()
    for route in routes:
        if constraint.admits([*kept, route]):
            kept.append(route)
        else:
            excused.add(route.robot)
    if constraint.reads is None or "survival" in constraint.reads:
        _hold(launched, excused)
    return Excusing(constraint, frozenset(excused))


def _hold(launched: Launched, robots: set[str]) -> None:
    launched.at_risk += [draft for draft in launched.homeward if draft.route.robot in robots]
    launched.homeward = [draft for draft in launched.homeward if draft.route.robot not in robots]
