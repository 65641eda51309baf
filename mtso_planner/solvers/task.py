"""One solve: the routes on offer, the constraints on teams, and the objective."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from ..constraints.base import Constraint
from ..model.arrays import Floats
from ..model.route import Route
from ..model.situation import Situation
from .fleet import Flyer
from .launched import account_for
from .space import Draft, RouteSpace

Team = list[Draft]


class Task:
    """A team here leaves out the routes that are `fixed`, which every check adds."""

    def __init__(
        self, space: RouteSpace, constraints: Sequence[Constraint], situation: Situation
    ) -> None:
        self.space, self.mission = space, space.mission
        self.settings = space.mission.settings
        self.launched = account_for(space, constraints, situation.spent)
        self.constraints = self.launched.constraints
        self.fixed = self.launched.fixed()
        sites = self.mission.sites
        self.covering = self.settings.objective == "cover"
        self.true_rewards = np.array([site.reward for site in sites], float)
        self.targets = np.array([site.target if self.covering else 1.0 for site in sites], float)
        self.rewards, self.unit = _normalised(
            (self.targets > 0).astype(float) if self.covering else self.true_rewards
        )
        self.left = np.array([situation.missed.get(site.name, 1.0) for site in sites], float)
        """The share of each site's reward that no visit has collected."""
        self.base_miss = missed_by(self.launched.at_risk, self.left)
        self._chances: dict[Flyer, Floats] = {}

    def miss(self, team: Iterable[Draft]) -> Floats:
        return missed_by(team, self.base_miss)

    def worth(self, miss: Floats) -> float:
        return float(self.rewards @ np.minimum(1.0 - miss, self.targets))

    def value(self, team: Iterable[Draft]) -> float:
        """J, or for a cover the sum of visit probabilities up to their targets, in `unit`s."""
        return self.worth(self.miss(team))

    def gain(self, draft: Draft, miss: Floats) -> float:
        at = draft.sites
        room = np.maximum(self.targets[at] - (1.0 - miss[at]), 0.0)
        return float(self.rewards[at] @ np.minimum(miss[at] * draft.chances, room))

    def routes(self, team: Iterable[Draft]) -> list[Route]:
        return [*self.fixed, *(draft.route for draft in team)]

    def admits(self, team: Sequence[Draft]) -> bool:
        used = Counter(draft.flyer for draft in team)
        if any(count > len(flyer.names) for flyer, count in used.items()):
            return False
        routes = self.routes(team)
        return all(draft.fits() for draft in team) and all(
            c.admits(routes) for c in self.constraints
        )

    @cached_property
    def ready(self) -> list[Flyer]:
        return [flyer for flyer in self.space.flyers if not flyer.underway]

    def floors(self, flyer: Flyer) -> tuple[Floats, Floats, Floats]:
        """By site, lower bounds on the hazard to it, and on a whole route's hazard and length."""
        roadmap, count = self.space.network.roadmap, len(self.rewards)
        free = (np.where(roadmap.blocked, np.inf, 0.0),) * 2
        out = free if flyer.start is None else roadmap.floor(flyer.start)
        back = free if flyer.end is None else roadmap.floor(flyer.end, inbound=True)
        return out[0][:count], (out[0] + back[0])[:count], (out[1] + back[1])[:count]

    def best_chances(self, flyer: Flyer) -> Floats:
        """zeta_j x effectiveness: no route of this flyer collects a site with a greater chance."""
        if flyer not in self._chances:
            self._chances[flyer] = self._work_out_chances(flyer)
        return self._chances[flyer]

    def _work_out_chances(self, flyer: Flyer) -> Floats:
        there, hazard, length = self.floors(flyer)
        within = (hazard <= flyer.max_hazard * (1 + 1e-9)) & (
            length <= flyer.max_length * (1 + 1e-9)
        )
        return within * flyer.worth * np.exp(-flyer.spec.risk_scale * np.where(within, there, 0.0))


def missed_by(team: Iterable[Draft], before: Floats) -> Floats:
    miss = before.copy()
    for draft in team:
        miss[draft.sites] *= 1.0 - draft.chances
    return miss


def _normalised(rewards: Floats) -> tuple[Floats, float]:
    """Rewards near 1, rounded so that the same mission in another unit gives the same plan."""
    unit = float(rewards[rewards > 0].mean()) if rewards.any() else 1.0
    return (rewards / unit).astype(np.float32).astype(float), unit
