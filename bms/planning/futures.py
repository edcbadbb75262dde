"""The expected future of each member, with no work and with each action in each year.

Members that share a chain, a grade and the time since that grade have the same future, so futures are computed once
for each such type.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bms.arrays import MID_YEAR, Floats, Ints
from bms.condition.chain import Chain
from bms.condition.forecast import starting_chances
from bms.condition.model import Model
from bms.condition.treatments import treatment_matrix
from bms.economics.costs import discount_factors
from bms.grades import ACTIONS, LADDERS, D, letter_level
from bms.parameters import Costs, Programme, Reliability, Treatment
from bms.reliability.fuzzy import beta_of_defects
from bms.reliability.targets import yearly_failure_chance

NOTHING = 0
PRESERVE, REPAIR, STRENGTHEN, REPLACE = range(1, 5)


@dataclass(frozen=True)
class Assumptions:
    programme: Programme
    costs: Costs
    reliability: Reliability
    treatments: Mapping[str, Treatment]


@dataclass(frozen=True)
class Futures:
    """Arrays by [type, action, year of the work], then by year from the start of the programme.

    `saving` is what the action saves in upkeep, failure loss and lost worth, per unit of the member's value and
    discounted to the start. `poor` is the chance of grade D or E; `mean` and `variance` are of the defect index.
    """

    type_of_member: Ints
    saving: Floats
    poor: Floats
    mean: Floats
    variance: Floats


def member_futures(model: Model, first_year: int, assumed: Assumptions) -> Futures:
    keys = model.starts[["member", "scale", "step", "pace"]].assign(
        unseen_yr=model.starts["unseen_yr"].round(), lag=(first_year + MID_YEAR - model.starts["known_at"]).round()
    )
    grouped = keys.groupby(list(keys.columns))
    types = grouped.size().index.to_frame(index=False)
    parts = [_futures_of(group, model.chains[key], assumed) for key, group in types.groupby(["member", "scale"])]
    return Futures(grouped.ngroup().to_numpy(), *(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))


def _futures_of(types: pd.DataFrame, chain: Chain, assumed: Assumptions) -> tuple[Floats, Floats, Floats, Floats]:
    horizon, window, ladder = assumed.programme.horizon_yr, assumed.programme.benefit_yr, chain.scale
    span, pace = horizon + window, types["pace"].to_numpy()
    which, paces = pd.factorize(pace)
    powers = chain.transitions(paces[:, None] * np.arange(span))
    first = chain.advance(starting_chances(chain, types), types["lag"].to_numpy(), pace)
    untouched = np.einsum("ni,ntij->ntj", first, powers[which])
    effects = [
        np.eye(len(chain.rates)),
        *(treatment_matrix(ladder, each, assumed.treatments[each]) for each in ACTIONS),
    ]

    di = np.array(LADDERS[ladder].defect_index)
    level = letter_level(di)
    failure = yearly_failure_chance(beta_of_defects(di, assumed.reliability), 100)
    running = np.array(assumed.costs.upkeep_shares)[level] + assumed.costs.failure_cost_ratio * failure
    measures = np.column_stack([level >= D, di, di**2, running])

    # [type, action, year of the work, year, measure]
    expected = np.tile((untouched @ measures)[:, None, None], (1, len(effects), horizon, 1, 1))
    cost = np.empty(expected.shape[:3])
    discount = discount_factors(np.arange(span), assumed.programme.discount_rate)
    for year in range(horizon):
        treated = np.einsum("ni,aij->naj", untouched[:, year], np.array(effects))
        expected[:, :, year, year:] = np.einsum("naj,ntjm->natm", treated, (powers[:, : span - year] @ measures)[which])
        end = year + window
        # The defects left at the end of the window count as that share of the member's worth, lost.
        cost[:, :, year] = expected[:, :, year, year:end, 3] @ discount[year:end]
        cost[:, :, year] += expected[:, :, year, end, 1] * discount[end]
    poor, mean, square = (expected[..., at] for at in range(3))
    near = np.s_[..., :horizon]
    return cost[:, :1] - cost, poor.clip(0, 1), mean[near].copy(), (square - mean**2)[near].clip(0)
