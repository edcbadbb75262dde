"""The expected future of each member, with no work and with each action in each year.

Members that share a chain, a grade and the time since that grade have the same future, so futures are computed once
for each such type.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bms.arrays import MID_YEAR, Floats, Ints
from bms.condition.chain import DEFAULT_YEARS, Chain, transition_powers
from bms.economics.costs import discount_factors
from bms.grades import ACTIONS, LADDERS, SCALES, C, D, E, letter_level, step
from bms.parameters import Costs, Programme, Reliability, Treatment
from bms.reliability.profiles import beta_of_defects
from bms.reliability.targets import yearly_failure_chance

NOTHING = 0
PRESERVE, REPAIR, STRENGTHEN, REPLACE = range(1, 5)
# The worst grade at which each action still helps.
_WORKS_DOWN_TO = {"preserve": C, "repair": C, "strengthen": D, "replace": E}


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


def treatment_matrix(ladder: str, action: str, treatment: Treatment) -> Floats:
    """[i, j]: the chance that work takes grade i to grade j. A result between two grades is shared between them."""
    di = np.array(LADDERS[ladder].defect_index)
    after = np.where(letter_level(di) <= _WORKS_DOWN_TO[action], di * (1 - treatment.recovery), di)
    return np.column_stack([np.interp(after, di, unit) for unit in np.eye(len(di))])


def member_futures(members: pd.DataFrame, chains: list[Chain], first_year: int, assumed: Assumptions) -> Futures:
    """An ungraded member starts as new at its last work, and ages by the default chain unless its kind has one."""
    graded = members["di"].notna()
    lag = first_year + MID_YEAR - members["known_at"].where(graded, members["worked"])
    usual_ladder = defaultdict(lambda: "letter", {each.member: each.ladder for each in chains})
    keys = pd.DataFrame(
        {
            "member": members["member"],
            "ladder": np.where(graded, members["scale"].map(SCALES), members["member"].map(usual_ladder)),
            "step": np.where(graded, step(members["scale"], members["di"].fillna(0)), 0),
            "lag": lag.round().clip(0, 300).astype(int),
        }
    )
    grouped = keys.groupby(list(keys.columns))
    types = grouped.size().index.to_frame(index=False)
    fitted = {(each.member, each.ladder): each.years_in_grade for each in chains}
    parts = [
        _futures_of(group, ladder, fitted.get((member, ladder), DEFAULT_YEARS[ladder]), assumed)
        for (member, ladder), group in types.groupby(["member", "ladder"])
    ]
    return Futures(grouped.ngroup().to_numpy(), *(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))


def _futures_of(
    types: pd.DataFrame, ladder: str, years_in_grade: tuple[float, ...], assumed: Assumptions
) -> tuple[Floats, Floats, Floats, Floats]:
    horizon, window = assumed.programme.horizon_yr, assumed.programme.benefit_yr
    span = horizon + window
    powers = transition_powers(years_in_grade, types["lag"].max() + span)
    untouched = powers[types["lag"].to_numpy()[:, None] + np.arange(span), types["step"].to_numpy()[:, None]]
    effects = [np.eye(len(powers[0])), *(treatment_matrix(ladder, each, assumed.treatments[each]) for each in ACTIONS)]

    di = np.array(LADDERS[ladder].defect_index)
    level = letter_level(di)
    failure = yearly_failure_chance(
        beta_of_defects(di, assumed.reliability.beta_new), assumed.reliability.design_life_yr
    )
    running = np.array(assumed.costs.upkeep_shares)[level] + assumed.costs.failure_cost_ratio * failure
    measures = np.column_stack([level >= D, di, di**2, running])

    # [type, action, year of the work, year, measure]
    expected = np.tile((untouched @ measures)[:, None, None], (1, len(effects), horizon, 1, 1))
    cost = np.empty(expected.shape[:3])
    discount = discount_factors(np.arange(span), assumed.programme.discount_rate)
    for year in range(horizon):
        treated = np.einsum("ni,aij->naj", untouched[:, year], np.array(effects))
        expected[:, :, year, year:] = np.einsum("naj,tjm->natm", treated, powers[: span - year] @ measures)
        end = year + window
        # The defects left at the end of the window count as that share of the member's worth, lost.
        cost[:, :, year] = expected[:, :, year, year:end, 3] @ discount[year:end]
        cost[:, :, year] += expected[:, :, year, end, 1] * discount[end]
    poor, mean, square = (expected[..., at] for at in range(3))
    near = np.s_[..., :horizon]
    return cost[:, :1] - cost, poor.clip(0, 1), mean[near].copy(), (square - mean**2)[near].clip(0)
