"""A grid of risk values, laid out as a nav_msgs/OccupancyGrid."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .arrays import Floats


@dataclass(frozen=True, eq=False)
class RiskMap:
    """`cells[row, column]` is 0 to 100, or -1 for unknown. Row 0 lies at the origin.

    `origin` is (x, y, yaw) of the corner of cell (0, 0).
    """

    cells: NDArray[np.int8]
    resolution: float
    origin: tuple[float, float, float] = (0.0, 0.0, 0.0)

    def to_cells(self, points: ArrayLike) -> Floats:
        """(column, row) coordinates, in which cell (0, 0) spans [0, 1) x [0, 1)."""
        shifted = np.asarray(points, float) - self.origin[:2]
        return shifted @ self._rotation() / self.resolution

    def to_world(self, coordinates: ArrayLike) -> Floats:
        scaled = np.asarray(coordinates, float) * self.resolution
        return scaled @ self._rotation().T + self.origin[:2]

    def _rotation(self) -> Floats:
        cos, sin = math.cos(self.origin[2]), math.sin(self.origin[2])
        return np.array([[cos, -sin], [sin, cos]])
