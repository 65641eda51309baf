"""Drafts into routes that robots can fly: each gets a robot and a polyline."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..model.arrays import Floats, Ints
from ..model.errors import MissionError
from ..model.route import Route
from .space import Draft, RouteSpace
from .task import Task, Team

MOST_POSES = 2_000_000


def dispatch(task: Task, team: Team, previous: Sequence[Route]) -> list[Route]:
    held = task.launched.at_risk
    drafts = [*held, *sorted(team, key=lambda draft: draft.walk)]
    corners = [_polyline(task.space, draft) for draft in drafts]
    paths = _densified(corners, task.settings.path.max_spacing)
    routes = [
        replace(
            draft.route, robot=robot, at_risk=draft in held, path=tuple(map(tuple, path.tolist()))
        )
        for draft, robot, path in zip(drafts, _robots(drafts, previous), paths, strict=True)
    ]
    order = {
        name: k for k, name in enumerate(n for flyer in task.space.flyers for n in flyer.names)
    }
    return sorted(routes, key=lambda route: order[route.robot])


def _robots(drafts: Sequence[Draft], previous: Sequence[Route]) -> list[str]:
    """A robot keeps the route that is most like the one it has."""
    had = {route.robot: set(route.sites) for route in previous}
    likeness = [
        (-len(had[robot] & set(sites)) / len(had[robot] | set(sites) | {""}), k, robot)
        for k, (sites, names) in enumerate((d.route.sites, d.flyer.names) for d in drafts)
        for robot in names
        if robot in had
    ]
    anyone = ((0.0, k, robot) for k, draft in enumerate(drafts) for robot in draft.flyer.names)
    robots, taken = [""] * len(drafts), set()
    for _, k, robot in (*sorted(likeness), *anyone):
        if not robots[k] and robot not in taken:
            robots[k] = robot
            taken.add(robot)
    return robots


def _polyline(space: RouteSpace, draft: Draft) -> Floats:
    legs = [space.network.path(*leg) for leg in space.legs(draft.walk)]
    if legs:
        return np.concatenate([legs[0][:1], *(leg[1:] for leg in legs)])
    if draft.flyer.underway:
        return np.array([draft.flyer.underway.position], float)
    site = space.mission.site(draft.route.sites[0])
    return np.array([(site.x, site.y)], float)


def _densified(paths: list[Floats], spacing: float) -> list[Floats]:
    if spacing == 0:
        return paths
    parts = [np.ceil(np.hypot(*np.diff(path, axis=0).T) / spacing).clip(1) for path in paths]
    if (poses := sum(part.sum() for part in parts)) > MOST_POSES:
        raise MissionError(
            f"path.max_spacing is {spacing:g}, which gives {poses:,.0f} poses; "
            f"it must be large enough for at most {MOST_POSES:,}"
        )
    return [_split(path, part.astype(int)) for path, part in zip(paths, parts, strict=True)]


def _split(path: Floats, parts: Ints) -> Floats:
    segment = np.repeat(np.arange(len(parts)), parts)
    share = (np.arange(len(segment)) - np.repeat(np.cumsum(parts) - parts, parts)) / parts[segment]
    inner = path[segment] + share[:, None] * (path[segment + 1] - path[segment])
    return np.concatenate([inner, path[-1:]])
