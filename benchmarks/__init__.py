"""Benchmarks, each beside its baseline. `make bench` runs them."""

import sys
from pathlib import Path

# The checkout goes last: first, it would hide the installed package and its generated messages.
_ROOT = Path(__file__).resolve().parent.parent
sys.path[:] = [*(entry for entry in sys.path if Path(entry).resolve() != _ROOT), str(_ROOT)]
