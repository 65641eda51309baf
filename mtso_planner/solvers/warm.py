"""The present plan as a first team: each route as far as it still holds."""

from __future__ import annotations

from collections.abc import Sequence

from ..model.route import Route, focus_of
from ..search.chain import Walk
from .space import Draft
from .task import Task, Team


def warm_team(task: Task, previous: Sequence[Route]) -> Team:
    team = list(task.launched.homeward)
    places = {draft.route.robot: k for k, draft in enumerate(team)}
    for route in sorted(previous, key=lambda route: route.robot not in places):
        k = places.get(route.robot, len(team))
        others = team[:k] + team[k + 1 :]
        kind = team[k].walk.kind if route.robot in places else _ready_kind(task, route)
        draft = None if kind is None else _longest_part(task, kind, route.sites, others)
        if draft is not None:
            team[k : k + 1] = [draft]
    return team


def _ready_kind(task: Task, route: Route) -> int | None:
    mission = task.mission
    region = focus_of(mission.site(name) for name in route.sites if name in mission.index)
    for k, kind in enumerate(task.space.kinds):
        ready = not kind.flyer.underway and route.robot in kind.flyer.names
        if ready and kind.region in (None, region):
            return k
    return None


def _longest_part(task: Task, k: int, sites: Sequence[str], others: Team) -> Draft | None:
    """The route through the longest run of its first sites that is admissible."""
    space, kind, index = task.space, task.space.kinds[k], task.mission.index
    nodes = [int(space.network.node_of[kind.table, index[name]]) for name in sites if name in index]
    inner = [node for node in dict.fromkeys(nodes) if node not in (-1, kind.start, kind.end)]
    inner = [
        node for node in inner if space.exists(Walk(k, (kind.start, node, kind.end), (0, 0, 0)))
    ]

    def through(count: int) -> Draft | None:
        for option in range(len(space.network.hazard)):
            walk = Walk(k, (kind.start, *inner[:count], kind.end), (0, *[option] * (count + 1)))
            if space.exists(walk) and task.admits([*others, space.draft(walk)]):
                return space.draft(walk)
        return None

    best, low, high, count = None, 1, len(inner), len(inner)
    while low <= high:
        draft = through(count)
        best, low, high = (draft, count + 1, high) if draft else (best, low, count - 1)
        count = (low + high) // 2
    return best
