"""Pulls a grid path taut, by local moves that are each checked on the exact hazard."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..jit import kernel, step
from ..model.arrays import Floats, Ints
from .forest import Forest
from .hull import Points, cross, wrap
from .sight import Scene, code_at, line_hazard
from .terrain import BLOCKED, CLEARANCE

_PASSES = 8


class Batch(NamedTuple):
    """Paths by their last row in the forest, and the points that they join.

    Each minimises hazard + price x length. Its row of `figures` holds the most hazard and length
    that it may have, and is left holding what it has.
    """

    tips: Ints
    starts: Points
    ends: Points
    prices: Floats
    figures: Floats


class Cord(NamedTuple):
    """A polyline being reworked: done at the front, still to do at the back, and a gap between.

    `hazard` is that of the line into each point, and `loose` marks the points worth a new look.
    `trial` and `trial_hazard` hold a detour, and `spare` the hazard and length left to spend.
    """

    points: Points
    hazard: Floats
    loose: NDArray[np.uint8]
    trial: Points
    trial_hazard: Floats
    spare: Floats


def new_cord(size: int, height: int) -> Cord:
    points, trial = np.empty(size, complex), np.empty(2 * height + 2, complex)
    loose = np.empty(size, np.uint8)
    return Cord(points, np.empty(size), loose, trial, np.empty(len(trial)), np.empty(2))


@step
def _norm(v: complex) -> float:
    return math.sqrt(v.real * v.real + v.imag * v.imag)


@step
def _unpack(scene: Scene, forest: Forest, row: int, end: complex, points: Points) -> int:
    """Writes a path to the back of `points`. Returns where it begins, or -1 if it needs more room."""
    at, width = len(points) - 1, scene.width
    points[at] = end
    while row >= 0:
        cell, row = forest[row, 0], forest[row, 1]
        centre = complex(cell % width + 0.5, cell // width + 0.5)
        before = forest[row, 0] if row >= 0 else cell
        dx, dy = before % width - cell % width, before // width - cell // width
        if at < len(points) // 2 + 3 * abs(dx * (dy != 0)) + 2:
            return -1
        at -= 1
        points[at] = centre
        across, up = (dx > 0) - (dx < 0), (dy > 0) - (dy < 0)
        for _ in range(abs(dx) if dy else 0):
            blocked = scene.cells[cell + across] >= BLOCKED
            swerves = blocked or scene.cells[cell + up * width] >= BLOCKED
            if swerves:
                if points[at] != centre:
                    at -= 1
                    points[at] = centre
                aside = complex(-across, up) if blocked else complex(across, -up)
                points[at - 1] = centre + complex(across, up) * 0.5 + CLEARANCE * aside
                points[at - 2] = centre + complex(across, up)
                at -= 2
            cell, centre = cell + across + up * width, centre + complex(across, up)
    return at


@step
def _gain(scene: Scene, cord: Cord, done: int, at: int, turns: int, price: float) -> float:
    """What is saved by taking the first `turns` points of the trial in place of point `at`.

    It is -inf if that is barred, or costs more hazard or length than there is to spare.
    """
    a, v, b = cord.points[done], cord.points[at], cord.points[at + 1]
    hazard, length = cord.hazard[at] + cord.hazard[at + 1], _norm(v - a) + _norm(b - v)
    cord.trial[turns] = b
    for k in range(turns + 1):
        cord.trial_hazard[k] = line_hazard(scene, a, cord.trial[k])
        hazard, length = hazard - cord.trial_hazard[k], length - _norm(cord.trial[k] - a)
        if hazard < -cord.spare[0] or hazard == -math.inf:
            return -math.inf
        a = cord.trial[k]
    return hazard + price * length if length >= -cord.spare[1] else -math.inf


@step
def _off_borders(x: float, size: int) -> float:
    x = min(max(x, 1.0), size - 1.0 - CLEARANCE)
    return min(max(x, int(x) + CLEARANCE), int(x) + 1 - CLEARANCE)


@step
def _shift(scene: Scene, cord: Cord, done: int, at: int, price: float, least: float) -> bool:
    """Looks for a better place for point `at`, across the path, and leaves it in the trial."""
    a, v, b = cord.points[done], cord.points[at], cord.points[at + 1]
    reach = min(_norm(v - a), _norm(b - v), 12.0) / 4
    move, best, most = (b - a) * complex(0.0, reach / (_norm(b - a) + 1e-9)), v, least
    into = onward = 0.0
    for k in range(6):
        to = best + move
        x, y = (
            _off_borders(to.real, scene.width),
            _off_borders(to.imag, len(scene.cells) // scene.width),
        )
        cord.trial[0] = complex(x, y)
        gain = _gain(scene, cord, done, at, 1, price)
        if gain > most:
            best, most, into, onward = (
                complex(x, y),
                gain,
                cord.trial_hazard[0],
                cord.trial_hazard[1],
            )
        else:
            move *= -0.4 if k & 1 else -1.0
    cord.trial[0], cord.trial_hazard[0], cord.trial_hazard[1] = best, into, onward
    return most > least


@step
def _rework(scene: Scene, cord: Cord, done: int, at: int, price: float, shift: bool) -> int:
    """Leaves in the trial the points that should replace point `at`. Returns how many, or -1."""
    a, v, b = cord.points[done], cord.points[at], cord.points[at + 1]
    hazard, length = cord.hazard[at] + cord.hazard[at + 1], _norm(v - a) + _norm(b - v)
    cost = hazard + price * length
    level, highest = code_at(scene, v), max(code_at(scene, a), code_at(scene, b))
    for attempt in range(3):
        turns = 0
        if attempt:
            if attempt == 2 and highest <= level or abs(cross(v - a, b - v)) < 1e-9:
                break
            turns = wrap(scene, a, v, b, highest if attempt == 2 else level, cord.trial)
            if turns == 0 or turns >= at - done or (turns == 1 and cord.trial[0] == v):
                continue
        if _gain(scene, cord, done, at, turns, price) > (1e-7 if turns else -1e-13) * cost:
            return turns
    uneven = abs(hazard - scene.rates[level] * length) > 1e-9 * hazard
    return 1 if shift and uneven and _shift(scene, cord, done, at, price, 1e-4 * cost) else -1


@step
def _pull(scene: Scene, cord: Cord, at: int, price: float, shift: bool) -> int:
    """Reworks each loose point of the polyline that begins at `at`. Returns where it now begins."""
    last, done = len(cord.points) - 1, 0
    cord.points[0] = cord.points[at]
    for k in range(at + 1, last + 1):
        turns = _rework(scene, cord, done, k, price, shift) if k < last and cord.loose[k] else -1
        if turns < 0:
            done += 1
            cord.points[done], cord.hazard[done] = cord.points[k], cord.hazard[k]
            cord.loose[done] = not shift
            continue
        a, v, b = cord.points[done], cord.points[k], cord.points[k + 1]
        cord.spare[0] += cord.hazard[k] + cord.hazard[k + 1] - cord.trial_hazard[turns]
        cord.spare[1] += _norm(v - a) + _norm(b - v)
        cord.hazard[k + 1], cord.loose[done], cord.loose[k + 1] = cord.trial_hazard[turns], 1, 1
        for turn in range(turns):
            cord.spare[0] -= cord.trial_hazard[turn]
            cord.spare[1] -= _norm(cord.trial[turn] - cord.points[done])
            done += 1
            cord.points[done], cord.hazard[done] = cord.trial[turn], cord.trial_hazard[turn]
            cord.loose[done] = 1
        cord.spare[1] -= _norm(b - cord.points[done])
    for k in range(done, -1, -1):
        to = last - done + k
        cord.points[to], cord.hazard[to], cord.loose[to] = (
            cord.points[k],
            cord.hazard[k],
            cord.loose[k],
        )
    return last - done


@step
def _totals(cord: Cord, at: int) -> tuple[float, float]:
    hazard = length = 0.0
    for k in range(at + 1, len(cord.points)):
        hazard, length = (
            hazard + cord.hazard[k],
            length + _norm(cord.points[k] - cord.points[k - 1]),
        )
    return hazard, length


@kernel
def straighten(scene: Scene, forest: Forest, batch: Batch, cord: Cord) -> int:
    """Returns where the last polyline begins in `cord.points`, or -1 if the cord is too short."""
    at = 0
    for path in range(len(batch.tips)):
        at = _unpack(scene, forest, batch.tips[path], batch.ends[path], cord.points) - 1
        if at < 0:
            return -1
        cord.points[at] = batch.starts[path]
        for k in range(at + 1, len(cord.points)):
            cord.hazard[k] = line_hazard(scene, cord.points[k - 1], cord.points[k])
            cord.loose[k] = 1
        hazard, length = _totals(cord, at)
        cord.spare[0] = max(batch.figures[path, 0] - hazard, 1e-13 * hazard)
        cord.spare[1] = max(batch.figures[path, 1] - length, 1e-13 * length)
        for turn in range(_PASSES):
            at = _pull(scene, cord, at, batch.prices[path], turn > 1)
        batch.figures[path, 0], batch.figures[path, 1] = _totals(cord, at)
    return at
