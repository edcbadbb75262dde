"""What a year in its condition costs a member, as the programme and the maintenance scenarios both count it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bms.domain.arrays import Floats
from bms.domain.grades import letter_level
from bms.economics.costs import upkeep_shares
from bms.reliability.targets import yearly_failure_chance
from bms.settings.parameters import Costs, Treatment

# The work that mends each of the grades A to E.
_WORK_BY_LETTER = ("repair", "repair", "repair", "strengthen", "replace")


@dataclass(frozen=True)
class Losses:
    """Yearly amounts, as shares of the cost of a new member. An index refers to the `design_life_yr`."""

    costs: Costs
    treatments: Mapping[str, Treatment]
    design_life_yr: float = 100

    def overdue(self, di: Floats) -> Floats:
        """A year under the repair level costs a share of the work that is put off, which depends on the grade."""
        by_letter = np.array([self.treatments[action].cost_share for action in _WORK_BY_LETTER])
        return self.costs.overdue_share * by_letter[letter_level(di)]

    def yearly(self, di: Floats, beta: Floats, overdue: Floats) -> Floats:
        """All of a year's costs, with `overdue` the share of the year that is spent under the repair level.

        upkeep(di) + failure cost ratio x yearly chance of failure(beta) + overdue x overdue_share x cost of the work
        """
        failure = self.costs.failure_cost_ratio * yearly_failure_chance(beta, self.design_life_yr)
        return upkeep_shares(di, self.costs) + failure + overdue * self.overdue(di)
