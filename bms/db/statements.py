"""Reading what the files said."""

from collections.abc import Collection
from dataclasses import dataclass

import pandas as pd
from sqlalchemy import Connection, select

from bms.db.bulk import Query, read_frame
from bms.db.facts import Decision, Import, Record, RejectedRow, Sighting


@dataclass(frozen=True)
class Statements:
    """`imports` is indexed by id. `rejected` holds the rejected rows that could be named."""

    imports: pd.DataFrame
    sightings: pd.DataFrame
    records: pd.DataFrame
    rejected: pd.DataFrame
    decisions: pd.DataFrame


def read_imports(connection: Connection) -> pd.DataFrame:
    return read_frame(connection, select(Import.__table__).order_by(Import.id)).set_index("id")


def read_statements(connection: Connection, authorities: Collection[str] | None = None) -> Statements:
    """All statements, or the inventories of some authorities with all records and decisions."""

    def of_authorities(query: Query, model: type[Sighting | RejectedRow]) -> pd.DataFrame:
        if authorities is not None:
            query = query.where(model.authority.in_(authorities))
        return read_frame(connection, query.order_by(model.import_id, model.row))

    named = select(RejectedRow.import_id, RejectedRow.authority, RejectedRow.bridge_id)
    return Statements(
        read_imports(connection),
        of_authorities(select(Sighting.__table__), Sighting),
        read_frame(connection, select(Record.__table__).order_by(Record.import_id, Record.row, Record.date)),
        of_authorities(named.where(RejectedRow.bridge_id.is_not(None)), RejectedRow),
        read_frame(connection, select(Decision.__table__).order_by(Decision.import_id, Decision.row)),
    )
