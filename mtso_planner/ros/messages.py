"""Plans, statuses and requests, to and from their messages."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict
from itertools import pairwise
from typing import Any

from geometry_msgs.msg import Point, Pose, PoseStamped
from nav_msgs.msg import Path
from std_msgs.msg import Header

from mtso_planner import msg

from ..live.request import Request
from ..live.status import Status
from ..model.mission import Site
from ..model.plan import Plan, SiteOutcome, Stranded, Structure, Usage
from ..model.route import Route
from .grids import quaternion

# Fields with the same name and meaning in the model and in the message.
_FIGURES = (
    "expected_reward",
    "collected_reward",
    "upper_bound",
    "expected_losses",
    "cvar",
    "cvar_alpha",
    "roadmap_time",
    "solve_time",
)
_WORDS = ("status", "message", "constraint_set")
_COUNTS = ("subproblems_solved", "subproblems_skipped", "iterations")


def path_message(points: Sequence[tuple[float, float]], header: Header) -> Path:
    poses = []
    facing, orientation = math.inf, None
    for (x, y), yaw in zip(points, _headings(points), strict=True):
        # Making messages is slow, and the poses of a straight stretch can share this one.
        if abs(yaw - facing) > 1e-9:
            facing, orientation = yaw, quaternion(yaw)
        pose = Pose(position=Point(x=float(x), y=float(y)), orientation=orientation)
        poses.append(PoseStamped(header=header, pose=pose))
    return Path(header=header, poses=poses)


def _headings(points: Sequence[tuple[float, float]]) -> list[float]:
    """Each pose faces the next. One with nowhere to go keeps the heading that it came with."""
    headings, yaw = [], 0.0
    for (x, y), (next_x, next_y) in pairwise([*points, *points[-1:]]):
        if (x, y) != (next_x, next_y):
            yaw = math.atan2(next_y - y, next_x - x)
        headings.append(yaw)
    return headings


def route_message(route: Route, header: Header, topic: str) -> msg.RobotRoute:
    return msg.RobotRoute(
        robot=route.robot,
        type=route.type,
        region=route.region,
        topic=topic,
        sites=list(route.sites),
        arrival_probability=list(map(float, route.arrival_probability)),
        survival=float(route.survival),
        length=float(route.length),
        at_risk=bool(route.at_risk),
        path=path_message(route.path, header),
        site_poses=list(map(int, route.site_poses)),
        distances=list(map(float, route.distances)),
        underway=route.stage == "underway",
    )


def route_from_message(route: msg.RobotRoute) -> Route:
    return Route(
        robot=route.robot,
        type=route.type,
        region=route.region,
        sites=tuple(route.sites),
        arrival_probability=tuple(route.arrival_probability),
        survival=route.survival,
        length=route.length,
        at_risk=route.at_risk,
        path=tuple((p.pose.position.x, p.pose.position.y) for p in route.path.poses),
        site_poses=tuple(route.site_poses),
        distances=tuple(route.distances),
        stage="underway" if route.underway else "planned",
    )


def plan_message(plan: Plan, header: Header, topic_of: Callable[[str], str]) -> msg.TeamPlan:
    return msg.TeamPlan(
        header=header,
        **{name: float(getattr(plan, name)) for name in _FIGURES},
        **{name: int(getattr(plan, name)) for name in _COUNTS},
        **{name: getattr(plan, name) for name in _WORDS},
        guarantee=float(plan.guarantee or 0.0),
        cut_short=bool(plan.cut_short),
        matroid=bool(plan.structure.matroid),
        p=int(plan.structure.p),
        structure=plan.structure.why,
        routes=[route_message(route, header, topic_of(route.robot)) for route in plan.routes],
        sites=[
            msg.SiteOutcome(
                name=s.name,
                visit_probability=float(s.visit_probability),
                reason=s.reason,
                detail=s.detail,
            )
            for s in plan.sites
        ],
        constraints=[
            msg.ConstraintUsage(
                name=c.name, used=float(c.used), allowed=float(c.allowed), detail=c.detail
            )
            for c in plan.constraints
        ],
        stranded=[msg.StrandedRobot(**asdict(robot)) for robot in plan.stranded],
        warnings=list(plan.warnings),
    )


def plan_from_message(plan: msg.TeamPlan) -> Plan:
    return Plan(
        frame_id=plan.header.frame_id,
        **{name: getattr(plan, name) for name in (*_FIGURES, *_COUNTS, *_WORDS)},
        guarantee=plan.guarantee or None,
        cut_short=plan.cut_short,
        structure=Structure(plan.matroid, plan.p, plan.structure),
        routes=tuple(map(route_from_message, plan.routes)),
        sites=tuple(
            SiteOutcome(s.name, s.visit_probability, s.reason, s.detail) for s in plan.sites
        ),
        constraints=tuple(Usage(c.name, c.used, c.allowed, c.detail) for c in plan.constraints),
        stranded=tuple(Stranded(each.robot, each.why) for each in plan.stranded),
        warnings=tuple(plan.warnings),
    )


def request_from_message(request: Any) -> Request:
    """From a PlanTeam request or a ComputeTeamPlan goal."""
    return Request(
        constraint_set=request.constraint_set,
        min_survival=request.min_survival,
        max_robots=request.max_robots,
        time_limit=request.time_limit,
        algorithm=request.algorithm,
        sites=tuple(
            Site(s.name, s.position.x, s.position.y, s.reward, s.region, s.target)
            for s in request.sites
        ),
        dry_run=request.dry_run,
    )


def status_from_message(status: msg.RobotStatus) -> Status:
    position = status.pose.position.x, status.pose.position.y
    visited = tuple(status.visited_sites)
    return Status(status.name, status.type, status.state, position, status.range_left, visited)


def status_message(status: Status) -> msg.RobotStatus:
    x, y = map(float, status.position)
    return msg.RobotStatus(
        name=status.name,
        type=status.type,
        state=int(status.state),
        pose=Pose(position=Point(x=x, y=y)),
        range_left=float(status.range_left),
        visited_sites=list(status.visited_sites),
    )
