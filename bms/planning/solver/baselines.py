"""Choices made without optimising: safety cases in order of urgency, and the two rankings that agencies use."""

from collections.abc import Callable

import numpy as np

from bms.domain.arrays import Bools, Floats, Ints
from bms.planning.solver.plans import Limits, Plans


def reserve_safety(plans: Plans, limits: Limits, urgent: Ints) -> tuple[Plans, Plans]:
    """The plans that remain open, and a choice among them to start from. A bridge's first plan is to do nothing.

    Each `urgent` bridge in turn gets its cheapest project in the first year with money for it, worthwhile or not.
    It may then only have a dearer plan that starts in that year. Plans that the money left could not hold are dropped.
    """
    horizon, left = len(limits.money), limits
    chosen = plans.starts.copy()
    for at in np.searchsorted(plans.bridge[plans.starts], urgent):
        own = np.arange(plans.starts[at] + 1, plans.starts[at] + plans.counts[at])
        own = own[(plans.cost[0, own] <= left.room()[plans.year[0, own]]) & (plans.cost[1, own] == 0)]
        if len(own):
            chosen[at] = own[np.lexsort((plans.cost[0, own], plans.year[0, own]))[0]]
            left = left.less(plans.spending(chosen[at : at + 1], horizon))
    reserved, room = plans.spread(plans.cost[0, chosen]), left.room()
    kept = (reserved == 0) | ((plans.year[0] == plans.spread(plans.year[0, chosen])) & (plans.cost[0] >= reserved))
    kept &= (plans.cost[0] - reserved <= room[plans.year[0]]) & (plans.cost[1] <= room[plans.year[1]])
    return plans.take(kept), plans.take(chosen)


def by_ratio(plans: Plans, limits: Limits, start: Plans) -> Plans:
    """Incremental benefit/cost ranking, year by year.

    Each bridge offers its dearest project whose extra cost still earns the year's cut-off ratio, or else its best
    ratio. They are taken in order of ratio.
    """

    def order(rows: Ints, room: float) -> Ints:
        offered = plans.take(rows)
        benefit, cost, low, high = offered.benefit, offered.cost[0], 0.0, 8.0
        for _ in range(12):
            best = offered.best(surplus := benefit - np.expm1(middle := (low + high) / 2) * cost)
            low, high = (middle, high) if cost[best][surplus[best] > 0].sum() > room else (low, middle)
        surplus = benefit - np.expm1(high) * cost
        best = offered.best(np.where(surplus > 0, surplus, surplus / cost))
        return rows[best[np.argsort(-(benefit / cost)[best], kind="stable")]]

    return _year_by_year(plans, limits, start, plans.benefit > 0, order)


def worst_first(plans: Plans, limits: Limits, start: Plans, need: Floats, mends: Bools) -> Plans:
    """Year by year, the bridges in most `need`, each with the best of its projects that `mends` it."""

    def order(rows: Ints, _: float) -> Ints:
        rows = rows[plans.take(rows).best(plans.benefit[rows])]
        return rows[np.argsort(-need[plans.bridge[rows]], kind="stable")]

    return _year_by_year(plans, limits, start, mends, order)


def _year_by_year(
    plans: Plans, limits: Limits, start: Plans, allowed: Bools, order: Callable[[Ints, float], Ints]
) -> Plans:
    """A project that does not fit is passed over. Bridges that have one in `start` keep it."""
    horizon = len(limits.money)
    limits = limits.less(start.spending(np.arange(len(start)), horizon))
    position, idle = plans.spread(np.arange(len(start))), start.cost[0] == 0
    chosen = plans.best((plans.label == plans.spread(start.label)).astype(float))
    single = np.flatnonzero(allowed & (plans.cost[0] > 0) & (plans.cost[1] == 0))
    for year in range(horizon):
        room, rows = limits.room()[year], single[plans.year[0, single] == year]
        rows = rows[idle[position[rows]] & (plans.cost[0, rows] <= room)]
        rows = order(rows, room) if len(rows) else rows
        while len(rows):
            taken = rows[: np.searchsorted(np.cumsum(plans.cost[0, rows]), room, side="right")]
            chosen[position[taken]], idle[position[taken]] = taken, False
            room, limits = room - plans.cost[0, taken].sum(), limits.less(plans.spending(taken, horizon))
            rows = rows[len(taken) :][plans.cost[0, rows[len(taken) :]] <= room]
    return plans.take(chosen)
