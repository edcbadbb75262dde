"""Reading what the files said."""

import datetime as dt
from collections.abc import Collection
from dataclasses import dataclass

import pandas as pd
from sqlalchemy import Connection, func, select

from bms.db.bulk import read_frame
from bms.db.facts import (
    Decision,
    ElementSurvey,
    Import,
    Listing,
    ProjectDecision,
    Record,
    RejectedRow,
    Sighting,
    WaitingRow,
)
from bms.domain.editions import FIRST_EDITION
from bms.domain.messages import decoded
from bms.domain.tables import arranged, checked
from bms.domain.tables.decisions import ProjectDecisions
from bms.domain.tables.elements import ElementSurveys
from bms.domain.tables.history import Imports
from bms.domain.tables.statements import Decisions, FirstListings, NamedRejections, Records, Sightings


@checked
@dataclass(frozen=True)
class Statements:
    """All that the files said, but for the largest tables: the sightings, and the quantities of elements."""

    imports: Imports
    records: Records
    rejected: NamedRejections
    decisions: Decisions
    element_surveys: ElementSurveys
    project_decisions: ProjectDecisions


@checked
def read_imports(connection: Connection) -> Imports:
    """All imports, with their warnings as messages."""
    imports = read_frame(connection, select(Import.__table__).order_by(Import.id)).set_index("id")
    pairs = zip(imports["warnings_coded"], imports["warnings"], strict=True)
    warnings = [list(map(decoded, coded or [None] * len(english), english)) for coded, english in pairs]
    imports["warnings"] = pd.Series(warnings, imports.index, object)
    # Each import of an earlier release is a load of its own.
    imports["load_no"] = imports["load_no"].fillna(imports.index.to_series()).astype(int)
    imports["edition"] = imports["edition"].fillna(FIRST_EDITION).astype(int)
    return arranged(imports, Imports)


def first_known_after(connection: Connection, day: dt.date) -> tuple[str, dt.date] | None:
    """The file of the first dump that becomes known after `day`, and the day on which it does."""
    later = select(Import.file_name, Import.known_from).where(Import.known_from > day)
    row = connection.execute(later.order_by(Import.known_from, Import.id).limit(1)).first()
    return (row.file_name, row.known_from) if row else None


def read_statements(connection: Connection) -> Statements:
    """The statements of all imports, in the order of their files and rows."""
    named = select(RejectedRow.import_id, RejectedRow.authority, RejectedRow.bridge_id)
    named = named.where(RejectedRow.bridge_id.is_not(None)).order_by(RejectedRow.import_id, RejectedRow.row)
    return Statements(
        read_imports(connection),
        read_frame(connection, select(Record.__table__).order_by(Record.import_id, Record.row, Record.date)),
        read_frame(connection, named),
        read_frame(connection, select(Decision.__table__).order_by(Decision.import_id, Decision.row)),
        read_frame(connection, select(ElementSurvey.__table__).order_by(ElementSurvey.import_id, ElementSurvey.survey)),
        read_project_decisions(connection),
    )


@checked
def read_project_decisions(connection: Connection) -> ProjectDecisions:
    """In the order of loading, in which a correction has the place of the import that it replaces."""
    query = select(ProjectDecision.__table__).join(Import, Import.id == ProjectDecision.import_id)
    return read_frame(connection, query.order_by(Import.load_no, Import.id, ProjectDecision.row))


def are_listed(connection: Connection, names: pd.DataFrame) -> pd.Series:
    """Whether any inventory has listed each `authority` and `bridge_id`."""
    query = select(Sighting.authority, Sighting.bridge_id).where(Sighting.authority.in_(set(names["authority"])))
    listed = read_frame(connection, query.distinct())
    return pd.Series(pd.MultiIndex.from_frame(names).isin(pd.MultiIndex.from_frame(listed)), names.index)


def has_sightings(connection: Connection) -> bool:
    """Whether any inventory is loaded."""
    return connection.scalar(select(Sighting.row).limit(1)) is not None


def has_generated_ids(connection: Connection, authority: str) -> bool:
    """Whether this authority has an inventory without identifiers."""
    return (
        connection.scalar(select(Sighting.row).filter_by(authority=authority, id_generated=True).limit(1)) is not None
    )


def read_listings(connection: Connection) -> list[tuple[int, str, int]]:
    """Each import and authority that have sightings, in order, and the number of these."""
    return sorted((row.import_id, row.authority, row.rows) for row in connection.execute(select(Listing.__table__)))


@checked
def read_sightings(connection: Connection, authorities: Collection[str]) -> Sightings:
    """The sightings of these authorities, in the order of their files and rows."""
    rows = read_frame(connection, select(Sighting.__table__).where(Sighting.authority.in_(authorities)))
    return rows.sort_values(["import_id", "row"], ignore_index=True)


@checked
def read_sightings_of(connection: Connection, import_ids: Collection[int], authorities: Collection[str]) -> Sightings:
    """The sightings that these imports have of these authorities, in the order of their files and rows."""
    wanted = Sighting.import_id.in_([int(number) for number in import_ids]), Sighting.authority.in_(authorities)
    rows = read_frame(connection, select(Sighting.__table__).where(*wanted).limit(None if import_ids else 0))
    return rows.sort_values(["import_id", "row"], ignore_index=True)


@checked
def read_records_of(connection: Connection, import_ids: Collection[int]) -> Records:
    """The records of these imports, in the order of their files and rows."""
    query = select(Record.__table__).where(Record.import_id.in_([int(number) for number in import_ids]))
    return read_frame(connection, query.order_by(Record.import_id, Record.row, Record.date))


def read_identifiers_of(connection: Connection, import_id: int) -> pd.DataFrame:
    """The `authority` and `bridge_id` of each sighting of an import."""
    return read_frame(connection, select(Sighting.authority, Sighting.bridge_id).filter_by(import_id=import_id))


def read_identifiers(connection: Connection, import_ids: Collection[int]) -> pd.DataFrame:
    """Each `authority`, `bridge_id` and `id_generated` that these imports list."""
    query = select(Sighting.authority, Sighting.bridge_id, Sighting.id_generated).distinct()
    return read_frame(connection, query.where(Sighting.import_id.in_(import_ids)))


def waiting_counts(connection: Connection) -> dict[int, int]:
    """By import, the rows that wait for their bridge. They count as rejected.

    Those that release 0.1.0 wrote have no text. They are left out, so that its databases keep their exports.
    """
    counts = select(WaitingRow.import_id, func.count(WaitingRow.text).label("waiting")).group_by(WaitingRow.import_id)
    return {row.import_id: row.waiting for row in connection.execute(counts)}


def listed_authorities(connection: Connection) -> list[str]:
    """The authorities that have an inventory, in order."""
    return sorted(connection.scalars(select(Listing.authority).distinct()))


def imports_listing(connection: Connection, authorities: Collection[str]) -> list[int]:
    """The imports that list a bridge of one of these authorities, in order."""
    return sorted(connection.scalars(select(Listing.import_id).where(Listing.authority.in_(authorities)).distinct()))


@checked
def read_first_listings(connection: Connection, authorities: Collection[str]) -> FirstListings:
    """The first load that listed each identifier in each of these authorities."""
    load_no = func.min(func.coalesce(Import.load_no, Import.id)).label("load_no")
    query = select(Sighting.authority, Sighting.bridge_id, load_no).join_from(Sighting, Import)
    query = query.where(Sighting.authority.in_(authorities))
    return read_frame(connection, query.group_by(Sighting.authority, Sighting.bridge_id)).astype({"load_no": int})
