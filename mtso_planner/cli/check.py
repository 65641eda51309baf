"""`mtso check`: validate a mission without solving it, and recheck a plan against it."""

from __future__ import annotations

import argparse

from .common import add_mission_arguments, mission_from
from .report import mission_and_plan


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_mission_arguments(parser)
    parser.add_argument("plan", metavar="PLAN.json", nargs="?", help="a plan to recheck")
    parser.epilog = "Exits 0 if all is valid, 1 if the plan does not hold, and 2 for bad input."


def run(args: argparse.Namespace) -> int:
    from .findings import show_mission, show_recheck, show_survey
    from .summary import Page

    mission, plan = mission_and_plan(args) if args.plan else (mission_from(args), None)
    page = Page()
    show_mission(page, mission)
    show_survey(page, mission)
    return 0 if plan is None or show_recheck(page, mission, plan) else 1
