"""All that the inventories say of their bridges. No authority's depends on another's, so they come a few at a time."""

from collections.abc import Collection
from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from bms.db.statements import Statements
from bms.domain.arrays import stacked
from bms.ingest.linking.bridges import (
    DESCRIPTION,
    describe_lives,
    grade_columns,
    number_lives,
    restore_predecessors,
    split_off_predecessors,
)
from bms.ingest.linking.follow import UNDATED, Follower
from bms.ingest.linking.inspections import dump_ratings
from bms.ingest.linking.matching import DOUBT_COLUMNS, id_key
from bms.ingest.linking.work import inventory_work


@dataclass(frozen=True)
class Survey:
    """Sites and bridges are numbered from zero, in order of authority and identifier.

    `sightings` are those in force, each with its `site` and `bridge`. `notes` hold a `message` for an import.
    `applied` has the `label` of each of the decisions that found their bridges.
    """

    bridges: pd.DataFrame
    sightings: pd.DataFrame
    ratings: pd.DataFrame
    work: pd.DataFrame
    doubts: pd.DataFrame
    notes: pd.DataFrame
    applied: pd.DataFrame


def survey(sightings: pd.DataFrame, statements: Statements, compared: Collection[int] = ()) -> Survey:
    """A sighting of the `compared` imports is flagged if it was `changed` or `renumbered` since the one before."""
    sightings, predecessors = split_off_predecessors(_with_imports(sightings, statements.imports))
    rejected = statements.rejected.join(statements.imports["year"].fillna(UNDATED), on="import_id")
    decisions = statements.decisions
    followers = [
        Follower(rows, rejected[rejected["authority"] == name], decisions[decisions["authority"] == name])
        for name, rows in sightings.groupby("authority")
    ]
    sightings = _joined(
        [dump for each in followers for dump in each.dumps], sightings.assign(site=0, damaged_in=np.nan)
    )
    gone = _joined([each.gone() for each in followers], pd.DataFrame(columns=["after", "by", "import_id"], dtype=float))
    doubts = _joined(
        [each for one in followers for each in one.doubts], pd.DataFrame(columns=["authority", "year", *DOUBT_COLUMNS])
    )
    notes = [(number, note) for each in followers for number, notes in each.notes.items() for note in notes]

    numbers = _site_numbers(sightings)
    rows = number_lives(restore_predecessors(sightings.assign(site=sightings["site"].map(numbers)), predecessors))
    bridges = describe_lives(rows, gone.set_axis(gone.index.map(numbers)))
    return Survey(
        bridges,
        rows[["import_id", "row", "year", "authority", "bridge_id", "site", "bridge"]].assign(**_news(rows, compared)),
        dump_ratings(rows),
        inventory_work(rows, bridges),
        doubts.drop_duplicates(["authority", "year", "earlier_id", "later_id"], keep="last"),
        pd.DataFrame(notes, columns=["import_id", "message"]),
        pd.DataFrame({"label": [label for each in followers for label in each.applied]}, dtype=int),
    )


def combined(surveys: list[Survey]) -> Survey:
    """One survey, with each part's sites and bridges numbered on from the part before."""
    tables: dict[str, list[pd.DataFrame]] = {each.name: [] for each in fields(Survey)}
    first = {"site": 0, "bridge": 0}
    for part in surveys:
        for name, frames in tables.items():
            frame = getattr(part, name)
            frames.append(frame.assign(**{key: frame[key] + start for key, start in first.items() if key in frame}))
        first = {"site": first["site"] + part.bridges["site"].nunique(), "bridge": first["bridge"] + len(part.bridges)}
    whole = {name: stacked(frames).reset_index(drop=True) for name, frames in tables.items()}
    return Survey(**whole | {"bridges": whole["bridges"].rename_axis("bridge")})


def _with_imports(sightings: pd.DataFrame, imports: pd.DataFrame) -> pd.DataFrame:
    """Sightings with their import's year, format and coverage, and a `source` that groups the rows that are one list.

    The sheets of one workbook are one list where there is no identifier to tell whether they overlap.
    """
    imports = imports.fillna({"year": UNDATED})
    reload = imports.groupby(["sha256", "year", "sheet"]).cumcount()
    imports["source"] = imports.index.to_series().groupby([imports["sha256"], imports["year"], reload]).transform("min")
    rows = sightings.join(imports[["year", "format", "coverage", "source"]], on="import_id")
    return rows.assign(source=rows["source"].where(rows["id_generated"], rows["import_id"]))


def _site_numbers(sightings: pd.DataFrame) -> pd.Series:
    """Site numbers in order of identifier, so that no result depends on the order of loading."""
    order = ["authority", "bridge_id", "year"]
    latest = sightings[["site", *order]].drop_duplicates("site", keep="last").sort_values(order)
    return pd.Series(np.arange(len(latest)), index=latest["site"])


def _joined(frames: list[pd.DataFrame], otherwise: pd.DataFrame) -> pd.DataFrame:
    return stacked(frames or [otherwise])


def _news(rows: pd.DataFrame, compared: Collection[int]) -> dict[str, np.ndarray]:
    at = np.flatnonzero((rows["bridge"].diff() == 0) & rows["import_id"].isin(compared))
    changed, renumbered = np.zeros((2, len(rows)), dtype=bool)
    for column in (*DESCRIPTION, *grade_columns(rows)):
        values = rows[column].to_numpy()
        unequal = at[values[at] != values[at - 1]]
        differs = unequal[pd.notna(values[unequal]) | pd.notna(values[unequal - 1])]
        changed[differs] = True
        if column == "bridge_id":
            now, before = (id_key(pd.Series(values[each], dtype=object)) for each in (differs, differs - 1))
            renumbered[differs] = now != before
    return {"changed": changed, "renumbered": renumbered & ~rows["id_generated"].to_numpy()}
