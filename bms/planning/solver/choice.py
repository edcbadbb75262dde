"""Choosing at most one option for each unit within hard limits, with a proven upper bound on the gain.

The limits are priced, which settles most units and proves a bound. HiGHS then chooses among the closest calls, and
if that leaves too wide a gap, among all the options that could still be part of a better choice.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import highspy
import numpy as np
from scipy import sparse

from bms.domain.arrays import Bools, Floats, Ints
from bms.planning.solver.multipliers import Estimate, minimise

# The temperatures at which the prices are refined in turn, as shares of what a unit's options cost.
_SMOOTHING = (0.03, 0.003, 0.0005)
_CLOSEST_CALLS = 300
_MOST_FOR_PROOF = 6000
_NODES = 2000
_BATCH = 4000
_UNITS_AT_ONCE = 200


@dataclass(frozen=True)
class Options:
    """In order of `unit`. usage: [option, limit], what each counts against each limit."""

    unit: Ints
    gain: Floats
    usage: Floats

    def take(self, rows: Bools | Ints) -> Self:
        """These options only. Products with their usage are quicker where each limit's is in one piece."""
        return type(self)(self.unit[rows], self.gain[rows], np.asfortranarray(self.usage[rows]))

    @cached_property
    def starts(self) -> Ints:
        """Each unit's first option."""
        return np.flatnonzero(np.diff(self.unit, prepend=-1))

    @cached_property
    def place(self) -> Ints:
        """The place of each option's unit among the units."""
        return np.cumsum(np.diff(self.unit, prepend=-1) != 0) - 1

    @cached_property
    def size(self) -> Floats:
        """What each option counts against all limits together."""
        return self.usage @ np.ones(self.usage.shape[1]) + 1e-9

    def surpluses(self, prices: Floats) -> tuple[Floats, Floats]:
        """Each option's gain less its priced usage, and each unit's highest, or 0 for taking none."""
        surplus = self.gain - self.usage @ prices
        return surplus, np.maximum(np.maximum.reduceat(surplus, self.starts), 0)


@dataclass(frozen=True)
class Search:
    """`seconds_left` reads the caller's clock. The search is the same on every run unless that runs out."""

    gap: float = 0.001
    seed: int = 0
    seconds_left: Callable[[], float] = lambda: np.inf


@dataclass(frozen=True)
class Choice:
    """The `chosen` options, their `gain`, and a bound on that of any choice. `prices` are those of the limits."""

    chosen: Ints
    gain: float
    upper_bound: float
    prices: Floats


def in_order(unit: Ints, usage: Floats, money: Floats) -> Ints:
    """The places of the options that are taken in turn. One that does not fit, or whose unit has one, is passed over.

    usage: [option, limit].
    """
    chosen = [np.zeros(0, dtype=int)]
    has_one = np.zeros(unit.max(initial=0) + 1, dtype=bool)
    # Each option that is passed over starts a new round, so the rounds are kept to a batch.
    for start in range(0, len(unit), _BATCH):
        own = np.s_[start : start + _BATCH]
        batch = start + np.flatnonzero(~has_one[unit[own]] & fits_in(usage[own], money))
        while len(batch):
            firsts = batch[np.sort(np.unique(unit[batch], return_index=True)[1])]
            taken = firsts[: fits_in(np.cumsum(usage[firsts], axis=0), money).sum()]
            chosen.append(taken)
            has_one[unit[taken]] = True
            money = money - usage[taken].sum(axis=0)
            batch = batch[~has_one[unit[batch]] & fits_in(usage[batch], money)]
    return np.concatenate(chosen)


def first_that_fit(usage: Floats, money: Floats) -> Ints:
    """For each unit in turn, the first of its options that the money then left can pay for, or -1.

    usage: [unit, option, limit]. The money only falls, so a run of units whose first options fit together is settled.
    """
    chosen = np.full(len(usage), -1)
    for start in range(0, len(usage), _UNITS_AT_ONCE):
        batch = np.arange(start, min(start + _UNITS_AT_ONCE, len(usage)))
        while len(batch):
            fits = fits_in(usage[batch], money)
            batch, first = (own[fits.any(axis=1)] for own in (batch, fits.argmax(axis=1)))
            running = np.cumsum(usage[batch, first], axis=0)
            if count := fits_in(running, money).sum():
                chosen[batch[:count]] = first[:count]
                money = money - running[count - 1]
            batch = batch[count:]
    return chosen


def fits_in(usage: Floats, money: Floats) -> Bools:
    """Whether each usage [..., limit] is within all the limits. NumPy's `all` is slow along so short an axis."""
    fits = np.ones(usage.shape[:-1], dtype=bool)
    for limit, amount in enumerate(money):
        fits &= usage[..., limit] <= amount
    return fits


