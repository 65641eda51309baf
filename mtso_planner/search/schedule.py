"""The cooling schedule: several chains share the effort, and the weaker give way to the stronger."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from ..model.watch import Watch
from .chain import TUNE, Chain, Referee, Walk
from .layout import BEST, MOST_TOUCHED, PRESENT, Array, Problem

ROUNDS = 60
LONGEST_TURN = 0.1
"""Seconds that a thread may go without a look at the watch."""
POLISH = 0.96
"""From this share of the effort on, chains only refine the best team."""


@dataclass(frozen=True)
class Effort:
    """With `iterations` the outcome depends on neither the clock nor the number of threads."""

    watch: Watch
    iterations: int | None
    threads: int
    seed: tuple[int, ...]


@dataclass(frozen=True)
class Hooks:
    referee: Referee | None = None
    straighten: Callable[[list[Walk]], None] | None = None
    report: Callable[[float], None] | None = None
    goal: float = math.inf
    """A value at which the search may stop."""


class Annealer:
    def __init__(
        self, problem: Problem, prices: Array, slots: int, effort: Effort, hooks: Hooks
    ) -> None:
        self.problem, self.prices, self.slots = problem, prices, slots
        self.effort, self.hooks = effort, hooks
        # A referee holds the GIL, so more threads would only wait for it.
        self.threads = 1 if hooks.referee else effort.threads
        self.chains: list[Chain] = []
        self.iterations = 0
        self._pace = 1e-4  # Seconds an iteration, as last measured.
        self._made = 0

    def run(self, walks: Sequence[Walk]) -> list[Walk]:
        """The best admissible team found from an admissible one."""
        began = time.monotonic()
        self.chains = [self._chain(walks)]
        self._scale()
        self._heat(self.chains[0], 0.0)
        self._advance(self.chains[:1], 0.005 * self._span(began))
        count = self._population(began)
        self.chains += [self._chain(walks) for _ in range(count - 1)]
        self._merit = [0.0] * count
        with ThreadPoolExecutor(self.threads, "search") as pool:
            for turn in range(ROUNDS):
                if self.effort.watch.expired() or self.best().now["best"] >= self.hooks.goal:
                    break
                self._between_rounds(turn, count)
                self._round(pool, self._span(began) * (turn + 1) / ROUNDS - self._spent(began))
        return self.best().walks()

    def best(self) -> Chain:
        return max(self.chains, key=lambda c: (round(c.now["best"], 9), -c.now["best_length"]))

    def _span(self, began: float) -> float:
        return self.effort.iterations or self.effort.watch.deadline - began

    def _spent(self, began: float) -> float:
        return self.iterations if self.effort.iterations else time.monotonic() - began

    def _chain(self, walks: Sequence[Walk]) -> Chain:
        self._made += 1
        seed = (*self.effort.seed, self._made)
        return Chain(self.problem, walks, self.slots, self.prices, seed, self.hooks.referee)

    def _scale(self) -> None:
        """Temperatures and prices are in units of the first team's own figures."""
        chain = self.chains[0]
        routes, sites = chain.state.routes[:-MOST_TOUCHED], self.problem.sites
        value = chain.now["value"] - sites["reward"] @ np.minimum(
            1 - sites["miss"], sites["target"]
        )
        self._stops = max(1, int(np.maximum(routes["size"] - 2, 0).sum()))
        self._unit = value / self._stops if value > 0 else 1.0
        length = routes["length"].sum()
        self._per_metre = value / length if length > 0 else 0.0
        self.prices = self.prices.copy()
        self.prices["price"] = chain.state.prices["price"] = 0.2 * max(value, 1.0)

    def _population(self, began: float) -> int:
        """As many chains as can each still settle."""
        work = self.effort.iterations or self._span(began) * self.threads / self._pace
        count = int(np.clip(work / (TUNE[49] * (self._stops + 10)), 2, TUNE[51]))
        if self.effort.iterations:
            return count
        return -(-count // self.threads) * self.threads

    def _heat(self, chain: Chain, done: float) -> None:
        now, rules, routes = chain.now, self.problem.rules, chain.state.routes[:-MOST_TOUCHED]
        flying = routes[routes["size"] > 0]
        ranges = self.problem.kinds["max_length"][flying["kind"]]
        tight = float(np.mean(flying["length"] > 0.85 * ranges)) if len(flying) else 0.0
        tight = tight if rules["risky"] else 1.0
        hot, cold = (TUNE[42], TUNE[43])
        hot, cold = hot * (TUNE[40] / hot) ** tight, cold * (TUNE[41] / cold) ** tight
        now["temperature"] = self._unit * hot * (cold / hot) ** (done / POLISH)
        now["soft_length"] = self._per_metre * (
            1e-7 + tight * TUNE[44] * (TUNE[45] / TUNE[44]) ** done
        )
        now["stiffness"] = TUNE[46] * (TUNE[47] / TUNE[46]) ** done
        now["leap_rate"] = TUNE[48]
        now["strict"] = done >= POLISH
        if done >= POLISH:
            now["temperature"] *= 1e-9
            now["soft_length"] = self._per_metre * 1e-7
            now["leap_rate"] = 0.0

    def _between_rounds(self, turn: int, count: int) -> None:
        done, best = turn / ROUNDS, self.best()
        if self.hooks.report:
            self.hooks.report(best.now["best"])
        if self.hooks.straighten and turn % 6 == 3:
            for chain in self.chains:
                self.hooks.straighten(chain.walks(PRESENT))
        self._cull(count, done)
        if done >= POLISH and not best.now["strict"]:
            walks = best.walks(BEST)
            if self.hooks.straighten:
                self.hooks.straighten(walks)
            for chain in self.chains:
                chain.load(walks)
        for chain in self.chains:
            self._heat(chain, done)

    def _cull(self, count: int, done: float) -> None:
        """Drop the weakest chains as it cools, down to one for each thread."""
        least = 2 if self.effort.iterations else self.threads
        wanted = count * (least / count) ** float(np.clip((done - TUNE[52]) / TUNE[50], 0, 1))
        wanted = max(least, round(wanted / least) * least)
        if wanted < len(self.chains):
            self.chains.sort(key=lambda c: (-round(c.now["best"], 9), c.now["best_length"]))
            del self.chains[wanted:]

    def _round(self, pool: ThreadPoolExecutor, amount: float) -> None:
        """Spend this many seconds, or iterations, on all the chains."""
        if self.effort.iterations:
            amount /= len(self.chains)
            list(pool.map(lambda chain: self._advance([chain], amount), self.chains))
        elif self.threads == 1:
            self._advance(self.chains, amount)
        else:
            shares = [self.chains[k :: self.threads] for k in range(self.threads)]
            list(pool.map(lambda chains: self._advance(chains, amount), shares))
        self.iterations += sum(chain.iterations for chain in self.chains)
        for chain in self.chains:
            chain.iterations = 0

    def _advance(self, chains: Sequence[Chain], amount: float) -> None:
        began = time.monotonic()
        for k, chain in enumerate(chains):
            left = math.ceil(amount)
            while not self.effort.watch.expired():
                start = time.monotonic()
                if self.effort.iterations:
                    count = min(left, 200 if self.hooks.referee else 2000)
                else:
                    seconds = began + amount * (k + 1) / len(chains) - start
                    count = int(min(seconds, LONGEST_TURN) / self._pace)
                    count = min(count, 20 + 4 * (self.iterations + chain.iterations))
                    count = count if count > 4 or chain.iterations == 0 else 0
                    count = max(count, int(seconds > 0 and chain.iterations == 0))
                if count <= 0:
                    break
                chain.run(count)
                left -= count
                self._pace += (0.5 if count > 50 else 0.2) * (
                    (time.monotonic() - start) / count - self._pace
                )
