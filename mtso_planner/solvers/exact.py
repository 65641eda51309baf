"""A subgraph as the MILP oracle's orienteering problem, and its tours as walks."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..model.arrays import Bools, Floats, Ints
from ..model.watch import Watch
from ..oracles.orienteering import Orienteering, Tour
from ..search.chain import Walk
from ..search.layout import FAR
from .openings import Opening
from .space import RouteSpace


def solve_exactly(
    space: RouteSpace,
    opening: Opening,
    prizes: Floats,
    hint: Walk | None,
    watch: Watch,
    admits: Callable[[Walk], bool],
) -> tuple[Walk | None, float | None]:
    """The MILP's route, and the bound that it proved on the prize of any route in the subgraph."""
    from ..oracles.milp import solve_milp

    solver, graph = space.mission.settings.solver, _Subgraph(space, opening)
    graph.straighten(watch)
    problem, start = graph.problem(prizes), hint and graph.tour(hint)

    def solve(accept: Callable[[Tour], bool] | None) -> tuple[Walk | None, float | None]:
        gap, name = solver.milp_gap, solver.milp_solver
        result = solve_milp(problem, start, gap=gap, solver=name, watch=watch, accept=accept)
        return graph.walk(result.tour) if result.tour else None, result.bound

    walk, bound = solve(None)
    if walk is not None and not admits(walk):
        # The first bound stands: a refused tour may have a detour, unknown here, that is admitted.
        walk, _ = solve(lambda tour: admits(graph.walk(tour)))
    return walk, bound


class _Subgraph:
    def __init__(self, space: RouteSpace, opening: Opening) -> None:
        self.space, self.network, self.opening = space, space.network, opening
        self.kind = kind = space.kinds[opening.kind]
        # Calling at an end on the way matters only where the order of legs does: for the launch.
        again = (kind.start,) if opening.launches is not None else (kind.start, kind.end)
        inner = [node for node in self.network.sites_in(kind.table) if node not in again]
        self.nodes = np.array([kind.start, *inner, kind.end])

    def straighten(self, watch: Watch) -> None:
        """The bound must hold for the legs as flown."""
        if not self.network.bent:
            return
        nodes = self.nodes.tolist()
        for k, a in enumerate(nodes):
            if watch.expired():
                return
            for b in nodes[k + 1 :]:
                for option in range(len(self.network.hazard)):
                    self.network.straighten(option, a, b)

    def problem(self, prizes: Floats) -> Orienteering:
        kind, network, opening = self.kind, self.network, self.opening
        places = self.nodes - network.first[kind.table]
        hazard, length = (
            network.block(flat, kind.table)[:, places[:, None], places]
            for flat in (network.hazard, network.length)
        )
        missing = (hazard >= FAR) | self._closed_launches(hazard.shape)
        hazard[missing] = length[missing] = np.inf
        sites = network.nodes["site"][self.nodes]
        # A site that stands twice earns once, at an end, where it is sure to be visited.
        counted = (self.nodes != kind.start) & (self.nodes != kind.end)
        counted[0], counted[-1] = True, kind.start != kind.end
        prize = np.append(prizes, 0.0)[sites] * counted
        limits = opening.max_hazard, opening.max_length
        budgets = [limit if limit < FAR**0.5 else np.inf for limit in limits]
        return Orienteering(
            hazard, length, prize, budgets[0], budgets[1], *self._focus(prize, counted)
        )

    def _focus(self, prize: Floats, counted: Bools) -> tuple[Ints | None, int]:
        space, region = self.space, self.kind.region
        if region is None or self.kind.flyer.underway:
            return None, -1
        numbers = {name: k for k, name in enumerate(space.regions)}
        regions = np.array([*(numbers.get(site.region, -1) for site in space.mission.sites), -1])
        regions = np.where(counted, regions[self.network.nodes["site"][self.nodes]], -1)
        if space.confined and not prize[regions < 0].any():
            return None, -1
        return regions, numbers.get(region, -1)

    def _closed_launches(self, shape: tuple[int, ...]) -> Bools:
        closed, launches, kind = np.zeros(shape, bool), self.opening.launches, self.kind
        if launches is None or kind.flyer.start is None:
            return closed
        mission = self.space.mission
        names = [*(site.name for site in mission.sites), ""]
        seconds = [names[site] for site in self.network.nodes["site"][self.nodes]]
        seconds[-1] = "" if kind.end == kind.start else seconds[-1]
        closed[:, 0] = [name not in launches for name in seconds]
        if mission.edges is not None:
            closed[:-1, 0] = True  # Only the last option is sure to be the edge itself.
        return closed

    def walk(self, tour: Tour) -> Walk:
        nodes = tuple(self.nodes[list(tour.nodes)].tolist())
        return Walk(self.opening.kind, nodes, (0, *map(int, tour.options)))

    def tour(self, walk: Walk) -> Tour | None:
        """None for a walk that calls somewhere twice."""
        places = {node: k for k, node in enumerate(self.nodes[1:-1].tolist(), 1)}
        inner = [places.get(node, 0) for node in walk.nodes[1:-1]]
        if 0 in inner or len(set(inner)) < len(inner):
            return None
        return Tour((0, *inner, len(self.nodes) - 1), walk.options[1:])
