"""Tests run against the installed package, on a DDS domain of their own on this machine."""

import sys
from pathlib import Path

# The checkout goes last: first, it would hide the installed package and its generated messages.
ROOT = Path(__file__).resolve().parent.parent
sys.path[:] = [*(entry for entry in sys.path if Path(entry).resolve() != ROOT), str(ROOT)]

from mtso_planner.ros.process import keep_to_this_machine  # noqa: E402

keep_to_this_machine()
