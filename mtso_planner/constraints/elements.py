"""Matroids on a ground set of the user's own, with a map from routes to its elements."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Collection, Hashable, Sequence
from functools import lru_cache
from operator import attrgetter

from ..model.errors import MissionError
from ..model.plan import Usage
from ..model.route import Route
from .base import Constraint

NAMED_TRAITS = ("type", "region", "focus", "launch")
Element = str | tuple[str, ...] | Callable[[Route], Hashable]


class ElementMatroid(Constraint):
    """A team may fly if its routes stand for distinct elements that are independent.

    `element` is a trait's name, a tuple of them, or a function of the route. A route whose element
    is not in the ground set may not fly. One for which the function returns None is exempt.
    """

    p = 1

    def __init__(self, name: str, ground: Collection[Hashable], element: Element) -> None:
        self.name = name
        self._ground = frozenset(ground)
        self._rank = lru_cache(maxsize=4096)(self.rank)
        if callable(element):
            self._element = element
            return
        traits = (element,) if isinstance(element, str) else tuple(element)
        if not traits or not set(traits) <= set(NAMED_TRAITS):
            raise MissionError(
                f"{name}: element is {element!r}; it must be a function of a route, or one or "
                f"more of {', '.join(NAMED_TRAITS)}"
            )
        self._element = attrgetter(*traits)
        self.reads = frozenset(traits)
        self.thresholds = ()

    @abstractmethod
    def rank(self, elements: frozenset[Hashable]) -> int:
        """The size of the largest independent set among these elements."""

    def admits(self, routes: Sequence[Route]) -> bool:
        elements = self._elements(routes)
        distinct = frozenset(elements)
        if len(distinct) < len(elements) or not distinct <= self._ground:
            return False
        return self._rank(distinct) == len(distinct)

    def usage(self, routes: Sequence[Route]) -> Usage:
        return Usage(self.name, len(self._elements(routes)), self._rank(self._ground), "rank")

    def _elements(self, routes: Sequence[Route]) -> list[Hashable]:
        return [element for element in map(self._element, routes) if element is not None]
