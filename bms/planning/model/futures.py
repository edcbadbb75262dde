"""The expected future of members under any sequence of work, and what their state at the horizon is worth.

Members that share a chain, a pace, a grade and the time since it have the same future, so it is computed once for
each such type.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bms.condition.chain import TICK_YR
from bms.condition.forecast import starting_chances
from bms.condition.model import Model
from bms.condition.treatments import treatment_matrix
from bms.domain.arrays import Floats, Ints
from bms.domain.grades import letter_level
from bms.domain.members import ACTIONS
from bms.domain.scales import FAIR_FROM, POOR_FROM, SCALES
from bms.domain.time import MID_YEAR
from bms.economics.costs import discount_factors
from bms.reliability.fuzzy import beta_of_defects
from bms.reliability.targets import yearly_failure_chance
from bms.settings.parameters import Costs, Programme, Reliability, Treatment

NOTHING, PRESERVE, REPAIR, STRENGTHEN, REPLACE = range(5)
# What `Futures.condition` gives for each year: two chances, and the first two moments of the defect index.
GOOD, SOUND, MEAN, SQUARE = range(4)


@dataclass(frozen=True)
class Assumptions:
    programme: Programme
    costs: Costs
    reliability: Reliability
    treatments: Mapping[str, Treatment]
    design_life_yr: float = 100

    @property
    def cost_shares(self) -> Floats:
        return np.array([0, *(self.treatments[each].cost_share for each in ACTIONS)])


@dataclass(frozen=True)
class _Kind:
    """A chain at one pace. `running` is a year's two costs in each grade: see `Futures.costs`."""

    yearly: Floats
    effects: Floats
    running: Floats
    measures: Floats


class Futures:
    """`actions` are by row and year of the programme. Work is done, and grades are read, in the middle of a year."""

    def __init__(self, model: Model, first_year: int, assumed: Assumptions, exposure: Floats | None = None) -> None:
        """`exposure` is each member's yearly cost to traffic while poor, over its value."""
        self._assumed = assumed
        keys = model.starts[["member", "scale", "pace", "step"]].assign(
            unseen_yr=model.starts["unseen_yr"].round(),
            lag=((first_year + MID_YEAR - model.starts["known_at"]) / TICK_YR).round() * TICK_YR,
            # It only steers the work after the horizon, so a factor of four is close enough.
            exposure=4 ** np.round(np.log(np.clip(0 if exposure is None else exposure, 1e-3, 4)) / np.log(4)),
        )
        grouped = keys.groupby(list(keys.columns))
        self.type_of_member, types = grouped.ngroup().to_numpy(), grouped.size().index.to_frame(index=False)
        self.count, self._kinds = len(types), list[_Kind]()
        self._kind_of_type = types.groupby(["member", "scale", "pace"]).ngroup().to_numpy()
        steps = max(len(each.rates) for each in model.chains.values())
        self._first, self._worth = np.zeros((len(types), steps)), np.zeros((len(types), steps, 2))
        for (member, scale, pace), own in types.groupby(["member", "scale", "pace"]):
            chain = model.chains[member, scale]
            self._kinds.append(kind := _kind(chain.transitions(pace), scale, assumed))
            cells = np.ix_(own.index, range(len(chain.rates)))
            self._first[cells] = chain.advance(
                starting_chances(chain, own), own["lag"].to_numpy(), own["pace"].to_numpy()
            )
            which, levels = pd.factorize(own["exposure"])
            self._worth[cells] = np.array([_worth_at_horizon(kind, level, assumed) for level in levels])[which]

    def costs(self, types: Ints, actions: Ints) -> Floats:
        """[row, 2], discounted, for ever: upkeep, failure loss and work after the horizon per unit of the member's
        value; and the years spent poor. The programme's own work is not included."""
        return self._trace(types, actions, condition=False)

    def condition(self, types: Ints, actions: Ints) -> Floats:
        """[row, year, measure]"""
        return self._trace(types, actions, condition=True)

    def _trace(self, types: Ints, actions: Ints, *, condition: bool) -> Floats:
        horizon = actions.shape[1]
        discount = discount_factors(np.arange(horizon + 1), self._assumed.programme.discount_rate)
        found = np.zeros((len(types), horizon, 4) if condition else (len(types), 2))
        for number, rows in pd.Series(types).groupby(self._kind_of_type[types]).indices.items():
            kind = self._kinds[number]
            chances, own, seen = self._first[types[rows], : len(kind.yearly)], actions[rows], []
            for year in range(horizon):
                for action in np.unique(own[own[:, year] != NOTHING, year]):
                    worked = own[:, year] == action
                    chances[worked] = chances[worked] @ kind.effects[action]
                seen.append(chances @ (kind.measures if condition else discount[year] * kind.running))
                chances = chances @ kind.yearly
            after = np.einsum("ni,nic->nc", chances, self._worth[types[rows], : len(kind.yearly)])
            found[rows] = np.stack(seen, axis=1) if condition else sum(seen) + discount[horizon] * after
        return found


def _kind(yearly: Floats, scale: str, assumed: Assumptions) -> _Kind:
    di = np.array(SCALES[scale].defect_index)
    effects = [np.eye(len(di)), *(treatment_matrix(scale, each, assumed.treatments[each]) for each in ACTIONS)]
    failure = yearly_failure_chance(beta_of_defects(di, assumed.reliability), assumed.design_life_yr)
    upkeep = np.interp(di, SCALES["letter"].defect_index, assumed.costs.upkeep_shares)
    upkeep = np.where(letter_level(di) >= 3, np.array(assumed.costs.upkeep_shares)[letter_level(di)], upkeep)
    running = np.column_stack([upkeep + assumed.costs.failure_cost_ratio * failure, di >= POOR_FROM])
    return _Kind(yearly, np.array(effects), running, np.column_stack([di < FAIR_FROM, di < POOR_FROM, di, di**2]))


def _worth_at_horizon(kind: _Kind, exposure: float, assumed: Assumptions) -> Floats:
    """[grade, 2]: the two costs for ever under the best policy, by policy iteration over grades.

    After any work the member waits out the least gap. Money will be scarce then too, so work counts at a premium.
    """
    rules, steps = assumed.programme, np.arange(len(kind.yearly))
    year = kind.yearly / (1 + max(rules.discount_rate, 0.01))
    waits = [np.linalg.matrix_power(year, each) for each in range(rules.least_gap_yr + 1)]
    onward, outlay = kind.effects @ waits[-1], kind.effects @ np.sum(waits[:-1], axis=0) @ kind.running
    onward[NOTHING], outlay[NOTHING] = year, kind.running
    outlay[..., 0] += rules.later_money_premium * assumed.cost_shares[:, None]
    policy = np.zeros(len(steps), dtype=int)
    for _ in range(50):
        worth = np.linalg.solve(np.eye(len(steps)) - onward[policy, steps], outlay[policy, steps])
        previous, policy = policy, ((outlay + onward @ worth) @ np.array([1, exposure])).argmin(axis=0)
        if np.array_equal(policy, previous):
            break
    return worth
