"""A task as the kernels' arrays. What they cannot check themselves is left to a referee."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..constraints.base import Constraint
from ..constraints.cost import Cost
from ..constraints.cvar import Cvar
from ..constraints.filters import Filter
from ..constraints.limit import Limit
from ..model.route import Route
from ..search import layout
from ..search.chain import Walk, record
from ..search.layout import ANY_FOCUS, NO_REGION, Array, Problem
from .space import Kind
from .task import Task


def reads(constraints: Sequence[Constraint], trait: str) -> bool:
    return any(trait in (constraint.reads or ()) for constraint in constraints)


def probe_of(kind: Kind) -> Route:
    """A route of this kind, with the traits that all such routes share."""
    blank = kind.flyer.blank()
    return blank if kind.flyer.underway else replace(blank, region=kind.region or "")


class Packing:
    def __init__(self, task: Task) -> None:
        self.task, self.space = task, task.space
        self.limits = [
            c for c in task.constraints if type(c) is Limit and "launch" not in (c.reads or ())
        ]
        priced = [c for c in task.constraints if type(c) in (Cvar, Cost)]
        self.refereed = [c for c in task.constraints if c not in self.limits and c not in priced]
        if task.mission.edges is not None and not self.space.confined:
            # A leg may pass sites that the kernel does not see, and they count toward the focus.
            self.refereed += [c for c in self.limits if reads([c], "focus")]
        self.prices = np.array([self._price(c) for c in priced], layout.PRICE)
        self.problem = self._problem()
        self.slots = self._most_routes()

    def referee(self, walks: list[Walk]) -> bool:
        routes = self.task.routes(map(self.space.draft, walks))
        return all(constraint.admits(routes) for constraint in self.refereed)

    def _price(self, constraint: Constraint) -> tuple[float, ...]:
        assert isinstance(constraint, Cvar | Cost)
        if isinstance(constraint, Cvar):
            return constraint.alpha, constraint.max + 1e-11, 0, 0, 0
        left = constraint.max * (1 + 1e-11) - constraint.usage(self.task.fixed).used
        return 0, max(left, 1e-100), 0, 0, 0

    def _problem(self) -> Problem:
        task, network = self.task, self.space.network
        sites = np.zeros(len(task.rewards) + 1, layout.SITE)
        sites["miss"], sites["region"] = 1.0, NO_REGION
        for name, values in (
            ("reward", task.rewards),
            ("target", task.targets),
            ("miss", task.base_miss),
        ):
            sites[name][:-1] = values
        numbers = {region: k for k, region in enumerate(self.space.regions)}
        sites["region"][:-1] = [numbers.get(site.region, NO_REGION) for site in task.mission.sites]
        worth = np.array(
            [[*(f.worth * (task.rewards > 0)), 0.0] for f in self.space.flyers]
        ).reshape(-1, len(sites))
        kinds = np.array([self._kind(kind) for kind in self.space.kinds], layout.KIND)
        group_of, groups = self._groups()
        risks = [-math.log(max(r.survival, 1e-300)) for r in task.fixed if r.stage != "spent"]
        return Problem(
            network.hazard, network.length, network.hazard_in, network.length_in,
            network.nodes, network.node_of, network.near, self._seeds(), sites, worth, kinds,
            group_of, groups, np.array(risks, float), self._rules(groups),
        )  # fmt: skip

    def _kind(self, kind: Kind) -> tuple[float, ...]:
        flyer, sites, spec = kind.flyer, self.space.network.sites_in(kind.table), kind.flyer.spec
        focus = ANY_FOCUS
        if kind.region is not None and not flyer.underway:
            focus = self.space.regions.index(kind.region) if kind.region else NO_REGION
        cost = spec.cost + spec.cost_per_metre * flyer.blank().flown
        figures = spec.risk_scale, flyer.max_hazard, flyer.max_length, cost, spec.cost_per_metre
        nodes = kind.table, kind.start, kind.end, sites.start, sites.stop - 1
        return *figures, *nodes, self.space.flyers.index(flyer), focus, bool(flyer.underway)

    def _groups(self) -> tuple[Array, Array]:
        """The first column holds each flyer's count, and the others the limits."""
        kinds, flyers = self.space.kinds, self.space.flyers
        groups = [(-1.0, len(flyer.names)) for flyer in flyers]
        group_of = np.full((len(kinds), 1 + len(self.limits)), -1, np.int32)
        group_of[:, 0] = [flyers.index(kind.flyer) for kind in kinds]
        for column, limit in enumerate(self.limits, 1):
            spec, passes, numbers = limit.spec, Filter(limit.spec).passes, {}
            taken = Counter(_group(r, spec.per) for r in self.task.fixed if passes(r))
            risk = -math.log(spec.survival_below * (1 - 1e-10)) if spec.survival_below else -1.0
            for k, kind in enumerate(kinds):
                probe = replace(probe_of(kind), survival=-1.0)
                if passes(probe):
                    key = _group(probe, spec.per)
                    if key not in numbers:
                        numbers[key] = len(groups)
                        groups.append((risk, spec.max - taken[key]))
                    group_of[k, column] = numbers[key]
        return group_of, np.array(groups, layout.GROUP)

    def _most_routes(self) -> int:
        group_of, groups = self.problem.group_of, self.problem.groups
        most = sum(len(flyer.names) for flyer in self.space.flyers)
        for column in group_of.T:
            if len(column) and (column >= 0).all() and (groups["risk"][column] < 0).all():
                most = min(most, int(np.maximum(groups["room"][np.unique(column)], 0).sum()))
        return max(most, len(self.task.launched.homeward))

    def _seeds(self) -> Array:
        network, task = self.space.network, self.task
        wanted = task.rewards * np.minimum(task.base_miss, task.targets - (1 - task.base_miss)) > 0
        reached = {flyer: task.best_chances(flyer) > 0 for flyer in self.space.flyers}
        useful = np.zeros(len(network.nodes), bool)
        for kind in self.space.kinds:
            nodes = network.node_of[kind.table, :-1][wanted & reached[kind.flyer]]
            useful[nodes[nodes >= 0]] = True
        return np.flatnonzero(useful).astype(np.int32)

    def _rules(self, groups: Array) -> Array:
        hazard = self.space.network.hazard
        opaque = any(constraint.reads is None for constraint in self.refereed)
        return record(
            layout.RULES,
            risky=bool(hazard.any()),
            decay=1,
            walks=bool(self.refereed) or (reads(self.limits, "focus") and not self.space.confined),
            launches=opaque or reads(self.refereed, "launch"),
            tiers=bool((groups["risk"] >= 0).any()),
        )


def _group(route: Route, per: Sequence[str]) -> tuple[str, ...]:
    return tuple(getattr(route, trait) for trait in per)
