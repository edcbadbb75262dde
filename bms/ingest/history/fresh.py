"""The sightings of the load in hand. The history takes them from memory, so it need not wait for the database."""

from collections.abc import Collection

import pandas as pd
from sqlalchemy import Connection

from bms.db.bulk import as_stored, insert_frame
from bms.db.facts import Sighting
from bms.db.statements import read_sightings_of
from bms.domain.arrays import stacked
from bms.domain.tables.statements import ParsedSightings, Sightings


class FreshSightings:
    """Holds sightings until they are written, an authority at a time."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._unwritten: dict[tuple[int, str], pd.DataFrame] = {}
        self._written: set[tuple[int, str]] = set()

    def add(self, import_id: int, sightings: ParsedSightings) -> None:
        """Take those of one import."""
        rows = sightings.rename_axis("row").reset_index().assign(import_id=import_id)
        places = rows.groupby("authority").indices
        for authority, own in places.items():
            self._unwritten[import_id, authority] = rows if len(places) == 1 else rows.iloc[own]

    def read(self, connection: Connection, import_ids: Collection[int], authorities: Collection[str]) -> Sightings:
        """What `read_sightings_of` would give if all were written."""
        held = {key: rows for key, rows in self._unwritten.items() if key[0] in import_ids and key[1] in authorities}
        only_held = {number for number, _ in held} - {number for number, name in self._written if name in authorities}
        written = read_sightings_of(connection, set(import_ids) - only_held, authorities)
        rows = stacked([written, *(as_stored(Sighting.__table__, rows) for rows in held.values())])
        return rows.sort_values(["import_id", "row"], ignore_index=True)

    def write(self, authorities: Collection[str] | None = None) -> None:
        """Write those of these authorities, or of all."""
        for key in [key for key in self._unwritten if authorities is None or key[1] in authorities]:
            insert_frame(self._connection, Sighting.__table__, self._unwritten.pop(key))
            self._written.add(key)
