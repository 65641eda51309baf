"""From starting the node's process to its service being there."""

from __future__ import annotations

import os
import statistics
import tempfile
import time
from unittest import mock

from .common import Options, table, verdict
from .rig import Peer, coral_node, local_ros

CACHED_TARGET, FIRST_TARGET = 3.0, 60.0


def run(options: Options) -> str:
    runs, rows = 1 if options.quick else 5, []
    with local_ros():
        _start()  # Fills the cache, if it is empty.
        cached = [_start() for _ in range(runs)]
        rows.append(_row(f"Cached kernels, median of {runs}", cached, CACHED_TARGET))
        if not options.quick:
            with (
                tempfile.TemporaryDirectory() as empty,
                mock.patch.dict(os.environ, NUMBA_CACHE_DIR=empty),
            ):
                rows.append(_row("First run", [_start()], FIRST_TARGET))
    header = ["Start", "To the service", "Then the first request", "Target", "Result"]
    return f"""## Start-up

`mtso node` on the Coral mission, from starting the process until another process discovers
`plan_team`. The node offers it only once every kernel is compiled, so the first request takes
just the roadmap and the 1 s of solving. The first run has an empty kernel cache.

{table(header, rows)}
"""


def _start() -> tuple[float, float]:
    start = time.monotonic()
    with coral_node() as process:
        peer = Peer(process)
        ready = time.monotonic()
        peer.plan()
        answered = time.monotonic()
        peer.node.destroy_node()
    return ready - start, answered - ready


def _row(name: str, times: list[tuple[float, float]], target: float) -> list[str]:
    ready, answer = map(statistics.median, zip(*times, strict=True))
    return [name, f"{ready:.1f} s", f"{answer:.1f} s", f"{target:g} s", verdict(ready <= target)]
