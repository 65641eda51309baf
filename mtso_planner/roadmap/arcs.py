"""An edge table as arrays, and how a robot under way joins it."""

from __future__ import annotations

import math
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ..model.arrays import Floats, Ints, Point
from ..model.mission import Mission
from .integral import cut, leading, on_map

SAME_PLACE = 1e-6
"""Points nearer than this many metres are one."""


class Arcs(NamedTuple):
    """One entry for each direction that an edge allows, in order of `source`, then `target`."""

    source: Ints
    target: Ints
    length: Floats
    toll: Floats
    """-log of the edge's own survival."""


_known: WeakKeyDictionary[Mission, Arcs] = WeakKeyDictionary()


def positions(mission: Mission, origins: tuple[Point, ...] = ()) -> Floats:
    points = [(site.x, site.y) for site in mission.sites]
    return np.array([*points, *origins], float).reshape(-1, 2)


def arcs_of(mission: Mission) -> Arcs:
    if mission not in _known:
        _known[mission] = _read_arcs(mission)
    return _known[mission]


def _read_arcs(mission: Mission) -> Arcs:
    edges, index, points = mission.edges or (), mission.index, positions(mission)
    a = np.array([index[edge.source] for edge in edges], np.int64)
    b = np.array([index[edge.target] for edge in edges], np.int64)
    length = np.array([math.nan if e.length is None else e.length for e in edges], float)
    length = np.where(np.isnan(length), np.hypot(*(points[a] - points[b]).T), length)
    with np.errstate(divide="ignore"):
        toll = 0.0 - np.log(np.array([edge.survival for edge in edges], float))
    # As in Mission.arcs, an edge as written beats one turned round, and a later one an earlier.
    forth = np.arange(len(edges))[::-1]
    back = np.flatnonzero([not edge.one_way for edge in edges])[::-1]
    source, target = np.concatenate([a[forth], b[back]]), np.concatenate([b[forth], a[back]])
    kept = np.unique(source * len(points) + target, return_index=True)[1]
    edge = np.concatenate([forth, back])[kept]
    return Arcs(source[kept], target[kept], length[edge], toll[edge])


def joins(mission: Mission, pose: Point) -> dict[int, tuple[float, float]]:
    """The sites that a robot at `pose` may head for first, with the hazard and length to each.

    They are the ends of the nearest edge, which is charged pro rata, and any site under the robot.
    """
    grid = mission.risk_map
    if not np.isfinite(pose).all() or (grid is not None and not on_map(grid, np.array(pose))):
        return {}
    arcs, points = arcs_of(mission), positions(mission)
    away = np.hypot(*(points - pose).T)
    ways = {int(site): (0.0, 0.0) for site in np.flatnonzero(away <= SAME_PLACE)}
    for arc in _nearest(arcs, points - pose):
        site = int(arcs.target[arc])
        share = away[site] / math.dist(points[arcs.source[arc]], points[site])
        length = share * arcs.length[arc]
        hazard = _line_hazard(mission, np.array([pose, points[site]]), length)
        way = float(hazard + share * arcs.toll[arc]), float(length)
        if way[0] < math.inf:
            ways[site] = min(way, ways.get(site, way))
    return ways


def _nearest(arcs: Arcs, points: Floats) -> Ints:
    """The arcs that pass nearest to (0, 0)."""
    plane = points[:, 0] + 1j * points[:, 1]
    drawn = np.flatnonzero(plane[arcs.source] != plane[arcs.target])
    start = plane[arcs.source[drawn]]
    step = plane[arcs.target[drawn]] - start
    gap = np.abs(start + step * (-start / step).real.clip(0, 1))
    return drawn[gap <= gap.min(initial=math.inf) + SAME_PLACE]


def _line_hazard(mission: Mission, line: Floats, length: float) -> float:
    """Inf if the line is barred, other than by the blocked cells that it starts on."""
    grid, risk = mission.risk_map, mission.settings.risk
    if grid is None:
        return risk.base_hazard * length
    if not on_map(grid, line).all():
        return math.inf
    pieces = cut(grid, risk, line)
    return math.inf if pieces.barred[leading(pieces.barred) :].any() else pieces.hazard.sum()
