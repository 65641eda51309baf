"""The number of robots lost, which is Poisson-binomial."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from .arrays import Floats


def loss_distribution(survivals: Iterable[float]) -> Floats:
    """P(exactly k robots are lost), for k from 0 to the team's size."""
    mass = np.ones(1)
    for survival in survivals:
        mass = np.convolve(mass, (survival, 1.0 - survival))
    return mass


def cvar(survivals: Iterable[float], alpha: float) -> float:
    """Mean number lost in the worst `alpha` share of outcomes: min of t + E[(L - t)+] / alpha."""
    at_least = np.cumsum(loss_distribution(survivals)[::-1])[::-1]
    # Raising t by one trades P(L > t) / alpha for 1, so each term takes the cheaper of the two.
    return float(np.minimum(at_least[1:] / alpha, 1.0).sum())
