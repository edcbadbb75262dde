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


def fund_budgets(network: Network, fund: Ints) -> Floats:
    """The money [fund, year]. The groups' budgets come out of the whole, and where they exceed it they shrink alike.

    With no budget given, fund 0 has `default_budget_share` of the replacement value of its bridges each year.
    """
    rules = network.assumed.programme
    of_groups = np.array(list(rules.budget_by_group.values()))
    default = float(f"{rules.default_budget_share * network.bridges['value'][fund == 0].sum():.2g}")
    growth = (1 + rules.budget_growth) ** np.arange(network.horizon)
    grown = (of_groups.sum() + default if rules.budget is None else rules.budget) * growth
    whole = np.array([rules.budget_by_year.get(year, amount) for year, amount in enumerate(grown, network.first_year)])
    shares = of_groups[:, None] * np.minimum(growth, whole / max(of_groups.sum(), 1e-9))
    return np.floor(np.vstack([np.maximum(whole - shares.sum(axis=0), 0), shares]) + 1e-6)


@checked
def fund_table(rules: Programme, budgets: Floats, spent: Floats) -> Funds:
    """Each fund's money and spending over all years, from those of each fund and year."""
    names = [None, *rules.budget_by_group]
    return pd.DataFrame(
        {"fund": range(len(names)), "name": names, "budget": budgets.sum(axis=1), "spent": spent.sum(axis=1)}
    )
