"""A map, an edge table or the open plane, turned into legs between sites."""
