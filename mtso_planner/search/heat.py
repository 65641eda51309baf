"""How bold a chain is at each point of its run."""

from __future__ import annotations

import numpy as np

from .chain import Chain
from .layout import MOST_TOUCHED

POLISH = 0.96
"""From this share of the effort on, chains only refine the best team."""

# Each from the start of a run to its end.
FULL_ROUTES = 1.3, 0.15
"""Temperature, in a typical stop's value, where a site must leave a route for another to enter."""
FADING_ROUTES = 0.1, 0.002
"""The same where routes have range to spare, and a change of order gains or loses only a little."""
LENGTH_PRICE = 0.6, 0.5
"""In the value of a typical metre. It keeps full routes short enough to take more."""
STIFFNESS = 3.0, 100.0
"""How sharply the price of CVaR or cost rises past its limit."""

LEAP_RATE, BLOCKED_LEAP_RATE = 0.3, 0.8
"""The share of the work spent on leaps: more where a referee refuses most small changes."""


def between(first: float, last: float, share: float) -> float:
    return float(first * (last / first) ** share)


class Heat:
    """Its units come from the first team's own figures, so that no scale of reward is special."""

    def __init__(self, chain: Chain) -> None:
        routes, sites = chain.state.routes[:-MOST_TOUCHED], chain.problem.sites
        given = sites["reward"] @ np.minimum(1 - sites["miss"], sites["target"])
        self.value = float(chain.now["value"] - given)
        self.stops = max(1, int(np.maximum(routes["size"] - 2, 0).sum()))
        self._unit = self.value / self.stops if self.value > 0 else 1.0
        length = routes["length"].sum()
        self._per_metre = self.value / length if length > 0 else 0.0

    def set(self, chain: Chain, done: float) -> None:
        now, full = chain.now, _share_full(chain)
        hot, cold = (between(*pair, full) for pair in zip(FADING_ROUTES, FULL_ROUTES, strict=True))
        # With few stops, every way to a better team passes a much worse one.
        hot, cold = max(hot, 4 / self.stops), max(cold, 3 / self.stops**2)
        now["temperature"] = self._unit * between(hot, cold, done / POLISH)
        now["soft_length"] = self._per_metre * (1e-7 + full * between(*LENGTH_PRICE, done))
        now["stiffness"] = between(*STIFFNESS, done)
        now["leap_rate"] = BLOCKED_LEAP_RATE if chain.problem.rules["walks"] else LEAP_RATE
        now["strict"] = done >= POLISH
        if done >= POLISH:
            now["temperature"] *= 1e-9
            now["soft_length"] = self._per_metre * 1e-7
            now["leap_rate"] = 0.0


def _share_full(chain: Chain) -> float:
    """Of the routes, those that use up their range. With no risk, nothing else can limit them."""
    routes = chain.state.routes[:-MOST_TOUCHED]
    flying = routes[routes["size"] > 0]
    if not chain.problem.rules["risky"]:
        return 1.0
    ranges = chain.problem.kinds["max_length"][flying["kind"]]
    return float(np.mean(flying["length"] > 0.85 * ranges)) if len(flying) else 0.0
