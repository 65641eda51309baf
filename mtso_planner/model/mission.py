"""A mission: its settings, and the sites, edges and map that they name."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from .risk_map import RiskMap
from .settings import Settings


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
    """With `edges`, robots use only those. Otherwise they cross the map, or the open plane."""

    settings: Settings
    sites: tuple[Site, ...]
    edges: tuple[Edge, ...] | None = None
    risk_map: RiskMap | None = None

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
