"""Bring a route within its budgets: choose among parallel legs, then shed the poorest stops."""

from __future__ import annotations

from ..jit import step
from .dice import uniform
from .layout import FAR, Problem, State
from .routes import appraise, refresh, release, stake


@step
def _switch_one_leg(p: Problem, s: State, r: int) -> bool:
    """Take the best trade of risk for length: the cheapest while over a budget, else any gain."""
    route, stops = s.routes[r], s.stops[r]
    kind = p.kinds[route.kind]
    hazard_room, length_room = route.budget - route.hazard, kind.max_length - route.length
    best, place, choice = 0.0, 0, 0
    for i in range(1 + route.pinned, route.size):
        stop = stops[i]
        at = p.nodes[stop.source].row + stop.node
        hazard_price = kind.scale * (stop.ahead + s.now.soft_hazard + 1e-6) + route.hazard_price
        for option in range(p.hazard.shape[0]):
            riskier = p.hazard[option, at] - stop.hazard
            longer = p.length[option, at] - stop.length
            if riskier > max(hazard_room, 0.0) or longer > max(length_room, 0.0):
                continue
            if length_room < 0.0:
                merit = min(-longer, -length_room) / (max(riskier, 0.0) * hazard_price + 1e-12)
            elif hazard_room < 0.0:
                merit = min(-riskier, -hazard_room) / (max(longer, 0.0) + 1e-12)
            else:
                merit = -riskier * hazard_price - longer * (route.length_price + 1e-30)
            if merit > 0.0 and merit * (0.5 + uniform(s.now)) > best:
                best, place, choice = merit, i, option
    if place > 0:
        stops[place].option, stops[place].source = choice, -1
    return place > 0


@step
def _least_useful(p: Problem, s: State, r: int) -> int:
    """The stop that earns least for what it uses of the broken budget, or 0 if none may go."""
    route, stops = s.routes[r], s.stops[r]
    by_hazard = route.hazard > route.budget
    legs = p.hazard if by_hazard else p.length
    best, place = -FAR * FAR, 0
    for i in range(1 + route.pinned, route.size - 1):
        stop, after = stops[i], stops[i + 1]
        j = p.nodes[stop.node].site
        if j == s.now.held:
            continue
        saved = stop.hazard + after.hazard if by_hazard else stop.length + after.length
        saved -= legs[after.option, p.nodes[stop.source].row + after.node]
        earned = stop.chance * stake(p.sites[j], s.ledger[j], stop.chance)
        merit = saved / (earned + 1e-9)
        if merit > best:
            best, place = merit, i
    return place


@step
def fit(p: Problem, s: State, r: int, stretch: float) -> bool:
    """False if the route cannot be brought within `stretch` times its budgets."""
    route = s.routes[r]
    max_length = p.kinds[route.kind].max_length
    switches = 2 * route.size if s.now.trades else 0
    while True:
        refresh(p, s, r)
        if switches > 0:
            switches -= 1
            appraise(p, s, r)
            if _switch_one_leg(p, s, r):
                continue
        if route.hazard <= route.budget * stretch and route.length <= max_length * stretch:
            return True
        place = _least_useful(p, s, r)
        if place == 0:
            return False
        release(p, s, r, place, place)