def choose(options: Options, money: Floats, prices: Floats, search: Search | None) -> Choice:
    """The options with the most gain within the `money` of each limit.

        bound = prices . money + sum over units of max(0, max over options of (gain - prices . usage))

    prices: a first guess. search: None for a quick choice, with no integer programme.
    """
    useful = np.flatnonzero((options.gain > 0) & fits_in(options.usage, money))
    if not len(useful):
        return Choice(useful, 0.0, 0.0, np.zeros_like(prices))
    options = options.take(useful)
    prices = _refined(options, money, prices, _SMOOTHING if search else _SMOOTHING[:1])
    surplus, best = options.surpluses(prices)
    priced_bound = bound = float(prices @ money + best.sum())
    loss = best[options.place] - surplus
    by_merit = np.argsort(-np.where(loss > 0, -loss, surplus) / options.size, kind="stable")
    chosen = np.sort(by_merit[in_order(options.place[by_merit], options.usage[by_merit], money)])

    def is_close() -> bool:
        return search is None or bound - options.gain[chosen].sum() <= search.gap * bound or search.seconds_left() <= 0

    if search and not is_close():
        chosen, _ = _improved(options, money, chosen, _closest_calls(options, chosen, surplus), search, bound)
    if search and not is_close():
        # An option that gives up more than the gap at these prices is in no better choice, and nor is taking none.
        slack = priced_bound - options.gain[chosen].sum() + 1e-9 * bound
        hopeful = loss <= slack
        is_settled = (np.bincount(options.place, hopeful) == 1) & (best > slack)
        if not (core := hopeful & ~is_settled[options.place]).any():
            bound = float(options.gain[chosen].sum())
        elif core.sum() <= _MOST_FOR_PROOF:
            chosen, proven = _improved(options, money, chosen, core, search, bound)
            bound = min(bound, proven)
    return Choice(useful[chosen], float(options.gain[chosen].sum()), bound, prices)


def _refined(options: Options, money: Floats, prices: Floats, smoothing: tuple[float, ...]) -> Floats:
    """Prices that nearly minimise the bound, found on a soft maximum of each unit's surpluses."""
    unit = money.max()
    typical = np.maximum.reduceat(options.size, options.starts) * (1 + prices.max()) + 1e-9

    def dual(point: Floats, temperature: Floats) -> tuple[float, Floats]:
        surplus, best = options.surpluses(point)
        weights = np.exp(np.maximum((surplus - best[options.place]) / temperature[options.place], -40))
        total = np.add.reduceat(weights, options.starts) + np.exp(np.maximum(-best / temperature, -40))
        value = point @ money + best.sum() + temperature @ np.log(total)
        return value / unit, (money - (weights / total[options.place]) @ options.usage) / unit

    estimate = Estimate(prices, 5 * np.eye(len(prices)) / (1 + prices.max()))
    for share in smoothing:
        bounds = np.zeros(len(prices)), np.full(len(prices), np.inf)
        tolerance = np.full(len(prices), share / 10)
        estimate = minimise(lambda point, share=share: dual(point, share * typical), estimate, *bounds, tolerance)  # type: ignore[misc]
    return estimate.multipliers


def _closest_calls(options: Options, chosen: Ints, surplus: Floats) -> Bools:
    """The options that come nearest to being taken or left, for their size, and the rivals that they would displace."""
    held = np.zeros(len(options.starts))
    held[options.place[chosen]] = surplus[chosen]
    margin = held[options.place] - surplus
    margin[chosen] = surplus[chosen]
    core = np.zeros(len(margin), dtype=bool)
    core[np.argsort(margin / options.size, kind="stable")[:_CLOSEST_CALLS]] = True
    core[chosen[np.isin(options.place[chosen], options.place[core])]] = True
    return core


def _improved(
    options: Options, money: Floats, chosen: Ints, core: Bools, search: Search, scale: float
) -> tuple[Ints, float]:
    """HiGHS chooses again among the `core`, while the other chosen options stay. Also gives its bound on that."""
    rows = np.flatnonzero(core)
    kept = chosen[~core[chosen]]
    inner = options.take(rows)
    left = money - options.usage[kept].sum(axis=0)
    unit = money.max() / 1000
    one_each = sparse.csr_array((np.ones(len(rows)), (inner.place, np.arange(len(rows)))))
    matrix = sparse.vstack([one_each, sparse.csr_array(inner.usage.T / unit)], format="csc")

    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = matrix.shape
    model.col_cost_ = -1000 * inner.gain / scale
    model.col_lower_ = np.zeros(len(rows))
    model.col_upper_ = np.ones(len(rows))
    model.row_lower_ = np.full(matrix.shape[0], -np.inf)
    model.row_upper_ = np.r_[np.ones(len(inner.starts)), left / unit]
    model.a_matrix_.start_, model.a_matrix_.index_, model.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    model.integrality_ = [highspy.HighsVarType.kInteger] * len(rows)
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    for name, value in {
        "output_flag": False,
        "threads": 1,
        "mip_rel_gap": 0.0,
        "mip_abs_gap": 700 * search.gap,
        "mip_max_nodes": _NODES,
        "mip_feasibility_tolerance": 1e-9,
        "mip_allow_restart": False,
        "time_limit": float(np.clip(search.seconds_left(), 0.01, 1e6)),
        "random_seed": search.seed,
    }.items():
        highs.setOptionValue(name, value)
    highs.passModel(model)
    highs.setSolution(len(rows), np.arange(len(rows), dtype=np.int32), np.isin(rows, chosen).astype(float))
    highs.run()

    info = highs.getInfo()
    if info.primal_solution_status != highspy.kSolutionStatusFeasible:
        return chosen, np.inf
    found = np.sort(np.r_[kept, rows[np.array(highs.getSolution().col_value) > 0.5]])
    fits = (options.usage[found].sum(axis=0) <= money).all()
    is_better = fits and options.gain[found].sum() > options.gain[chosen].sum()
    return found if is_better else chosen, float(options.gain[kept].sum() - info.mip_dual_bound * scale / 1000)
