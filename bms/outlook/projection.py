"""Each bridge's chances of being good and poor by year, what its work costs, and how firm those chances are."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bms.condition.joint import Cohort, cohorts
from bms.condition.model import Model
from bms.domain.arrays import Bools, Floats
from bms.domain.members import MEMBER_REPAIR, REHABILITATION, REPLACEMENT, WHOLE_BRIDGE
from bms.domain.scales import SCALES
from bms.domain.tables import checked
from bms.domain.tables.outlook import Stock
from bms.outlook.spending import Prices

# The assumed standard deviations of the logs of the paces of wear and of major work in the years ahead, about those of
# the past. They stand for changes in traffic, inspection, funding and practice.
DRIFT = (0.15, 0.25)
# The effects of other paces are found on about this many bridges, drawn in proportion to their area.
_SAMPLE = 600


@dataclass(frozen=True)
class Projection:
    """Arrays by [year, bridge].

    good, poor: chances. cost: the expected cost of the year's major work.
    shifts: [wear or work, year, bridge], the change in the log-odds of poor if that pace of the whole network is one
        standard deviation higher.
    """

    years: Sequence[int]
    good: Floats
    poor: Floats
    cost: Floats
    shifts: Floats


@checked
def project(
    model: Model, stock: Stock, years: Sequence[int], prices: Prices, *, usual: bool, drift: Sequence[float] = DRIFT
) -> Projection:
    """Carry the bridges of the `stock` through these years, with the agency's `usual` major work or with none.

    The standard deviation of the log of a pace is sqrt(the model's error^2 + drift^2).
    """
    good, poor, cost = np.zeros((3, len(years), len(stock)))
    was_poor = np.zeros(len(stock), dtype=bool)
    for cohort in cohorts(model.of_bridges(stock.index)):
        rows = stock.index.get_indexer(cohort.bridges)
        was_poor[rows] = cohort.good_and_poor()[1] > 0.5
        for place, year in enumerate(years):
            cohort.advance_to(year, usual=usual)
            good[place, rows], poor[place, rows] = cohort.good_and_poor()
            if usual:
                cost[place, rows] = _yearly_cost(cohort, stock["value"].to_numpy()[rows], prices)

    wear, work = np.exp(np.hypot([model.wear_error, model.work_error], drift))
    shifts = np.zeros((2, *poor.shape))
    shifts[0] = _shifts(_faster(model, wear=wear), stock, years, poor, was_poor, usual=usual)
    if usual:
        shifts[1] = _shifts(_faster(model, work=work), stock, years, poor, was_poor, usual=usual)
    return Projection(years, good, poor, cost, shifts)


def _yearly_cost(cohort: Cohort, value: Floats, prices: Prices) -> Floats:
    """The rate of each kind of work times its price. It takes strengthening to mend a poor member."""
    cost = np.zeros(len(value))
    for members in cohort.kinds:
        rates = members.hazards(np.ones(len(members.bridge))) * cohort.chances_of(members)
        first_poor = SCALES[members.chain.scale].first_poor_step
        for action, member, rate in (
            ("repair", members.chain.member, rates[MEMBER_REPAIR, :, :first_poor]),
            ("strengthen", members.chain.member, rates[MEMBER_REPAIR, :, first_poor:]),
            ("strengthen", WHOLE_BRIDGE, rates[REHABILITATION]),
            ("replace", WHOLE_BRIDGE, rates[REPLACEMENT]),
        ):
            cost[members.bridge] += rate.sum(axis=1) * prices.of(action, member, value[members.bridge])
    return cost


def _faster(model: Model, wear: float = 1, work: float = 1) -> Model:
    chains = {
        key: replace(chain, wear=wear * chain.wear, work_rates=work * chain.work_rates)
        for key, chain in model.chains.items()
    }
    return replace(model, chains=chains)


@checked
def _shifts(other: Model, stock: Stock, years: Sequence[int], poor: Floats, was_poor: Bools, *, usual: bool) -> Floats:
    """The change [year, bridge] in the log-odds of poor under an `other` model, from a sample of the bridges.

        shift = sum(area (p' - p)) / sum(area (p (1 - p) + p' (1 - p')) / 2)

    The bridges that were poor at the start share one, since work matters most to them, and the others another.
    """
    shifts = np.zeros_like(poor)
    weights = np.zeros(len(stock))
    for alike in (was_poor, ~was_poor):
        area = stock["area_m2"].to_numpy()[alike]
        weights[alike] = np.diff(np.floor(_SAMPLE / 2 * area.cumsum() / area.sum() + 0.5), prepend=0)
    changed = poor.copy()
    for cohort in cohorts(other.of_bridges(stock.index[weights > 0])):
        rows = stock.index.get_indexer(cohort.bridges)
        for place, year in enumerate(years):
            cohort.advance_to(year, usual=usual)
            changed[place, rows] = cohort.good_and_poor()[1]
    for alike in (was_poor, ~was_poor):
        drawn = alike & (weights > 0)
        before, after = poor[:, drawn], changed[:, drawn]
        variance = (before * (1 - before) + after * (1 - after)) @ weights[drawn] / 2
        shifts[:, alike] = ((after - before) @ weights[drawn] / (variance + 1e-12))[:, None]
    return shifts
