"""The expected future of members under any sequence of work, and what their state at the horizon is worth.

Members that share a chain, a pace, a grade and the time since it have the same future, so it is computed once for
each such type.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bms.condition.ageing import age_and_treat, whole_ticks
from bms.condition.markov import Chain
from bms.condition.members import chances_after, member_types
from bms.condition.model import Model
from bms.domain.arrays import Floats, Ints
from bms.domain.grades import letter_level
from bms.domain.members import ACTIONS, NOTHING
from bms.domain.scales import LETTER_SCALE, POOR_FROM, SCALES
from bms.domain.time import MID_YEAR
from bms.economics.costs import discount_factors
from bms.reliability.fuzzy import beta_of_defects
from bms.reliability.targets import yearly_failure_chance
from bms.settings.parameters import Costs, Programme, Reliability, Treatment


@dataclass(frozen=True)
class Assumptions:
    """The settings that a programme rests on."""

    programme: Programme
    costs: Costs
    reliability: Reliability
    treatments: Mapping[str, Treatment]
    design_life_yr: float = 100

    @property
    def cost_shares(self) -> Floats:
        """The cost of each action, by its code, as a share of that of a new member."""
        return np.array([0, *(self.treatments[each].cost_share for each in ACTIONS)])


@dataclass(frozen=True)
class _Kind:
    """A chain at one pace. `running` is a year's two costs in each grade: see `Futures.costs`."""

    chain: Chain
    pace: float
    yearly: Floats
    effects: Floats
    running: Floats


class Futures:
    """`actions` are by row and year of the programme. Work is done, and grades are read, in the middle of a year."""

    def __init__(self, model: Model, first_year: int, assumed: Assumptions, exposure: Floats | None = None) -> None:
        """`exposure` is each member's yearly cost to traffic while poor, over its value."""
        self._assumed = assumed
        lag = whole_ticks(first_year + MID_YEAR - model.starts["known_at"].to_numpy())
        # It only steers the work after the horizon, so a factor of four is close enough.
        exposure = np.zeros(len(lag)) if exposure is None else exposure
        exposure = 4 ** np.round(np.log(np.clip(exposure, 1e-3, 4)) / np.log(4))
        self.type_of_member, samples = member_types(model, lag=lag, exposure=exposure)
        types = model.starts.iloc[samples]
        self.count, self._kinds = len(types), list[_Kind]()
        self._kind_of_type = np.zeros(len(types), dtype=int)
        steps = max(each.steps for each in model.chains.values())
        self._first, self._worth = np.zeros((len(types), steps)), np.zeros((len(types), steps, 2))
        for (member, scale, pace), own in types.groupby(["member", "scale", "pace"]).indices.items():
            chain = model.chains[member, scale]
            self._kind_of_type[own] = len(self._kinds)
            self._kinds.append(kind := _kind(chain, pace, assumed))
            cells = np.ix_(own, range(chain.steps))
            self._first[cells] = chances_after(model, types.iloc[own], lag[samples[own]], model.works)
            which, levels = pd.factorize(exposure[samples[own]])
            self._worth[cells] = np.array([_worth_at_horizon(kind, level, assumed) for level in levels])[which]

    def costs(self, types: Ints, actions: Ints) -> Floats:
        """Two costs [row, 2], discounted, for ever. The programme's own work is not included.

        The first is upkeep, failure loss and work after the horizon, per unit of the member's value. The second is
        the years spent poor.
        """
        horizon = actions.shape[1]
        discount = discount_factors(np.arange(horizon + 1), self._assumed.programme.discount_rate)
        costs = np.zeros((len(types), 2))
        for kind, rows, by_year in self._courses(types, actions):
            at_horizon = age_and_treat(kind.chain, by_year[-1], 1, kind.pace)
            after = np.einsum("ni,nic->nc", at_horizon, self._worth[types[rows], : kind.chain.steps])
            within = sum(chances @ (discount[year] * kind.running) for year, chances in enumerate(by_year))
            costs[rows] = within + discount[horizon] * after
        return costs

    def poor_with_no_work(self, horizon: int) -> Floats:
        """Each type's chance of being poor in the last of so many years."""
        poor = np.zeros(self.count)
        for kind, rows, by_year in self._courses(np.arange(self.count), np.zeros((self.count, horizon), dtype=int)):
            poor[rows] = by_year[-1][:, SCALES[kind.chain.scale].first_poor_step :].sum(axis=1)
        return poor

    def _courses(self, types: Ints, actions: Ints) -> Iterator[tuple[_Kind, Ints, list[Floats]]]:
        """For the rows of each kind, their chances [row, step] after each year's work."""
        treatments = self._assumed.treatments
        for number, rows in pd.Series(types).groupby(self._kind_of_type[types]).indices.items():
            kind = self._kinds[number]
            chances = self._first[types[rows], : kind.chain.steps]
            by_year = []
            for year, own in enumerate(actions[rows].T):
                chances = age_and_treat(
                    kind.chain, chances, min(year, 1), kind.pace, actions=own, treatments=treatments
                )
                by_year.append(chances)
            yield kind, rows, by_year


def _kind(chain: Chain, pace: float, assumed: Assumptions) -> _Kind:
    di = np.array(SCALES[chain.scale].defect_index)
    grades = np.eye(len(di))
    yearly = age_and_treat(chain, grades, 1, pace)
    effects = [
        age_and_treat(chain, grades, 0, pace, actions=np.full(len(di), code), treatments=assumed.treatments)
        for code in range(len(ACTIONS) + 1)
    ]
    failure = yearly_failure_chance(beta_of_defects(di, assumed.reliability), assumed.design_life_yr)
    upkeep = np.interp(di, LETTER_SCALE.defect_index, assumed.costs.upkeep_shares)
    upkeep = np.where(letter_level(di) >= 3, np.array(assumed.costs.upkeep_shares)[letter_level(di)], upkeep)
    running = np.column_stack([upkeep + assumed.costs.failure_cost_ratio * failure, di >= POOR_FROM])
    return _Kind(chain, pace, yearly, np.array(effects), running)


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
