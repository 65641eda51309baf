"""`python -m mtso_planner` is the `mtso` command."""

import sys

from .cli.main import main

sys.exit(main())
