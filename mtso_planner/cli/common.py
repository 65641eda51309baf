"""What the commands share: the MISSION argument and its overrides."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..model.mission import Mission


def add_mission_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("mission", metavar="MISSION", help="the mission, a ROS 2 parameter file")
    parser.add_argument(
        "-p",
        "--param",
        action="append",
        default=[],
        metavar="KEY:=VALUE",
        help="override a parameter, as in ROS; may be repeated",
    )
    parser.add_argument("--namespace", help="the file's section to read, if it has several")


def mission_from(args: argparse.Namespace) -> Mission:
    from ..files.mission import load_mission
    from ..files.params import parse_overrides

    return load_mission(args.mission, parse_overrides(args.param), namespace=args.namespace)
