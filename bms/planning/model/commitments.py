"""Work that the agency has already promised. It is in every programme, whatever the budget."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bms.condition.ageing import WORKS_DOWN_TO
from bms.domain.arrays import Bools, Ints
from bms.domain.members import ACTION_CODES, PRESERVE, WHOLE_BRIDGE
from bms.domain.scales import D
from bms.domain.tables import checked
from bms.domain.tables.history import CommittedWork
from bms.domain.tables.planning import TOO_LATE, TOO_LIGHT
from bms.planning.model.network import Network
from bms.settings.parameters import MemberKind


@dataclass(frozen=True)
class Commitments:
    """The committed work, as the planner takes it.

    `items` have a bridge and its `position`, member, year, action, cost, benefit and any `caution`. `actions` are by
    member and year. A member that is `reached` by committed work gets no preservation of ours, and one that is
    `locked` gets no work of ours but a new bridge. `outside` counts the rows that lie outside the programme.
    """

    items: pd.DataFrame
    actions: Ints
    reached: Bools
    locked: Bools
    outside: int


@checked
def commit(network: Network, promised: CommittedWork, kinds: Mapping[str, MemberKind]) -> Commitments:
    """The committed work within the programme's years. A missing cost is estimated.

    Committed work takes the place of ours on its members. But it never hides a poor bridge: work that is too light
    for a member's grade locks nothing, and neither does preservation on a bridge that is left poor.
    """
    promised = promised.assign(cost_share=promised["member"].map(lambda name: kinds.get(name, MemberKind()).cost_share))
    rows = promised.assign(position=network.bridges.index.get_indexer(promised["bridge"]))
    rows = rows.assign(at=rows["year"] - network.first_year, code=rows["action"].map(ACTION_CODES))
    # Work promised for the present year may not be on record yet, so it is not planned again.
    rows = rows[(rows["position"] >= 0) & rows["at"].between(-1, network.horizon - 1)].reset_index(drop=True)
    rows = rows.astype({"at": int, "code": int, "bridge": int, "cost": float, "cost_share": float})
    members = network.members[["bridge", "member"]].assign(row=np.arange(len(network.members)))
    reached = rows.reset_index()[["index", "bridge", "member", "action", "at", "code"]].merge(
        members, on="bridge", suffixes=("", "_own")
    )
    reached = reached[(reached["member"] == WHOLE_BRIDGE) | (reached["member"] == reached["member_own"])]
    touched = np.isin(np.arange(len(members)), reached["row"])
    helps = network.level[reached["row"]] <= reached["action"].map(WORKS_DOWN_TO).to_numpy(dtype=int)
    mending = reached[helps & (reached["code"] != PRESERVE)]
    mended = np.isin(np.arange(len(members)), mending["row"])
    locked = mended | (touched & (network.level < D) & ~network.on_bridge(network.poor & ~mended))
    rows["caution"] = _cautions(network, rows, mending, mended)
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
    return Commitments(items, actions, touched, locked, len(promised) - len(items))


def _cautions(network: Network, rows: pd.DataFrame, mending: pd.DataFrame, mended: Bools) -> pd.Series:
    """Flags all committed work on a bridge that it leaves poor, and that which mends a safety case after year one."""
    left_poor = network.total(network.poor & ~mended) > 0
    unsafe = network.bridges["beta"].to_numpy() <= network.assumed.reliability.replace_beta
    soonest = mending[network.poor[mending["row"]]].sort_values("at", kind="stable").drop_duplicates("row")
    late = rows.index.isin(soonest.loc[soonest["at"] > 0, "index"]) & unsafe[rows["position"]]
    cautions = pd.Series(None, rows.index, object).mask(late, TOO_LATE).mask(left_poor[rows["position"]], TOO_LIGHT)
    return cautions.where(cautions.notna(), None)
