"""Lower bounds that hold for every continuous path on a map.

Round a path's points to cell corners, with random offsets for the two axes. The result is a path
along cell sides and diagonals, whose mean cost is at most the octile ratio times the path's own.
"""

from __future__ import annotations

import math

import numpy as np

from ..model.arrays import Floats, Ints
from .searcher import Searcher
from .terrain import BLOCKED, Terrain
from .weights import FAR, Weights

_OCTILE_RATIO = math.sqrt(4 - 2 * math.sqrt(2))


def least_sums(terrain: Terrain, rates: Floats, source: int, cells: Ints) -> Floats:
    """Bounds on the sum of `rates` along any path from within one cell to within each of `cells`."""
    sums = np.full(len(cells), np.inf)
    free = terrain.cells[cells] < BLOCKED
    if terrain.cells[source] >= BLOCKED:
        return sums
    corners = np.array([0, 1, terrain.width, terrain.width + 1])
    goals = cells[free, None] + corners
    weights, searcher = (
        Weights(terrain, rates, corners=True),
        Searcher(terrain, np.zeros(1, np.uint8)),
    )
    searcher.spread(weights, source + corners, goals.ravel())
    costs = searcher.costs[goals].min(axis=1)
    sums[free] = np.where(
        costs < FAR, costs / (weights.scale * _OCTILE_RATIO * (1 + 1e-12)), np.inf
    )
    return sums
