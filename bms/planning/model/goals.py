"""The goals for the condition of a network, and how a budget is scaled in the search for the least that meets one."""

import numpy as np
import pandas as pd

from bms.domain.arrays import Floats, Ints
from bms.planning.model.network import Network


def poor_goals_pct(network: Network, condition: pd.Series) -> dict[str, float]:
    """The most deck area that may be poor at the horizon: the `goal` of the settings, and today's share to `hold`.

    condition: good, fair or poor, by bridge. Today's share is that of the graded ones, if most have a grade.
    """
    area = network.bridges["area_m2"]
    condition = condition.reindex(area.index)
    goals = {"goal": network.assumed.programme.poor_goal_pct}
    if condition.notna().mean() >= 0.5:
        goals["hold"] = float(100 * area[condition == "poor"].sum() / area[condition.notna()].sum())
    return goals


def budget_shape(network: Network, fund: Ints, budgets: Floats) -> Floats:
    """The budgets [fund, year], scaled so that the first year adds up to 1. With no money, funds share by value."""
    if first_year := budgets[:, 0].sum():
        return budgets / first_year
    value = np.bincount(fund, network.bridges["value"], len(budgets))
    return np.tile(value[:, None] / value.sum(), budgets.shape[1])
