"""Any binary matroid."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from ..model.errors import MissionError
from .elements import Element, ElementMatroid


class BinaryMatroid(ElementMatroid):
    """The routes' vectors must be linearly independent over GF(2).

    BinaryMatroid({"north": (1, 0), "south": (0, 1), "east": (1, 1)}, element="focus")
    """

    def __init__(
        self, vectors: Mapping[Any, Sequence[int]], element: Element, name: str = "binary"
    ) -> None:
        super().__init__(name, vectors, element)
        size = max(map(len, vectors.values()), default=0)
        for key, vector in vectors.items():
            if len(vector) != size or any(entry not in (0, 1) for entry in vector):
                raise MissionError(
                    f"{name}: the vector of {key!r} is {vector}; it must have {size} entries, "
                    "each 0 or 1"
                )
        self._bits = {
            key: sum(int(entry) << place for place, entry in enumerate(vector))
            for key, vector in vectors.items()
        }

    def rank(self, elements: frozenset[Hashable]) -> int:
        by_leading_bit: dict[int, int] = {}
        for element in elements:
            bits = self._bits[element]
            while bits.bit_length() in by_leading_bit:
                bits ^= by_leading_bit[bits.bit_length()]
            if bits:
                by_leading_bit[bits.bit_length()] = bits
        return len(by_leading_bit)
