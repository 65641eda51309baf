"""A cap on the robots lost in the worst outcomes."""

from __future__ import annotations

from collections.abc import Sequence

from ..model.losses import cvar
from ..model.plan import Usage
from ..model.route import Route
from .base import SLACK, Constraint


class Cvar(Constraint):
    """At most `max` robots are lost, on average, in the worst `alpha` share of outcomes."""

    reads = frozenset({"survival"})

    def __init__(self, name: str, alpha: float, max: float) -> None:
        self.name = name
        self.alpha = alpha
        self.max = max

    def admits(self, routes: Sequence[Route]) -> bool:
        survivals = _at_stake(routes)
        allowed = self.max + SLACK
        # The CVaR lies between the mean and the worst case, which are far cheaper.
        if len(survivals) <= allowed:
            return True
        if len(survivals) - sum(survivals) > allowed:
            return False
        return cvar(survivals, self.alpha) <= allowed

    def usage(self, routes: Sequence[Route]) -> Usage:
        detail = f"robots lost in the worst {100 * self.alpha:g}% of outcomes"
        return Usage(self.name, cvar(_at_stake(routes), self.alpha), self.max, detail)


def _at_stake(routes: Sequence[Route]) -> list[float]:
    return [route.survival for route in routes if route.stage != "spent" and route.survival < 1.0]
