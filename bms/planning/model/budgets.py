"""The money of each year, and its shares among the groups that have a fund of their own."""

import numpy as np
import pandas as pd

from bms.domain.arrays import Floats, Ints
from bms.domain.tables import checked
from bms.domain.tables.planning import Funds
from bms.planning.model.network import Network
from bms.settings.parameters import Programme


def fund_of_bridges(groups: pd.Series, rules: Programme) -> Ints:
    """The fund of each bridge, given its owner, region or district: its place in `budget_by_group`, or else 0."""
    numbers = {name.casefold(): number for number, name in enumerate(rules.budget_by_group, 1)}
    return groups.astype("string").str.casefold().map(numbers).fillna(0).to_numpy(dtype=int)


def default_budget(network: Network, past_spending: float | None) -> tuple[float, str]:
    """The yearly money of the whole network if no budget is given, and whether it is `past spending` or a `share`."""
    rules = network.assumed.programme
    given = network.assumed.costs.past_spending_per_yr
    if "default_budget_share" in rules.model_fields_set or not (given or past_spending):
        return rules.default_budget_share * network.bridges["value"].sum(), "share"
    return given or past_spending or 0.0, "past spending"


def fund_budgets(network: Network, fund: Ints, default: float) -> Floats:
    """The money [fund, year]. The groups' budgets come out of the whole, and where they exceed it they shrink alike.

    With no budget given, fund 0 has its bridges' share by value of the `default`: to two figures, unless that is the
    spending that the user stated.
    """
    rules = network.assumed.programme
    value = network.bridges["value"]
    of_groups = np.array(list(rules.budget_by_group.values()))
    of_others = default * (value[fund == 0].sum() / value.sum())
    if of_others != network.assumed.costs.past_spending_per_yr:
        of_others = float(f"{of_others:.2g}")
    growth = (1 + rules.budget_growth) ** np.arange(network.horizon)
    grown = (of_groups.sum() + of_others if rules.budget is None else rules.budget) * growth
    whole = np.array([rules.budget_by_year.get(year, amount) for year, amount in enumerate(grown, network.first_year)])
    shares = of_groups[:, None] * np.minimum(growth, whole / max(of_groups.sum(), 1e-9))
    return np.floor(np.vstack([np.maximum(whole - shares.sum(axis=0), 0), shares]) + 1e-6)


def level_shape(network: Network, fund: Ints, budgets: Floats) -> Floats:
    """Budgets [fund, year] that add up to 1 in every year. Funds share as over all years, or with no money by value."""
    totals = budgets.sum(axis=1) if budgets.any() else np.bincount(fund, network.bridges["value"], len(budgets))
    return np.tile(totals[:, None] / totals.sum(), budgets.shape[1])


@checked
def fund_table(rules: Programme, budgets: Floats, spent: Floats, reserve: Floats) -> Funds:
    """Each fund's money, named spending and reserve over all years, from those of each fund and year."""
    amounts = {"budget": budgets.sum(axis=1), "spent": spent.sum(axis=1), "reserve": reserve.sum(axis=1)}
    return pd.DataFrame({"fund": range(len(budgets)), "name": [None, *rules.budget_by_group], **amounts})
