"""What no admissible team can beat, whatever the oracle."""

from __future__ import annotations

import numpy as np

from ..model.arrays import Floats
from .packing import Packing


def visit_bounds(packing: Packing, most_routes: int | None = None) -> Floats:
    """Each site's visit probability if all robots that may go there took the safest way."""
    task, problem = packing.task, packing.problem
    flyers, network = task.space.flyers, task.space.network
    held = {draft.flyer for draft in task.launched.at_risk}
    robots = np.zeros((len(flyers), len(task.rewards)))
    for kind, groups in zip(problem.kinds, problem.group_of, strict=True):
        limits = problem.groups[groups[groups >= 0]]
        room = max(0, limits["room"][limits["risk"] < 0].min())
        robots[kind["profile"]] += room * (network.node_of[kind["table"], :-1] >= 0)
    counts = [0 if flyer in held else len(flyer.names) for flyer in flyers]
    robots = np.minimum(robots, np.array(counts).reshape(-1, 1))
    chances = np.array([task.best_chances(flyer) for flyer in flyers]).reshape(robots.shape)

    # A team is only so large, so each site gets the best of those robots.
    order = np.argsort(-chances, axis=0)
    chances, robots = np.take_along_axis(chances, order, 0), np.take_along_axis(robots, order, 0)
    size = packing.slots if most_routes is None else most_routes
    robots = np.clip(size - (np.cumsum(robots, axis=0) - robots), 0, robots)
    return 1.0 - task.base_miss * np.prod((1.0 - chances) ** robots, axis=0)


def reward_bound(packing: Packing) -> float:
    return float(packing.task.true_rewards @ visit_bounds(packing))
