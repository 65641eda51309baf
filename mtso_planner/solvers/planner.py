"""The planner's front door: a mission in, a checked plan out."""

from __future__ import annotations

import math
import os
import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache

from ..constraints.base import Constraint
from ..constraints.combine import flatten
from ..constraints.cost import Cost
from ..constraints.limit import Limit
from ..constraints.structure import classify, confined
from ..model.errors import MissionError
from ..model.mission import Mission, Site
from ..model.plan import Plan, SiteOutcome, Structure
from ..model.situation import Situation
from ..model.validate import parse_settings
from ..model.watch import Progress, Watch
from ..roadmap import build
from ..roadmap.base import Needs, Roadmap
from ..roadmap.snap import snap_sites
from .bounds import reward_bound
from .evaluate import NOT_BEGUN, rules_of
from .fleet import Flyer, flyers_of
from .packing import Packing, reads
from .reasons import obstacle
from .solve import Solve
from .space import RouteSpace
from .task import Task

FINISHING = 0.03
"""The share of the time limit that is kept for drawing the paths and checking them."""


class Planner:
    """Keeps its last roadmap, so that a replan searches only what has changed."""

    def __init__(self) -> None:
        self._roadmap: Roadmap | None = None

    def plan(
        self,
        mission: Mission,
        *,
        situation: Situation = NOT_BEGUN,
        constraints: Sequence[Constraint] = (),
        max_robots: int | None = None,
        progress: Callable[[Progress], None] | None = None,
        stop: Callable[[], bool] | None = None,
    ) -> Plan:
        mission, moved = snap_sites(mission)
        solver, rules = mission.settings.solver, rules_of(mission, constraints, max_robots)
        _load_solvers(mission)
        began, watch = time.monotonic(), Watch(stop=stop, progress=progress)
        flyers = flyers_of(mission, situation)
        needs = _needs(mission, flyers, rules)
        self._roadmap = roadmap = build.build_roadmap(mission, needs, self._roadmap, watch)
        _prime_floors(roadmap, flyers)
        task = _task(mission, roadmap, flyers, rules, situation)  # It asks for the leg tables.
        built = time.monotonic()
        if solver.iterations is None:
            watch = replace(watch, deadline=built + solver.time_limit * (1 - FINISHING))
        plan = Solve(task, situation, watch, needs.threads).plan(rules, _structure(task, rules))
        return replace(
            plan,
            roadmap_time=built - began,
            solve_time=time.monotonic() - built,
            warnings=(*moved, *task.launched.warnings),
        )


def plan(
    mission: Mission,
    *,
    constraints: Sequence[Constraint] = (),
    progress: Callable[[Progress], None] | None = None,
    stop: Callable[[], bool] | None = None,
) -> Plan:
    """Plan a mission under its constraint set and any further `constraints`.

    Once `stop` returns True the best plan so far is returned, or CancelledError is raised if the
    roadmap is not yet built. `stop` may be called from any thread.
    """
    return Planner().plan(mission, constraints=constraints, progress=progress, stop=stop)


@dataclass(frozen=True)
class Survey:
    structure: Structure
    sites: tuple[SiteOutcome, ...]
    """Those that no robot can reach."""
    upper_bound: float
    warnings: tuple[str, ...]


def survey(mission: Mission) -> Survey:
    """What can be said of a mission without solving it."""
    mission, moved = snap_sites(mission)
    rules, flyers = rules_of(mission, (), None), flyers_of(mission, NOT_BEGUN)
    _check_solvable(mission)
    roadmap = build.build_roadmap(mission, _needs(mission, flyers, rules))
    task = _task(mission, roadmap, flyers, rules, NOT_BEGUN)
    sites = tuple(filter(None, (obstacle(task, j) for j in range(len(mission.sites)))))
    return Survey(_structure(task, rules), sites, reward_bound(Packing(task)), moved)


def warm_up() -> None:
    """Compile every kernel, or load it from the cache, so that no request pays for it."""
    _warm_roadmap()
    _warm_search()


@cache
def _warm_roadmap() -> None:
    build.warm_up()


@cache
def _warm_search() -> None:
    solver = {"iterations": 1, "threads": 1}
    settings = parse_settings({"min_survival": 1, "robot_types": {"a": {}}, "solver": solver})
    mission = Mission(settings, (Site("a", 0.0, 0.0),))
    flyers = flyers_of(mission, NOT_BEGUN)
    roadmap = build.build_roadmap(mission, _needs(mission, flyers, []))
    Solve(_task(mission, roadmap, flyers, [], NOT_BEGUN), NOT_BEGUN, Watch(), 1).plan(
        [], Structure()
    )


def _check_solvable(mission: Mission) -> None:
    if not mission.sites:
        raise MissionError("there are no sites; give a `sites` table, or send sites in the request")
    if mission.settings.solver.oracle == "milp":
        from ..oracles.milp import check_solver

        check_solver(mission.settings.solver.milp_solver)


def _load_solvers(mission: Mission) -> None:
    """Before any clock starts."""
    _check_solvable(mission)
    if mission.risk_map is not None:
        _warm_roadmap()
    _warm_search()


def _needs(mission: Mission, flyers: Sequence[Flyer], rules: Sequence[Constraint]) -> Needs:
    parts, keep = list(flatten(rules)), confined(rules)
    trips = tuple(flyer.trip(keep) for flyer in flyers)
    priced = any(isinstance(c, Cost) for c in parts) and any(f.spec.cost_per_metre for f in flyers)
    opaque = any(part.reads is None for part in parts)
    by_walk = opaque or reads(parts, "launch") or (reads(parts, "focus") and not keep)
    ranged = any(math.isfinite(trip.max_length) for trip in trips)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return Needs(
        trips,
        origins=tuple(flyer.underway.position for flyer in flyers if flyer.underway),
        confined=keep,
        trade_length=ranged or priced or reads(parts, "length"),
        direct_edges=by_walk or any(p.thresholds and not isinstance(p, Limit) for p in parts),
        threads=mission.settings.solver.threads or cores or 1,
    )


def _prime_floors(roadmap: Roadmap, flyers: Sequence[Flyer]) -> None:
    """The bounds search the map too, which is the roadmap's time and not the solver's."""
    for flyer in flyers:
        for node, inbound in ((flyer.start, False), (flyer.end, True)):
            if node is not None:
                roadmap.floor(node, inbound)


def _task(
    mission: Mission,
    roadmap: Roadmap,
    flyers: Sequence[Flyer],
    rules: Sequence[Constraint],
    situation: Situation,
) -> Task:
    parts = list(flatten(rules))
    space = RouteSpace(mission, roadmap, flyers, confined(rules), reads(parts, "focus"))
    return Task(space, parts, situation)


def _structure(task: Task, rules: Sequence[Constraint]) -> Structure:
    counts = Counter(route.type for route in task.launched.spent)
    for flyer in task.space.flyers:
        counts[flyer.type] += len(flyer.names)
    by_type = {name: counts[name] for name in task.settings.robot_types}
    return classify(task.mission, rules, sum(by_type.values()), by_type)
