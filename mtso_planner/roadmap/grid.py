"""A risk map: legs are searched on its cells, then straightened."""

from __future__ import annotations

import math

import numpy as np

from ..model.arrays import Bools, Floats
from ..model.mission import Mission
from .anchors import Anchors
from .base import Leg, LegTable, Needs, Roadmap
from .demand import Demand
from .grid_floor import least_sums
from .layers import Layers
from .nodes import Nodes
from .options import choose_prices, rank, search_choices
from .taut import Taut
from .terrain import Terrain, same_frame
from .workers import Workers

_MOST_EAGER = 6000
"""Up to this many legs are all straightened at once, so that the table has them as flown."""


class GridRoadmap(Roadmap):
    def __init__(
        self, mission: Mission, needs: Needs, previous: Roadmap | None, workers: Workers
    ) -> None:
        assert mission.risk_map is not None
        self._needs, self._nodes = needs, Nodes(mission, needs)
        self._risk = mission.settings.risk
        self._terrain = terrain = Terrain(mission.risk_map, self._risk)
        self._anchors = Anchors(terrain, self._risk, self._nodes)
        self.blocked = self._anchors.blocked
        self._tables: dict[str | None, LegTable] = {}
        self._floors: dict[tuple[int, bool], Floats] = {}

        demand = Demand(self._nodes, needs, ~self.blocked)
        self._prices = prices = choose_prices(terrain, needs, self._nodes.count)
        self._layers = Layers(terrain, self._anchors.cells, demand.groups, workers)
        old = previous if isinstance(previous, GridRoadmap) and self._follows(previous) else None
        if old is not None:
            before = {cell: node for node, cell in enumerate(old._anchors.cells.tolist())}
            numbers = [before.get(cell, -1) for cell in self._anchors.cells.tolist()]
            self._layers.inherit(old._layers, prices, np.array(numbers, np.int64))
        choices = search_choices(self._layers, demand, prices, terrain, self._anchors)
        self._layers.rest()

        self._taut = Taut(terrain, self._anchors, self._layers.forest, prices, choices)
        eager = self._eager(demand, choices.tip >= 0)
        if old is not None and self._has_same_sites_and_map(old):
            self._floors = {k: sums for k, sums in old._floors.items() if k[0] < self._nodes.sites}
            if old._prices == prices:
                self._taut.inherit(old._taut, self._nodes.sites, eager)
        self._taut.straighten_all(eager, workers)
        together = (self._nodes.straight_among(np.arange(self._nodes.count)) == 0) & (
            choices.length < np.inf
        )
        choices.hazard[together] = choices.length[together] = 0.0
        self._picks = rank(choices.hazard, choices.length)

    def table(self, region: str | None) -> LegTable:
        if region not in self._tables:
            nodes = self._nodes.members(region)
            picks = self._picks[:, nodes[:, None], nodes]
            picks = picks[: 1 + (picks[1:] != picks[:-1]).any(axis=(1, 2)).sum()]
            hazard, length = (
                table[picks, nodes[:, None], nodes] for table in self._taut.choices[:2]
            )
            self._nodes.close_origins(nodes, hazard, length)
            self._tables[region] = LegTable(nodes, hazard, length)
        return self._tables[region]

    def leg(self, region: str | None, option: int, a: int, b: int) -> Leg:
        hazard, length = self._taut.figures(self._price_of(option, a, b), a, b)
        return Leg((b,), (hazard,), (length,))

    def path(self, region: str | None, option: int, a: int, b: int) -> tuple[Floats, list[int]]:
        turns, ends = self._taut.turns(self._price_of(option, a, b), a, b), self._nodes.points
        return np.concatenate([ends[a : a + 1], turns, ends[b : b + 1]]), [len(turns) + 1]

    def floor(self, node: int, inbound: bool = False) -> tuple[Floats, Floats]:
        rates, sites = self._terrain.rates[self._terrain.codes], self._nodes.sites
        least = rates.min(initial=self._terrain.rates[100]) / self._terrain.grid.resolution
        # The way out of a blocked cell is no safer than a free cell, whose value is lower.
        length = self._nodes.straight_from(node)
        hazard = least * length
        varied = len(rates) > 0 and rates[0] < rates[-1]
        if node < sites:
            limited = any(trip.max_length < math.inf for trip in self._needs.trips)
            if limited or (least > 0 and not varied):
                length = np.maximum(length, self._sums(node, True))
            hazard = np.maximum(
                least * np.where(np.isinf(length), 0, length),
                self._sums(node, False) if varied else 0.0,
            )
            hazard[np.isinf(length)] = np.inf
        elif varied and not inbound:
            for end in {trip.end for trip in self._needs.trips if trip.start == node} - {None}:
                # Any way from the end to a node could have gone by this origin's anchor.
                home = self._taut.choices.hazard[:, node, end].min()
                if home < math.inf:
                    hazard = np.maximum(hazard, self._sums(end, False) - home)
        closed = self.blocked | self.blocked[node]
        hazard[closed] = length[closed] = np.inf
        hazard[node] = length[node] = 0.0
        return hazard, length

    def _sums(self, site: int, of_length: bool) -> Floats:
        """The floor from a site to each node. It says nothing of origins, so it holds as they move."""
        sites, terrain = self._nodes.sites, self._terrain
        if (site, of_length) not in self._floors:
            rates = np.full(256, terrain.grid.resolution) if of_length else terrain.rates
            cells = self._anchors.cells
            self._floors[site, of_length] = least_sums(terrain, rates, cells[site], cells[:sites])
        return np.pad(self._floors[site, of_length], (0, self._nodes.count - sites))

    def _price_of(self, option: int, a: int, b: int) -> int:
        price: int = self._picks.item(min(option, len(self._picks) - 1), a, b)
        if b >= self._nodes.sites or self._taut.choices.length.item(price, a, b) == math.inf:
            raise ValueError(f"there is no leg from node {a} to node {b}")
        return price

    def _follows(self, old: GridRoadmap) -> bool:
        """Whether the same cell with the same value costs the same on both."""
        return same_frame(self._terrain.grid, old._terrain.grid) and np.array_equal(
            self._terrain.rates, old._terrain.rates
        )

    def _has_same_sites_and_map(self, old: GridRoadmap) -> bool:
        sites, former = (
            self._nodes.points[: self._nodes.sites],
            old._nodes.points[: old._nodes.sites],
        )
        return np.array_equal(sites, former) and np.array_equal(
            self._terrain.cells, old._terrain.cells
        )

    def _eager(self, demand: Demand, found: Bools) -> Bools:
        """The pairs to straighten now. The hubs' legs decide what can be reached, so always those."""
        sites, pairs = self._nodes.sites, found[0] | found[0].T
        eager = pairs & demand.hub_legs
        if found[:, :sites, :sites].sum() <= _MOST_EAGER:
            eager[:sites, :sites] = pairs[:sites, :sites]
        return pairs if found.sum() <= _MOST_EAGER else eager
