"""What was read from one table of a file: as its reader drafts it, and as it is handed over to be stored."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from bms.domain.messages import Message
from bms.domain.tables import TableError, checked, declaration
from bms.domain.tables.decisions import ParsedProjectDecisions
from bms.domain.tables.elements import ParsedElements
from bms.domain.tables.statements import ParsedDecisions, ParsedRecords, ParsedRejectedRows, ParsedSightings
from bms.errors import BmsError
from bms.ingest.reading.sheets import Row, Sheet

_MISSING_VALUE = {"date": np.datetime64("NaT", "ns"), "integer": np.nan, "number": np.nan}


@dataclass(frozen=True)
class PresumedScale:
    """Says that a table's numeric grades were taken as NBI ratings, though nothing declared their scale.

    doubt: why the load must stop, unless the earlier grades of the same bridges show that they are such ratings.
    """

    doubt: BmsError | None


@dataclass
class Draft:
    """A reader's result. `Cells.finish` starts it with the account of the rows, and the reader adds the statements.

    The frames are indexed by the file's row. `sightings`, `records`, `decisions` and `elements` have those columns of
    the declared tables that the format gives, in the reader's own order. A reader sets `format` only if the rows show
    the table to be of another format than its headers did.
    """

    sheet: Sheet
    rows_read: int
    rows_merged: int
    rows_skipped: int
    rejected: ParsedRejectedRows
    warnings: list[Message]
    year: int | None = None
    coverage: str = "unstated"
    sightings: pd.DataFrame = field(default_factory=pd.DataFrame)
    records: pd.DataFrame = field(default_factory=pd.DataFrame)
    decisions: pd.DataFrame = field(default_factory=pd.DataFrame)
    elements: pd.DataFrame = field(default_factory=pd.DataFrame)
    presumed_scale: PresumedScale | None = None
    format: str | None = None
    authority: str | None = None
    project_decisions: pd.DataFrame = field(default_factory=pd.DataFrame)
    blank_projects: frozenset[tuple[object, ...]] = frozenset()


@checked
@dataclass(frozen=True)
class Parsed:
    """One table of a file, ready to store. Its frames are indexed by the file's row.

    format: the name of its format in the registry.
    year: that of a dump. A register of today and a table of dated records have none.
    coverage: `partial`, `complete` or `unstated`: whether a bridge that the table lacks is gone.
    sha256: the digest of the file.
    reading: the digest of what was read, which options and settings can change while the file stays the same.
    authority: the one that the user named for it, if any.
    blank_projects: those that a Projects sheet lists with no decision. They are not stored.
    """

    sheet: Sheet
    format: str
    rows_read: int
    rows_merged: int
    rows_skipped: int
    rejected: ParsedRejectedRows
    warnings: list[Message]
    year: int | None
    coverage: str
    sightings: ParsedSightings
    records: ParsedRecords
    decisions: ParsedDecisions
    elements: ParsedElements
    sha256: str
    reading: str
    presumed_scale: PresumedScale | None
    authority: str | None
    project_decisions: ParsedProjectDecisions
    blank_projects: frozenset[tuple[object, ...]]

    @property
    def rows_loaded(self) -> int:
        """The number of rows that were neither merged, skipped nor rejected."""
        return self.rows_read - self.rows_merged - self.rows_skipped - len(self.rejected)

    @property
    def authorities(self) -> set[str]:
        """The authorities that its sightings, rejected rows and decisions name."""
        frames = (self.sightings, self.rejected, self.decisions)
        return {name for frame in frames for name in frame["authority"].dropna().unique()}


def completed(draft: Draft, format_name: str, sha256: str) -> Parsed:
    """A draft as it is stored: with its format, its digests, and every declared column."""
    return Parsed(
        # The file's text is let go, or several national dumps would not fit in memory together.
        sheet=replace(draft.sheet, rows=_no_rows),
        format=draft.format or format_name,
        rows_read=draft.rows_read,
        rows_merged=draft.rows_merged,
        rows_skipped=draft.rows_skipped,
        rejected=draft.rejected,
        warnings=draft.warnings,
        year=draft.year,
        coverage=draft.coverage,
        sightings=_with_all_columns(draft.sightings, ParsedSightings),
        records=_with_all_columns(draft.records, ParsedRecords),
        decisions=_with_all_columns(draft.decisions, ParsedDecisions),
        elements=_with_all_columns(draft.elements, ParsedElements),
        sha256=sha256,
        reading=_reading_digest(draft),
        presumed_scale=draft.presumed_scale,
        authority=draft.authority,
        project_decisions=_with_all_columns(draft.project_decisions, ParsedProjectDecisions),
        blank_projects=draft.blank_projects,
    )


def _no_rows() -> Iterator[Row]:
    return iter(())


def _reading_digest(draft: Draft) -> str:
    """The digest by which a table that is already loaded is known again.

    It depends on which columns a reader gives, and on their order and types. A reader that changes any of these needs
    a new edition in `bms.domain.editions`, or every file of its format counts as new in existing databases.
    """
    digest = hashlib.sha256(draft.coverage.encode())
    for frame in (draft.sightings, draft.records, draft.decisions, draft.elements, draft.project_decisions):
        if len(frame):
            digest.update(pd.util.hash_pandas_object(frame).to_numpy().tobytes())
    return digest.hexdigest()[:16]


def _with_all_columns(frame: pd.DataFrame, table: Any) -> pd.DataFrame:
    """A reader's frame in the declared order, with the columns that its format lacks left empty."""
    declared = declaration(table)
    if unknown := [name for name in frame if name not in declared.names]:
        raise TableError(f"table {declared.name}: column {unknown[0]} is not declared")
    columns = {}
    for column in declared.columns:
        if column.name in frame:
            columns[column.name] = frame[column.name].to_numpy()
        elif column.optional or len(frame) == 0:
            # One value stands for the whole column, so that it takes no memory.
            columns[column.name] = np.broadcast_to(np.array(_MISSING_VALUE.get(column.kind)), len(frame))
        else:
            raise TableError(f"table {declared.name}: column {column.name} is missing")
    return pd.DataFrame(columns, frame.index.rename("row"), copy=False)
