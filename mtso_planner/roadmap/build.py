"""Chooses and builds the roadmap that a mission needs."""

from __future__ import annotations

import numpy as np

from ..model.errors import NoMapError
from ..model.mission import Edge, Mission, Site
from ..model.risk_map import RiskMap
from ..model.settings import RiskSettings, RobotType, Settings
from ..model.watch import Progress, Watch
from .base import Needs, Roadmap, Trip
from .edges import EdgeRoadmap
from .grid import GridRoadmap
from .plane import PlaneRoadmap
from .workers import Workers

__all__ = ["build_roadmap", "warm_up"]

_UNWATCHED = Watch()
_MOST_CELLS_AT_ONCE = 200_000_000
"""Each thread searches in about 20 bytes a cell, so a huge map gets fewer threads."""


def build_roadmap(
    mission: Mission, needs: Needs, previous: Roadmap | None = None, watch: Watch = _UNWATCHED
) -> Roadmap:
    """Takes from `previous` every leg that is still right, and leaves `previous` as it was.

    Raises CancelledError if the watch is cancelled. Its deadline does not apply.
    """
    risk = mission.settings.risk
    if mission.risk_map is None and risk.max_hazard > 0:
        raise NoMapError(f"risk.max_hazard is {risk.max_hazard:g}, but there is no risk map yet")
    workers = Workers(_threads(mission, needs), watch)
    workers.check()
    roadmap: Roadmap
    if mission.edges is not None:
        roadmap = EdgeRoadmap(mission, needs, previous, workers)
    elif mission.risk_map is not None:
        roadmap = GridRoadmap(mission, needs, previous, workers)
    else:
        roadmap = PlaneRoadmap(mission, needs)
    watch.report(Progress("roadmap", 1.0))
    return roadmap


def _threads(mission: Mission, needs: Needs) -> int:
    cells = 1 if mission.risk_map is None else mission.risk_map.cells.size
    return min(needs.threads, max(1, _MOST_CELLS_AT_ONCE // cells))


def warm_up() -> None:
    """Compiles every roadmap kernel, or loads it from the cache."""
    settings = Settings(
        min_survival=0.5, risk=RiskSettings(max_hazard=0.01), robot_types={"robot": RobotType()}
    )
    cells = np.zeros((5, 5), np.int8)
    cells[:3, 2] = 50
    sites = Site("a", 0.5, 0.5), Site("b", 4.5, 0.5), Site("c", 2.5, 4.5)
    needs = Needs((Trip(0, 0, max_length=9.0),), trade_length=True)
    for edges in (None, (Edge("a", "b"), Edge("a", "c"), Edge("b", "c"))):
        mission = Mission(settings, sites, edges, RiskMap(cells, 1.0))
        build_roadmap(mission, needs, previous=build_roadmap(mission, needs))
