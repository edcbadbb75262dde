"""All that the inventories say of their bridges.

No authority's bridges depend on another's, so a country is surveyed a few authorities at a time and then `combined`.
"""

from collections.abc import Collection
from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from bms.domain.arrays import Bools, stacked
from bms.domain.identifiers import id_key
from bms.domain.tables import arranged, checked, declaration
from bms.domain.tables.history import DESCRIPTION, Doubts
from bms.domain.tables.linking import (
    AppliedDecisions,
    DumpRatings,
    ImportNotes,
    InventoryWork,
    JoinedRows,
    LinkedSightings,
    Outlines,
    SitedSightings,
    SurveyedBridges,
    SurveyedSightings,
)
from bms.ingest.formats.registry import format_names
from bms.ingest.linking import owners
from bms.ingest.linking.bridges import describe_lives, grade_columns, number_lives
from bms.ingest.linking.follow import Followed
from bms.ingest.linking.inspections import dump_ratings
from bms.ingest.linking.work import inventory_work

# By how much, and by what share, the rounding of feet, miles, seconds of arc and factors can move a value.
_ROUNDING = {
    **dict.fromkeys(("length_m", "width_m"), (0.07, 0.0)),
    **dict.fromkeys(("latitude", "longitude"), (1e-5, 0.0)),
    **dict.fromkeys(("inventory_rating", "operating_rating"), (0.02, 0.0)),
    **dict.fromkeys(("detour_km", "truck_pct"), (1.0, 0.0)),
    "deck_area_m2": (0.0, 0.03),
}


@checked
@dataclass(frozen=True)
class Survey:
    """What the inventories alone say. Sites and bridges are numbered from 0, in order of authority and identifier."""

    bridges: SurveyedBridges
    sightings: SurveyedSightings
    ratings: DumpRatings
    work: InventoryWork
    doubts: Doubts
    notes: ImportNotes
    applied: AppliedDecisions


@checked
def survey(followed: Followed, compared: Collection[int] = (), joined: JoinedRows | None = None) -> Survey:
    """The bridges, grades and work on these sites, which must be all that their authorities have.

    A sighting of one of the `compared` imports is flagged if it was changed or renumbered since the one before.
    joined: the rows of owners' tables that describe some of the sites too.
    """
    sited = followed.sited
    gone = followed.gone
    site_numbers = _site_numbers(sited)
    if joined is not None:
        continuing = owners.continuing_rows(joined, followed)
        sited = stacked([sited, continuing])
        gone = gone[~(continuing.groupby("site")["year"].max().reindex(gone.index) >= gone["gone_by"])]
    outlines = stacked([arranged(sited, Outlines), *followed.repeats]).reset_index(drop=True)
    rows = number_lives(outlines.assign(site=outlines["site"].map(site_numbers)))
    is_described = rows.index < len(sited)
    numbers = {name: rows[name].to_numpy()[is_described] for name in ("site", "bridge")}
    described = sited.iloc[rows.index[is_described]].reset_index(drop=True).assign(**numbers)
    rows = rows.reset_index(drop=True)
    bridges = describe_lives(rows, described, gone.set_axis(gone.index.map(site_numbers).rename("site")))
    changed, renumbered = np.zeros((2, len(rows)), dtype=bool)
    changed[is_described], renumbered[is_described] = _changes(described, compared)
    work = inventory_work(rows, bridges)
    rows = rows.assign(changed=changed, renumbered=renumbered, joined=False)
    if joined is None:
        # A copy, which does not keep the other columns of `rows` in memory.
        sightings = arranged(rows, SurveyedSightings).copy()
        ratings = dump_ratings(rows)
    else:
        joined = owners.with_lives(joined.assign(site=joined["site"].map(site_numbers)), rows, bridges)
        bridges = owners.with_blanks_filled(bridges, joined)
        listed = rows[~_is_among(rows, joined)]
        parts = [listed, joined.assign(changed=False, renumbered=False, joined=True)]
        sightings = stacked([arranged(part, SurveyedSightings) for part in parts])
        ratings = owners.with_owners_ratings(dump_ratings(listed), dump_ratings(joined))
    return Survey(
        bridges=bridges,
        sightings=sightings,
        ratings=ratings,
        work=work,
        doubts=_doubts(followed.doubts),
        notes=pd.DataFrame(followed.notes, columns=["import_id", "message"]),
        applied=pd.DataFrame({"label": followed.applied}, dtype=int),
    )


