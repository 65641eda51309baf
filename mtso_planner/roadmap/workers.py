"""Runs searches on threads, while the caller's thread reports progress and looks for a cancel."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import TypeVar

import numpy as np

from ..model.errors import CancelledError
from ..model.watch import Progress, Watch

Job = TypeVar("Job")
Result = TypeVar("Result")
_POLL = 0.05


class Workers:
    def __init__(self, threads: int, watch: Watch) -> None:
        self.threads = threads or os.cpu_count() or 1
        self.halt = np.zeros(1, np.uint8)
        """Set when the work is given up. Long kernels read it, and return at once."""
        self._watch = watch
        self._done = 0.0

    def check(self) -> None:
        if self._watch.cancelled():
            raise CancelledError("cancelled while the roadmap was being built")

    def map(
        self, work: Callable[[Job], Result], jobs: Sequence[Job], share: float = 0.0
    ) -> list[Result]:
        """The jobs' results in order. They make up `share` of the progress that is left."""
        self.check()
        if not jobs:
            return []
        before, pool = self._done, ThreadPoolExecutor(self.threads, "roadmap")
        try:
            futures = [pool.submit(work, job) for job in jobs]
            pending = set(futures)
            while pending:
                finished, pending = wait(pending, _POLL, FIRST_EXCEPTION)
                for future in finished:
                    future.result()
                self.check()
                self._done = before + (1 - before) * share * (1 - len(pending) / len(jobs))
                self._watch.report(Progress("roadmap", self._done))
            return [future.result() for future in futures]
        except BaseException:
            self.halt[0] = 1
            raise
        finally:
            pool.shutdown(cancel_futures=True)
