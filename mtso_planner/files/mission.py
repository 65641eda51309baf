"""From a mission file to a Mission."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ..model.checks import Sites, check_places
from ..model.errors import MissionError
from ..model.keys import flatten
from ..model.mission import Mission
from ..model.settings import Settings
from ..model.validate import SettingsError, parse_settings
from .maps import load_map
from .params import read_entries
from .ros_yaml import Entry
from .sites import load_edges, load_sites
from .source import resolve

__all__ = ["build_mission", "load_mission"]


def load_mission(
    path: str | os.PathLike[str],
    overrides: Mapping[str, Any] | None = None,
    *,
    namespace: str | None = None,
) -> Mission:
    """Read a ROS 2 parameter file, and the tables and the map that it names.

    `overrides` changes parameters by dotted key. `namespace` chooses among a file's sections.
    """
    path = resolve(os.fspath(path))
    found = read_entries(path, "mtso_planner", namespace)
    changes = flatten(overrides or {})
    values = {key: entry.value for key, entry in found.items()} | changes
    if isinstance(folder := values.get("data_dir") or "", str):
        values["data_dir"] = os.path.abspath(resolve(folder, path.parent))
    with _traced(path, found, changes):
        return build_mission(parse_settings(values))


def build_mission(settings: Settings) -> Mission:
    """Load what the settings name, from `settings.data_dir`."""
    folder = resolve(settings.data_dir)
    sites, edges, risk_map = Sites(), None, None
    if settings.sites:
        sites = load_sites(resolve(settings.sites, folder), settings)
    if settings.edges:
        if not sites:
            raise SettingsError([("edges", "edges is set, so sites must be too")])
        edges = load_edges(resolve(settings.edges, folder), sites, settings)
    if settings.map:
        risk_map = load_map(resolve(settings.map, folder))
    mission = Mission(settings, sites, edges, risk_map)
    check_places(settings, sites)
    return mission


@contextlib.contextmanager
def _traced(path: Path, found: dict[str, Entry], changes: dict[str, Any]) -> Iterator[None]:
    """Says of each bad key where it was given."""

    def origin(key: str) -> str:
        if any(f"{changed}.".startswith(f"{key}.") for changed in changes):
            return f"{path}, as overridden"
        lines = [entry.line for name, entry in found.items() if f"{name}.".startswith(f"{key}.")]
        return f"{path} line {min(lines)}" if lines else str(path)

    try:
        yield
    except SettingsError as error:
        raise MissionError(
            "\n".join(f"{origin(k)}: {text}" for k, text in error.problems)
        ) from None
