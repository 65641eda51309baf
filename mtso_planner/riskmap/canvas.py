"""The grid that a risk map is drawn on."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..model.arrays import Bools, Floats


@dataclass(frozen=True)
class Canvas:
    """`x` and `y` are the corner of cell (0, 0)."""

    x: float
    y: float
    width: int
    height: int
    resolution: float

    @classmethod
    def around(cls, points: Floats, margin: float, resolution: float) -> Canvas:
        low = np.floor((points.min(axis=0) - margin) / resolution).tolist()
        high = np.ceil((points.max(axis=0) + margin) / resolution).tolist()
        width, height = (int(b - a) for a, b in zip(low, high, strict=True))
        return cls(low[0] * resolution, low[1] * resolution, width, height, resolution)

    def grown(self, cells: int) -> Canvas:
        step = cells * self.resolution
        width, height = self.width + 2 * cells, self.height + 2 * cells
        return Canvas(self.x - step, self.y - step, width, height, self.resolution)

    def to_cells(self, points: Floats) -> Floats:
        return (points - (self.x, self.y)) / self.resolution

    def holds(self, points: Floats) -> Bools:
        cells = self.to_cells(points)
        return np.asarray(((cells >= 0) & (cells < (self.width, self.height))).all(axis=1))

    def centres(self, rows: slice = slice(None), step: int = 1) -> Floats:
        """Of the cells in these rows, row by row."""
        xs = self.x + (np.arange(self.width)[::step] + 0.5) * self.resolution
        ys = self.y + (np.arange(self.height)[rows][::step] + 0.5) * self.resolution
        return np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)


def round_size(metres: float) -> float:
    """The next size up among 1, 2, 5, 10, 20 and so on."""
    power = math.floor(math.log10(metres))
    sizes = (float(f"{digit}e{power}") for digit in (1, 2, 5, 10))
    return next(size for size in sizes if size >= metres)
