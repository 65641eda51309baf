"""Parameters as nested maps, and by dotted key as ROS holds them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .errors import MissionError


def flatten(nested: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in nested.items():
        if isinstance(value, Mapping):
            flat |= flatten(value, f"{prefix}{key}.")
        else:
            flat[f"{prefix}{key}"] = value
    return flat


def nest(flat: Mapping[str, Any]) -> dict[str, Any]:
    nested: dict[str, Any] = {}
    for key, value in flat.items():
        *parents, leaf = key.split(".")
        table = nested
        for depth, parent in enumerate(parents, 1):
            table = table.setdefault(parent, {})
            if not isinstance(table, dict):
                raise _both(".".join(parents[:depth]))
        if leaf in table:
            raise _both(key)
        table[leaf] = nest(flatten(value)) if isinstance(value, Mapping) and value else value
    return nested


def _both(key: str) -> MissionError:
    return MissionError(f"{key} is given a value and also keys of its own; it can have only one")
