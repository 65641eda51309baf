"""Any gammoid."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING

from ..model.errors import MissionError
from .elements import Element, ElementMatroid

if TYPE_CHECKING:
    import networkx as nx


class Gammoid(ElementMatroid):
    """Each route's node of `graph` needs a path from `sources` that shares no node with another's.

    Gammoid(nx.DiGraph([("radio", "north"), ("radio", "south")]), ["radio"], element="region")
    """

    def __init__(
        self,
        graph: nx.DiGraph,
        sources: Iterable[Hashable],
        element: Element,
        name: str = "gammoid",
    ) -> None:
        import networkx as nx

        super().__init__(name, graph.nodes, element)
        # Each node becomes an arc of capacity 1, so that a flow's paths share no node.
        self._network = nx.DiGraph()
        self._network.add_nodes_from(("source", "sink"))
        self._network.add_edges_from((((v, "in"), (v, "out")) for v in graph), capacity=1)
        self._network.add_edges_from(((a, "out"), (b, "in")) for a in graph for b in graph[a])
        for source in sources:
            if source not in graph:
                raise MissionError(f"{name}: source is {source!r}; it must be a node of the graph")
            self._network.add_edge("source", (source, "in"))

    def rank(self, elements: frozenset[Hashable]) -> int:
        import networkx as nx

        network = self._network.copy()
        network.add_edges_from(((element, "out"), "sink") for element in elements)
        return int(nx.maximum_flow_value(network, "source", "sink"))
