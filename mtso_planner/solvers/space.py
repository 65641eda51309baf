"""The routes that a mission allows one robot, and their true figures."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ..model.arrays import Floats, Ints
from ..model.mission import Mission, Site
from ..model.route import Route, focus_of
from ..roadmap.base import Roadmap
from ..search.chain import Walk
from ..search.layout import FAR
from ..search.network import Network
from .fleet import Flyer


@dataclass(frozen=True)
class Kind:
    """A flyer in one leg table. Ends are network nodes. `region` is None if no rule reads it."""

    flyer: Flyer
    table: int
    start: int
    end: int
    region: str | None


@dataclass(frozen=True, eq=False)
class Draft:
    """A walk with its route, and q_j: the chance that it collects each of `sites`."""

    walk: Walk
    flyer: Flyer
    route: Route
    sites: Ints
    chances: Floats

    def fits(self) -> bool:
        enough = self.route.survival >= self.flyer.min_survival * (1 - 1e-11)
        return enough and self.route.length <= self.flyer.max_length * (1 + 1e-12)


class RouteSpace:
    def __init__(
        self,
        mission: Mission,
        roadmap: Roadmap,
        flyers: Sequence[Flyer],
        confined: bool,
        by_focus: bool,
    ) -> None:
        self.mission, self.flyers, self.confined = mission, flyers, confined
        self.regions = sorted({site.region for site in mission.sites} - {""})
        labels = ["", *self.regions]
        tables = labels if confined else [None]
        bent = mission.risk_map is not None and mission.edges is None
        self.network = Network(roadmap, tables, len(mission.sites), bent)
        self.kinds = [
            kind
            for flyer in flyers
            for kind in self._kinds(flyer, labels if confined or by_focus else [None])
        ]
        self._drafts: dict[Walk, Draft] = {}

    def _kinds(self, flyer: Flyer, labels: Sequence[str | None]) -> Iterator[Kind]:
        if flyer.underway:
            labels = [flyer.region if flyer.region in labels else labels[0]]
        for label in labels:
            table = self.network.regions.index(label) if self.confined else 0
            start, end = (self.network.node(table, node) for node in (flyer.start, flyer.end))
            if start is not None and end is not None:
                yield Kind(flyer, table, start, end, label)

    def draft(self, walk: Walk) -> Draft:
        if walk not in self._drafts:
            if len(self._drafts) > 20_000:
                self._drafts.clear()
            self._drafts[walk] = self._measure(walk)
        return self._drafts[walk]

    def exists(self, walk: Walk) -> bool:
        """Whether the roadmap has each of its legs."""
        at = self.network.nodes["row"][list(walk.nodes[:-1])] + walk.nodes[1:]
        return bool((self.network.hazard[walk.options[1:], at] < FAR).all())

    def legs(self, walk: Walk) -> Iterator[tuple[int, int, int]]:
        """(option, a, b) for each leg that is really flown."""
        for (a, b), option in zip(pairwise(walk.nodes), walk.options[1:], strict=True):
            if self.network.is_leg(a, b):
                yield option, a, b

    def _measure(self, walk: Walk) -> Draft:
        flyer, known = self.kinds[walk.kind].flyer, self.mission.sites
        first = next((n for n in self.network.source[list(walk.nodes)].tolist() if n >= 0), -1)
        nodes = [first] if 0 <= first < len(known) else []
        arrival, distances = [1.0] * len(nodes), [0.0] * len(nodes)
        hazard = length = 0.0
        for option, a, b in self.legs(walk):
            leg = self.network.leg(option, a, b)
            for node, more, longer in zip(leg.nodes, leg.hazards, leg.lengths, strict=True):
                hazard, length = hazard + more, length + longer
                nodes.append(node)
                arrival.append(math.exp(-flyer.spec.risk_scale * hazard))
                distances.append(length)
        sites = [known[node] for node in nodes]
        route = flyer.blank() if flyer.underway else _launched(flyer.type, sites)
        route = replace(
            route,
            sites=tuple([site.name for site in sites]),
            survival=arrival[-1] if nodes else 1.0,
            length=length,
            arrival_probability=tuple(arrival),
            distances=tuple(distances),
        )
        first_arrival = dict(zip(reversed(nodes), reversed(arrival), strict=True))
        visited = np.array(list(first_arrival), int)
        return Draft(
            walk, flyer, route, visited, flyer.worth[visited] * list(first_arrival.values())
        )


def _launched(robot_type: str, sites: Sequence[Site]) -> Route:
    return Route(robot_type, region=focus_of(sites), launch=sites[1].name if len(sites) > 1 else "")
