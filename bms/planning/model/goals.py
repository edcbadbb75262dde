"""The goals for the condition of a network in the last year of the programme."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bms.domain.arrays import Floats
from bms.domain.tables.outlook import ALL_BRIDGES, NHS
from bms.domain.tables.planning import GOOD_GOAL, HOLD, NO_POOR, POOR_GOAL
from bms.planning.model.network import Network
from bms.planning.model.states import NOT_GOOD, POOR

# The goal of ending with no more poor area than a smaller budget does.
CEILING = "ceiling"


@dataclass(frozen=True, eq=False)
class Goal:
    """The expected share that is poor, or not good, must not exceed a `limit`.

    weights: of each bridge in that share. They add up to 1, over the bridges of the `group`.
    """

    name: str
    group: str
    measure: int
    weights: Floats
    limit: float

    def as_pct(self, share: float) -> float:
        """A share in its measure as users state it: the per cent that is poor, or that is good."""
        return 100 * (share if self.measure == POOR else 1 - share)


def goals_of(network: Network, condition: pd.Series) -> list[Goal]:
    """Those of the settings, and today's poor share to `hold`. All go by deck area, but `no_poor` counts bridges.

    condition: good, fair or poor, by bridge. Today's share is that of the graded ones, if most have a grade.
    """
    rules = network.assumed.programme
    inside = (network.bridges["on_nhs"] == 1).to_numpy() | (rules.goal_group != NHS)
    area = network.bridges["area_m2"].to_numpy() * inside
    weights = area / area.sum()
    goals = [Goal(POOR_GOAL, rules.goal_group, POOR, weights, rules.poor_goal_pct / 100)]
    condition = condition.reindex(network.bridges.index)
    if (graded := condition.notna().to_numpy())[inside].mean() >= 0.5:
        today = weights[(condition == "poor").to_numpy()].sum() / weights[graded].sum()
        goals.append(Goal(HOLD, rules.goal_group, POOR, weights, float(today)))
    if rules.good_goal_pct is not None:
        goals.append(Goal(GOOD_GOAL, rules.goal_group, NOT_GOOD, weights, 1 - rules.good_goal_pct / 100))
    if rules.no_poor_goal:
        goals.append(Goal(NO_POOR, ALL_BRIDGES, POOR, np.full(len(area), 1 / len(area)), 0.0))
    return goals
