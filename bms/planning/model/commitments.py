"""Work that the agency has already promised. It is in every programme, whatever the budget."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bms.condition.ageing import helps
from bms.domain.arrays import Bools, Ints
from bms.domain.members import ACTION_CODES, PRESERVE, WHOLE_BRIDGE
from bms.domain.tables import checked
from bms.domain.tables.history import CommittedWork
from bms.domain.tables.planning import TOO_LATE, TOO_LIGHT
from bms.planning.model.network import Network
from bms.settings.parameters import MemberKind

# The programme's years count from 0, which is next year.
_PRESENT_YEAR = -1


@dataclass(frozen=True)
class Commitments:
    """The committed work, as the planner takes it.

    items: the works within the programme's years: bridge and its `position`, member, year, action, cost, benefit and
        any `caution`.
    actions: their codes, by member and year.
    promised: the members that have committed work. They get no preservation of ours.
    locked: those of them that get no work of ours at all, but a new bridge.
    awaited: the poor bridges whose mending is committed for the present year, and is not on record.
    outside: the number of other works, which lie outside the programme's years or on bridges that are gone.
    """

    items: pd.DataFrame
    actions: Ints
    promised: Bools
    locked: Bools
    awaited: pd.Index
    outside: int


@checked
def commit(network: Network, committed: CommittedWork, kinds: Mapping[str, MemberKind]) -> Commitments:
    """The committed work within the programme's years. A missing cost is estimated.

    Committed work takes the place of ours on its members. But it never hides a poor bridge: work that is too light
    for a member's grade locks nothing, and neither does preservation on a bridge that is left poor.
    Work for the present year may be under way. It locks its members too, but it is not paid for or taken as done.
    """
    works = committed.assign(
        position=network.bridges.index.get_indexer(committed["bridge"]),
        at=committed["year"] - network.first_year,
        code=committed["action"].map(ACTION_CODES),
    ).astype({"at": int, "code": int, "bridge": int, "cost": float})
    works = works[(works["position"] >= 0) & works["at"].between(_PRESENT_YEAR, network.horizon - 1)]
    on_members = _on_members(network, works)

    def members_of(rows: pd.DataFrame) -> Bools:
        return np.isin(np.arange(len(network.members)), rows["row"])

    suits = helps(on_members["action"], network.level[on_members["row"]])
    mending = on_members[suits & (on_members["code"] != PRESERVE)]
    left_poor = network.poor & ~members_of(mending)
    locked = members_of(mending) | (members_of(on_members[suits]) & ~network.on_bridge(left_poor))

    first_mending = mending[network.poor[mending["row"]]].sort_values("at", kind="stable").drop_duplicates("row")
    is_late = works.index.isin(first_mending.loc[first_mending["at"] > 0, "work"]) & network.unsafe[works["position"]]
    caution = np.where(network.total(left_poor)[works["position"]] > 0, TOO_LIGHT, np.where(is_late, TOO_LATE, ""))
    present = first_mending[first_mending["at"] == _PRESENT_YEAR]

    ahead = on_members[on_members["at"] > _PRESENT_YEAR]
    actions = np.zeros((len(network.members), network.horizon), dtype=np.int8)
    np.maximum.at(actions, (ahead["row"].to_numpy(), ahead["at"].to_numpy()), ahead["code"].to_numpy())
    items = works.assign(caution=[text or None for text in caution.tolist()])[works["at"] > _PRESENT_YEAR]
    return Commitments(
        items=_priced(network, items, ahead, actions, kinds),
        actions=actions,
        promised=members_of(on_members),
        locked=locked,
        awaited=pd.Index(present["bridge"]).unique(),
        outside=len(committed) - len(items) - present["work"].nunique(),
    )


def _on_members(network: Network, works: pd.DataFrame) -> pd.DataFrame:
    """A row for each member that each `work` reaches, with the member's `row` in the network."""
    members = network.members[["bridge", "member"]].assign(row=np.arange(len(network.members)))
    pairs = works.reset_index(names="work").merge(members, on="bridge", suffixes=("", "_own"))
    return pairs[(pairs["member"] == WHOLE_BRIDGE) | (pairs["member"] == pairs["member_own"])]


def _priced(
    network: Network, items: pd.DataFrame, on_members: pd.DataFrame, actions: Ints, kinds: Mapping[str, MemberKind]
) -> pd.DataFrame:
    """The works with their cost and benefit. Several works on one member share its saving equally."""
    rows = on_members["row"].to_numpy()
    saved = network.savings(rows, actions[rows]) / on_members.groupby("row")["row"].transform("size")
    at = items["at"].to_numpy()
    bridges = network.bridges.iloc[items["position"]]
    member_share = items["member"].map(lambda name: kinds.get(name, MemberKind()).cost_share).astype(float)
    estimate = bridges["value"].to_numpy() * member_share * network.assumed.cost_shares[items["code"]]
    cost = items["cost"].fillna(((estimate + network.assumed.costs.project_setup) * network.inflation[at]).round())
    outlay = cost / network.inflation[at] + bridges["delay_cost"].to_numpy() * network.days[items["code"]]
    benefit = saved.groupby(on_members["work"]).sum().reindex(items.index, fill_value=0) - outlay * network.discount[at]
    return items.assign(cost=cost, benefit=benefit, estimated=items["cost"].isna())
