"""Work that the agency has already promised. It is in every programme, whatever the budget."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bms.domain.arrays import Bools, Ints
from bms.domain.members import ACTIONS, WHOLE_BRIDGE
from bms.planning.model.network import Network


@dataclass(frozen=True)
class Commitments:
    """`items` have a bridge and its `position`, member, year, action, cost and benefit. `actions` are by member and
    year. A `locked` member gets no other work. `outside` counts the rows that lie outside the programme."""

    items: pd.DataFrame
    actions: Ints
    locked: Bools
    outside: int


def commit(network: Network, promised: pd.DataFrame) -> Commitments:
    """`promised` has bridge, member, year, action, cost and the member's `cost_share`. A missing cost is estimated."""
    rows = promised.assign(position=network.bridges.index.get_indexer(promised["bridge"]))
    rows = rows.assign(at=rows["year"] - network.first_year, code=rows["action"].map(ACTIONS.index) + 1)
    # Work promised for the present year may not be on record yet, so it is not planned again.
    rows = rows[(rows["position"] >= 0) & rows["at"].between(-1, network.horizon - 1)].reset_index(drop=True)
    rows = rows.astype({"at": int, "code": int, "bridge": int, "cost": float, "cost_share": float})
    members = network.members[["bridge", "member"]].assign(row=np.arange(len(network.members)))
    reached = rows.reset_index()[["index", "bridge", "member", "at", "code"]].merge(
        members, on="bridge", suffixes=("", "_own")
    )
    reached = reached[(reached["member"] == WHOLE_BRIDGE) | (reached["member"] == reached["member_own"])]
    locked = np.isin(np.arange(len(members)), reached["row"])
    items, reached = rows[rows["at"] >= 0], reached[reached["at"] >= 0]

    actions = np.zeros((len(members), network.horizon), dtype=np.int8)
    np.maximum.at(actions, (reached["row"].to_numpy(), reached["at"].to_numpy()), reached["code"].to_numpy())
    worked = reached["row"].to_numpy()
    saved = network.savings(worked, actions[worked]) / reached.groupby("row")["row"].transform("size")
    at, bridges = items["at"].to_numpy(), network.bridges.iloc[items["position"]]
    estimate = bridges["value"].to_numpy() * items["cost_share"] * network.assumed.cost_shares[items["code"]]
    cost = items["cost"].fillna(((estimate + network.assumed.costs.project_setup) * network.inflation[at]).round())
    outlay = cost / network.inflation[at] + bridges["delay_cost"].to_numpy() * network.days[items["code"]]
    benefit = saved.groupby(reached["index"]).sum().reindex(items.index, fill_value=0) - outlay * network.discount[at]
    items = items.assign(cost=cost, benefit=benefit, estimated=items["cost"].isna())
    return Commitments(items, actions, locked, len(promised) - len(items))
