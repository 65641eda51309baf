"""Site and edge tables."""

from __future__ import annotations

import csv
from pathlib import Path

from ..model.checks import Edges, Sites, checked_edges, checked_sites
from ..model.mission import Edge, Site
from ..model.settings import Settings


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def load_sites(path: Path, settings: Settings) -> Sites:
    return checked_sites(
        Site(
            r["name"],
            float(r["x"]),
            float(r["y"]),
            float(r.get("reward") or 1),
            r.get("region") or "",
            float(r.get("target") or 0),
        )
        for r in _rows(path)
    )


def load_edges(path: Path, sites: Sites, settings: Settings) -> Edges:
    edges = (
        Edge(
            r["from"],
            r["to"],
            float(r.get("survival") or 1),
            float(r["length"]) if r.get("length") else None,
            float(r["capacity"]) if r.get("capacity") else None,
            r.get("one_way", "").lower() == "true",
        )
        for r in _rows(path)
    )
    return checked_edges(edges, sites)
