"""The rows of the history's tables that a newly derived part adds, changes and removes."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bms.condition.states import last_grades, stored_conditions
from bms.db.facts import Bridge, Inspection, MaintenanceEvent, Member
from bms.db.history import Changes, TableChanges
from bms.db.packing import Frames
from bms.domain.arrays import Bools, Ints, stacked
from bms.ingest.history.parts import Part
from bms.settings.parameters import MemberKind

_BRIDGE_KEY = ["authority", "bridge_id", "life"]
# A member's number and a day, or its number and the place of an event, as one number.
_PER_MEMBER = 2**20


def stored_rows(part: Part, ids: Frames) -> Frames:
    """A part's history as the tables hold it. `ids` are those that `changes_of` gave it."""
    history = part.whole_history
    bridges = history.bridges.assign(**ids["bridge_ids"])
    member_ids = ids["member_ids"]["id"].to_numpy()
    members = history.members.assign(id=member_ids, bridge=bridges["id"].to_numpy()[history.members["bridge"]])
    frames = {
        Bridge: bridges,
        Member: members,
        Inspection: history.inspections.assign(member_no=member_ids[history.inspections["member_no"]]),
        MaintenanceEvent: history.events.assign(member_no=member_ids[history.events["member_no"]]),
    }
    # The database numbers the events itself.
    return {
        model.__tablename__: frame[[column.name for column in model.__table__.columns if column.name in frame]]
        for model, frame in frames.items()
    }


def rows_of(parts: Sequence[Frames], authorities: Collection[str]) -> Frames:
    """Those of several parts' `stored_rows` that are about these authorities."""
    rows = {name: stacked([part[name] for part in parts]) for name in parts[0]}
    if (own := rows["bridges"]["authority"].isin(authorities)).all():
        return rows
    bridges = rows["bridges"][own]
    members = rows["members"][rows["members"]["bridge"].isin(bridges["id"])]
    of_members = {
        name: frame[frame["member_no"].isin(members["id"])] for name, frame in rows.items() if "member_no" in frame
    }
    return {"bridges": bridges, "members": members, **of_members}


def changes_of(
    part: Part, before: Frames | None, kinds: Mapping[str, MemberKind], last_ids: dict[str, int]
) -> tuple[Changes, Frames]:
    """The changes from the rows that the part's authorities had `before`, and the ids of its bridges and members.

    A bridge keeps the id that its authority, identifier and life had, and a member that of its bridge and name.
    last_ids: the highest ids so far of `bridges` and `members`. New rows count on from them, and they are moved up.
    """
    history = part.whole_history

    def ids_of(table: str, keys: pd.DataFrame) -> Ints:
        ids = np.zeros(len(keys), dtype=int)
        if before and len(before[table]) and len(keys):
            ids = keys.merge(before[table][[*keys, "id"]], on=list(keys), how="left")["id"].to_numpy(
                int, na_value=0, copy=True
            )
        new = np.flatnonzero(ids == 0)
        ids[new] = last_ids[table] + 1 + np.arange(len(new))
        last_ids[table] += len(new)
        return ids

    bridge_ids = ids_of("bridges", history.bridges[_BRIDGE_KEY])
    member_ids = ids_of("members", history.members[["member"]].assign(bridge=bridge_ids[history.members["bridge"]]))
    # The record of building a bridge is among the events of the whole history, but replaces none of its grades.
    conditions = stored_conditions(last_grades(replace(history, events=part.history.events), kinds))
    ids = {
        "bridge_ids": conditions.reindex(history.bridges.index).assign(id=bridge_ids),
        "member_ids": pd.DataFrame({"id": member_ids}),
    }
    after = stored_rows(part, ids)
    before = before or {name: frame[:0] for name, frame in after.items()}
    changes = Changes(
        bridges=_by_key(before["bridges"], after["bridges"], ["id"]),
        members=_by_key(before["members"], after["members"], ["id"]),
        inspections=_by_key(before["inspections"], after["inspections"], ["member_no", "date"]),
        events=_by_member(before["maintenance_events"], after["maintenance_events"]),
    )
    return changes, ids


def _by_key(before: pd.DataFrame, after: pd.DataFrame, key: list[str]) -> TableChanges:
    def numbers(frame: pd.DataFrame) -> Ints:
        days = frame["date"].to_numpy("datetime64[D]").astype(int) if "date" in key else 0
        return frame[key[0]].to_numpy(int) * _PER_MEMBER + days

    if before.empty:
        return TableChanges(before[key], after[key][:0], after)
    places = pd.Index(numbers(before)).get_indexer(numbers(after))
    kept = np.flatnonzero(places >= 0)
    is_removed = np.ones(len(before), dtype=bool)
    is_removed[places[kept]] = False
    differing = _differing(before, places[kept], after, kept)
    changed = kept[np.any(list(differing.values()), axis=0)] if differing else kept[:0]
    return TableChanges(before[key][is_removed], after[[*key, *differing]].iloc[changed], after[places < 0])


def _by_member(before: pd.DataFrame, after: pd.DataFrame) -> TableChanges:
    """Events have no key of their own, so a member's are all written again if any of them differs."""

    def numbers(frame: pd.DataFrame) -> pd.Index:
        return pd.Index(frame["member_no"].astype(int) * _PER_MEMBER + frame.groupby("member_no").cumcount())

    places = numbers(before).get_indexer(numbers(after))
    kept = np.flatnonzero(places >= 0)
    same = kept[~np.any([np.zeros(len(kept), bool), *_differing(before, places[kept], after, kept).values()], axis=0)]
    members = np.union1d(np.delete(after["member_no"], same), np.delete(before["member_no"], places[same]))
    removed = before.loc[before["member_no"].isin(members), ["member_no"]].drop_duplicates()
    return TableChanges(removed, removed[:0], after[after["member_no"].isin(members)])


def _differing(before: pd.DataFrame, earlier: Ints, after: pd.DataFrame, later: Ints) -> dict[str, Bools]:
    """For each column in which any of these pairs of rows differ, whether each pair does."""
    differing = {}
    for name in after:
        old, new = before[name].to_numpy()[earlier], after[name].to_numpy()[later]
        unequal = (
            np.not_equal(old, new) if old.dtype == new.dtype else np.not_equal(old.astype(object), new.astype(object))
        )
        unequal[unequal] = pd.notna(old[unequal]) | pd.notna(new[unequal])
        if unequal.any():
            differing[name] = unequal
    return differing
