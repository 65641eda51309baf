"""Straightened legs on a map, made when they are first asked for."""

from __future__ import annotations

import threading

import numpy as np

from ..model.arrays import Bools, Floats, Ints
from .anchors import Anchors
from .forest import Forest
from .hull import Points
from .options import Choices
from .sight import Scene, find_calm
from .straighten import Batch, new_cord, straighten
from .terrain import Terrain
from .workers import Workers

_JOB = 128


class Taut:
    """A leg is named by its price's number and its two nodes, and is the same in both directions.

    An `eager` one is straightened at once and written into `choices`, so nothing limits it. Any
    other has to stay within the figures that the solver has already seen there.
    """

    def __init__(
        self,
        terrain: Terrain,
        anchors: Anchors,
        forest: Forest,
        prices: list[float],
        choices: Choices,
    ) -> None:
        self._terrain, self._anchors, self._forest = terrain, anchors, forest
        self._scene = Scene(
            terrain.cells, terrain.width, terrain.rates, np.zeros_like(terrain.cells)
        )
        find_calm(self._scene)
        # Among legs that are equally safe the shorter wins, so even the safest has a price.
        self._prices = np.maximum(prices, 1e-9 * terrain.rates[100] or 1.0)
        self.choices = choices
        self.eager = np.zeros(choices.tip.shape[1:], bool)
        self._figures: dict[tuple[int, int, int], tuple[float, float]] = {}
        self._local = threading.local()

    def inherit(self, old: Taut, sites: int, eager: Bools) -> None:
        """Takes what is straightened from a roadmap with the same map, prices and sites."""
        among = np.s_[..., :sites, :sites]
        self.eager[among] = old.eager[among] & eager[among]
        for new, former in zip(self.choices[:2], old.choices[:2], strict=True):
            np.copyto(new[among], former[among], where=self.eager[among])

    def straighten_all(self, pairs: Bools, workers: Workers) -> None:
        price, a, b = np.nonzero((self.choices.tip >= 0) & (pairs & ~self.eager))

        def run(part: slice) -> None:
            batch = self._batch(price[part], a[part], b[part], True)
            self._run(batch)
            for table, row in zip(
                self.choices[:2], self._outer(batch, a[part], b[part]), strict=True
            ):
                table[price[part], a[part], b[part]] = table[price[part], b[part], a[part]] = row

        workers.map(run, [slice(k, k + _JOB) for k in range(0, len(a), _JOB)], 0.9)
        self.eager |= pairs

    def figures(self, price: int, a: int, b: int) -> tuple[float, float]:
        """The hazard, and the length in metres."""
        key = (price, a, b) if a < b else (price, b, a)
        if key not in self._figures:
            hazard, length = self.choices.hazard.item(key), self.choices.length.item(key)
            if not self.eager[a, b] and length > 0:
                taut = self._one(price, a, b)[1]
                hazard, length = min(hazard, taut[0]), min(length, taut[1])
            self._figures[key] = hazard, length
        return self._figures[key]

    def turns(self, price: int, a: int, b: int) -> Floats:
        """The points between the two nodes, in the mission's frame."""
        if self.choices.length[price, a, b] == 0:
            return np.empty((0, 2))
        points = self._one(price, a, b)[0]
        escapes = self._anchors.escape[1, a] > 0 and self.choices.length[
            price, a, b
        ] > self._anchors.escape[1, a] * (1 + 1e-9)
        points = points[0 if escapes else 1 : -1]
        return self._terrain.to_world(np.stack([points.real, points.imag], axis=1))

    def _one(self, price: int, a: int, b: int) -> tuple[Points, tuple[float, float]]:
        """The polyline from a's anchor to b's, and the figures from a to b."""
        forwards = self.choices.tip[price, a, b] >= 0
        source, goal = (a, b) if forwards else (b, a)
        key, escape = (price, source, goal), self._anchors.escape
        hazard, length = (
            escape.item(0, a) + escape.item(0, b),
            escape.item(1, a) + escape.item(1, b),
        )
        resolution = self._terrain.grid.resolution
        most = [
            self.choices.hazard.item(key) - hazard,
            (self.choices.length.item(key) - length) / resolution,
        ]
        if self.eager[a, b]:
            most = [np.inf if price else 0.0, np.inf]
        ends = self._anchors.points
        tips = np.array([self.choices.tip.item(key)])
        batch = Batch(
            tips,
            ends[source : source + 1],
            ends[goal : goal + 1],
            self._prices[price : price + 1],
            np.array([most]),
        )
        points = self._run(batch)
        figures = hazard + batch.figures.item(0), length + batch.figures.item(1) * resolution
        return points if forwards else points[::-1], figures

    def _batch(self, price: Ints, a: Ints, b: Ints, eager: bool) -> Batch:
        most = np.full((len(a), 2), np.inf)
        most[price == 0, 0] = 0.0
        tips, points = self.choices.tip[price, a, b].astype(np.int64), self._anchors.points
        return Batch(tips, points[a], points[b], self._prices[price], most)

    def _outer(self, batch: Batch, a: Ints, b: Ints) -> Floats:
        escape = self._anchors.escape
        return (
            (batch.figures * (1.0, self._terrain.grid.resolution)).T + escape[:, a] + escape[:, b]
        )

    def _run(self, batch: Batch) -> Points:
        """Returns the last polyline, in room that this thread's next call will reuse."""
        most, height = batch.figures.copy(), len(self._terrain.rows)
        if not hasattr(self._local, "cord"):
            self._local.cord = new_cord(4096, height)
        while (at := straighten(self._scene, self._forest, batch, self._local.cord)) < 0:
            self._local.cord = new_cord(4 * len(self._local.cord.points), height)
            batch.figures[:] = most
        points: Points = self._local.cord.points[at:]
        return points
