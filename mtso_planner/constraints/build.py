"""From a mission's parameters to its constraints."""

from __future__ import annotations

from ..model.mission import Mission
from ..model.settings import ConstraintSpec, CostSpec, CvarSpec, LimitSpec, SlotsSpec
from .base import Constraint
from .cost import Cost
from .cvar import Cvar
from .edge_capacity import EdgeCapacity
from .limit import Limit
from .slots import Slots


def build_constraints(mission: Mission) -> list[Constraint]:
    """The active set. The types' counts are not in it."""
    specs = mission.settings.active_constraints
    return [_build(name, spec, mission) for name, spec in specs.items()]


def _build(name: str, spec: ConstraintSpec, mission: Mission) -> Constraint:
    if isinstance(spec, LimitSpec):
        return Limit(name, spec)
    if isinstance(spec, SlotsSpec):
        return Slots(name, spec)
    if isinstance(spec, CvarSpec):
        return Cvar(name, spec.alpha, spec.max)
    if isinstance(spec, CostSpec):
        return Cost(name, spec.max, mission.settings.robot_types)
    return EdgeCapacity(name, spec.max, mission)
