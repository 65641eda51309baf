"""The one interface of all constraints, users' own included."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence

from ..model.plan import Usage
from ..model.route import Route

TRAITS = frozenset({"type", "region", "focus", "launch", "survival", "length"})
SLACK = 1e-10
"""Rounding error that a limit forgives."""


class Constraint(ABC):
    """A rule on teams. It must admit the empty team, and any part of a team that it admits."""

    name: str = "constraint"
    p: int | None = None
    """1 for a matroid, p for a p-system, None if nothing better than the team's size is known."""
    reads: frozenset[str] | None = None
    """The `TRAITS` of a route that it depends on, or None if it may read anything.

    Naming them lets the greedy see which routes are still open before it searches. Reading `region`
    keeps each route to one region; reading `focus` does not.
    """
    thresholds: tuple[float, ...] | None = None
    """If it reads `survival` only to compare it with fixed values, those values."""

    @abstractmethod
    def admits(self, routes: Sequence[Route]) -> bool:
        """Whether these routes may fly together. The same route may occur more than once."""

    def usage(self, routes: Sequence[Route]) -> Usage | None:
        """How full it is, for reports."""
        return None
