"""The compiled search on a grid: Dijkstra, or A* when it is given a guide."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from ..jit import kernel, step
from ..model.arrays import Ints
from .buckets import Buckets, first_bucket, pop, push
from .terrain import BLOCKED, CLEARANCE
from .weights import FAR, Ground

_GRAZE = round(1 / (2 * CLEARANCE))
ACROSS = np.array([1, -1, 0, 0, 1, -1, 1, -1])
UP = np.array([0, 0, 1, -1, 1, 1, -1, -1])
"""The eight steps, straight ones first."""


class Quest(NamedTuple):
    """A search ends when each goal's cost is final or sure to be above its limit.

    Cells are taken in order of cost + guide, in buckets 2 ** `grain` wide. The guide is never
    negative, and never falls by more than a step costs.
    """

    seeds: Ints
    seed_costs: Ints
    goals: Ints
    limits: Ints
    guide: Ints
    grain: int
    halt: NDArray[np.uint8]


@step
def corner_toll(ground: Ground, cell: int, across: int, up: int, plain: int) -> int:
    """What a diagonal step costs on top of `plain`, for the two cells whose corner it passes.

    It never slips between two blocked cells, and swerves from one into a sliver of the other.
    """
    one, other = ground.cells[np.uint64(cell + across)], ground.cells[np.uint64(cell + up)]
    if (one | other) < BLOCKED:
        return 0
    if (one & other) >= BLOCKED:
        return FAR
    return max(0, 2 * ground.diagonal[min(one, other)] - plain) // _GRAZE + 1


@step
def _leave_centre(
    ground: Ground, queue: Buckets, quest: Quest, costs: Ints, cell: int, cost: int
) -> None:
    # Unsigned indices spare each access a test for a negative one.
    code = ground.cells[np.uint64(cell)]
    straight, diagonal = ground.straight[code], ground.diagonal[code]
    better = 0
    for k in range(8):
        to = np.uint64(cell + ACROSS[k] + UP[k] * ground.width)
        there = ground.cells[to]
        plain = straight + ground.straight[there] if k < 4 else diagonal + ground.diagonal[there]
        better |= (cost + plain < costs[to]) << k
    while better:
        k = trailing_zeros(better)
        better &= better - 1
        across, up = ACROSS[k], UP[k] * ground.width
        to = np.uint64(cell + across + up)
        if k < 4:
            total = cost + straight + ground.straight[ground.cells[to]]
        else:
            plain = diagonal + ground.diagonal[ground.cells[to]]
            total = cost + plain + corner_toll(ground, cell, across, up, plain)
            if total >= costs[to]:
                continue
        costs[to] = total
        push(queue, cell + across + up, total, (total + quest.guide[to]) >> quest.grain)


@step
def _leave_corner(
    ground: Ground, queue: Buckets, quest: Quest, costs: Ints, corner: int, cost: int
) -> None:
    """A side costs as the cheaper of the cells along it, and a diagonal as the cell it crosses."""
    width = ground.width
    for k in range(8):
        one = corner - (ACROSS[k] < 0) - (UP[k] < 0) * width
        other = corner - (ACROSS[k] <= 0) - (UP[k] <= 0) * width
        code = min(ground.cells[np.uint64(one)], ground.cells[np.uint64(other)])
        if code < BLOCKED:
            to = corner + ACROSS[k] + UP[k] * width
            total = cost + 2 * (ground.straight[code] if k < 4 else ground.diagonal[code])
            if total < costs[np.uint64(to)]:
                costs[np.uint64(to)] = total
                push(queue, to, total, total >> quest.grain)


@kernel
def sweep(ground: Ground, queue: Buckets, quest: Quest, costs: Ints) -> tuple[int, int, int]:
    """Lowers `costs`, which start at FAR.

    Returns the value of cost + guide below which all costs are final, and the lowest and highest
    cell that was left.
    """
    low, high = len(costs), 0
    for k in range(len(quest.seeds)):
        cell, cost = quest.seeds[k], quest.seed_costs[k]
        if cost < costs[cell]:
            costs[cell] = cost
            low, high = min(low, cell), max(high, cell)
            push(queue, cell, cost, (cost + quest.guide[cell]) >> quest.grain)
    met = 0
    while not quest.halt[0]:
        bucket = first_bucket(queue)
        if bucket < 0:
            break
        final = bucket << quest.grain
        while met < len(quest.goals):
            goal = quest.goals[met]
            if min(costs[goal], quest.limits[met]) + quest.guide[goal] >= final:
                break
            met += 1
        if met == len(quest.goals):
            return final, low, high
        while True:
            cell, cost = pop(queue, bucket)
            if not cell:
                break
            if cost == costs[np.uint64(cell)]:
                low, high = min(low, cell), max(high, cell)
                if ground.corners:
                    _leave_corner(ground, queue, quest, costs, cell, cost)
                else:
                    _leave_centre(ground, queue, quest, costs, cell, cost)
    return FAR, low, high