def _is_among(rows: pd.DataFrame, others: pd.DataFrame) -> Bools:
    """Whether each row of a file is one of the others."""
    place = ["import_id", "row"]
    return pd.MultiIndex.from_frame(rows[place]).isin(pd.MultiIndex.from_frame(others[place]))


def combined(surveys: list[Survey]) -> Survey:
    """One survey, with each part's sites and bridges numbered on from the part before."""
    parts: dict[str, list[pd.DataFrame]] = {table.name: [] for table in fields(Survey)}
    first_number = {"site": 0, "bridge": 0}
    for part in surveys:
        for name, frames in parts.items():
            frame = getattr(part, name)
            shifted = {column: frame[column] + first for column, first in first_number.items() if column in frame}
            frames.append(frame.assign(**shifted))
        first_number["site"] += part.bridges["site"].nunique()
        first_number["bridge"] += len(part.bridges)
    tables = {name: stacked(frames).reset_index(drop=True) for name, frames in parts.items()}
    tables["bridges"] = tables["bridges"].rename_axis("bridge")
    return Survey(**tables)


def _site_numbers(sightings: SitedSightings) -> pd.Series:
    """For each site's label, a number in order of identifier, so that no result depends on the order of loading."""
    order = ["authority", "bridge_id", "year"]
    latest = sightings[["site", *order]].drop_duplicates("site", keep="last").sort_values(order)
    return pd.Series(np.arange(len(latest)), index=latest["site"])


def _doubts(parts: list[Doubts]) -> Doubts:
    if not parts:
        return pd.DataFrame(columns=declaration(Doubts).names)
    return stacked(parts).drop_duplicates(["authority", "year", "earlier_id", "later_id"], keep="last")


def _are_alike(column: str, values: np.ndarray, others: np.ndarray) -> Bools:
    """Whether unequal values differ only as the NBI's and the SNBI's do for a bridge that has not changed."""
    alike = pd.isna(values) | pd.isna(others)
    if column in _ROUNDING:
        absolute, relative = _ROUNDING[column]
        return alike | np.isclose(values, others, relative, absolute)
    if column == "bridge_id":
        return (id_key(pd.Series(values)) == id_key(pd.Series(others))).to_numpy()
    return alike


def _changes(rows: LinkedSightings, compared: Collection[int]) -> tuple[Bools, Bools]:
    """Whether each sighting of the `compared` imports was changed, and renumbered, since its bridge's last."""
    later = np.flatnonzero((rows["bridge"].diff() == 0) & rows["import_id"].isin(compared))
    of_snbi = rows["format"].isin(format_names(lambda entry: entry.gives_previous_ids)).to_numpy()
    is_converted = of_snbi != np.roll(of_snbi, 1)

    def differing(column: str) -> np.ndarray:
        """The positions among `later` whose value is not that of the row above."""
        values = rows[column].to_numpy()
        unequal = later[values[later] != values[later - 1]]
        unequal = unequal[pd.notna(values[unequal]) | pd.notna(values[unequal - 1])]
        # Two formats give other items, and round and spell the same ones in other ways.
        converted = unequal[is_converted[unequal]]
        return np.setdiff1d(unequal, converted[_are_alike(column, values[converted], values[converted - 1])], True)

    changed = np.zeros(len(rows), dtype=bool)
    # The dates are those of the dump and of inspections. A new one is no change in the bridge.
    for name in [column.name for column in DESCRIPTION if column.kind != "date"] + grade_columns(rows):
        changed[differing(name)] = True

    respelled = differing("bridge_id")
    new_keys = id_key(rows["bridge_id"].iloc[respelled]).to_numpy()
    old_keys = id_key(rows["bridge_id"].iloc[respelled - 1]).to_numpy()
    renumbered = np.zeros(len(rows), dtype=bool)
    renumbered[respelled] = new_keys != old_keys
    return changed, renumbered & ~rows["id_generated"].to_numpy()
