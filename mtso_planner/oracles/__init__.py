"""One route: orienteering on a subgraph, by a heuristic or a MILP."""
