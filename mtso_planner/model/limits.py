"""The largest inputs accepted, from files, requests and topics alike."""

MAX_SITES = 5_000
MAX_ROBOTS = 1_000
MAX_CELLS = 25_000_000
MAX_EDGES = 2_000_000
MAX_TABLE_BYTES = 200_000_000
MAX_YAML_DEPTH = 32
MAX_YAML_BYTES = 2_000_000
MAX_MAGNITUDE = 1e12
