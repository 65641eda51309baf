"""A mission: its settings, and the sites, edges and map that they name."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from .checks import check_ends, check_places, checked_edges, checked_sites
from .errors import MissionError
from .risk_map import RiskMap
from .settings import Settings
from .validate import check_settings, parse_settings


@dataclass(frozen=True, slots=True)
class Site:
    name: str
    x: float
    y: float
    reward: float = 1.0
    region: str = ""
    target: float = 0.0


@dataclass(frozen=True, slots=True)
class Edge:
    """With no `length` it is as long as the straight line; with no `capacity`, the rule's."""

    source: str
    target: str
    survival: float = 1.0
    length: float | None = None
    capacity: float | None = None
    one_way: bool = False


@dataclass(frozen=True, eq=False)
class Mission:
    """With `edges`, robots use only those. Otherwise they cross the map, or the open plane.

    It raises MissionError if its parts do not fit. `sites` may be empty if requests bring them.
    """

    settings: Settings
    sites: tuple[Site, ...]
    edges: tuple[Edge, ...] | None = None
    risk_map: RiskMap | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.settings, Settings):
            object.__setattr__(self, "settings", parse_settings(self.settings))
        if not isinstance(self.risk_map, RiskMap | None):
            kind = type(self.risk_map).__name__
            raise MissionError(f"risk_map is a {kind}; it must be a RiskMap or None")
        check_settings(self.settings)
        sites = checked_sites(self.sites)
        object.__setattr__(self, "sites", sites)
        if self.edges is not None:
            object.__setattr__(self, "edges", checked_edges(self.edges, sites))
        if sites:
            check_ends(self.settings, sites)

    @classmethod
    def from_graph(cls, graph: Any, settings: Settings | Mapping[str, Any]) -> Mission:
        """A mission on a networkx graph, whose edges are one-way if it is directed.

        A node's name is `str(node)`. Nodes may have `x` and `y` (or `pos`), `reward`, `region` and
        `target`; edges `survival`, `length` (or `weight`) and `capacity`.
        """
        from .graph import graph_parts

        if not isinstance(settings, Settings):
            settings = parse_settings(settings)
        mission = cls(settings, *graph_parts(graph))
        check_places(settings, mission.sites)
        return mission

    @cached_property
    def index(self) -> dict[str, int]:
        """Each site's place in `sites`, by name."""
        return {site.name: k for k, site in enumerate(self.sites)}

    @cached_property
    def arcs(self) -> dict[tuple[str, str], Edge]:
        """The edge that leads from one site to another, for each direction that it allows."""
        edges = self.edges or ()
        back = {(edge.target, edge.source): edge for edge in edges if not edge.one_way}
        return back | {(edge.source, edge.target): edge for edge in edges}

    def site(self, name: str) -> Site:
        return self.sites[self.index[name]]
