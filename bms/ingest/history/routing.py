"""Which authority's part each record belongs to, where it names no authority itself."""

from collections.abc import Callable, Collection, Sequence

import numpy as np
import pandas as pd
from sqlalchemy import Connection

from bms.db.history import read_year_names
from bms.db.statements import read_first_listings, read_identifiers
from bms.domain.tables.history import Imports
from bms.domain.tables.statements import Records
from bms.ingest.history.following import name_hashes
from bms.ingest.history.years import Year
from bms.ingest.linking.records import find_sites, place_records
from bms.ingest.linking.survey import Survey
from bms.ingest.linking.whose import with_authorities


def candidates_of(connection: Connection, records: Records, years: Sequence[Year]) -> pd.DataFrame:
    """The `label` of each of these records, beside each `authority` that may have a bridge of its identifier.

    years: all that are loaded, since whose bridge a record means does not depend on the day.
    """
    wanted = pd.Series(name_hashes(records["bridge_id"]), records.index)
    stored = read_year_names(connection)
    pending = [year for year in years if not year.is_stored]
    unstored = read_identifiers(connection, {number for year in pending for number in year.import_ids})
    names: dict[str, list[np.ndarray | None]] = {year.authority: [] for year in years}
    for year in years:
        if year.is_stored:
            hashes = stored[year.key]
            names[year.authority].append(None if hashes is None else np.frombuffer(hashes, "<u8"))
    for authority, rows in unstored.groupby("authority"):
        names[authority].append(None if rows["id_generated"].any() else name_hashes(rows["bridge_id"]))

    pairs = []
    for authority, lists in names.items():
        known = [hashes for hashes in lists if hashes is not None]
        fitting = wanted if len(known) < len(lists) else wanted[wanted.isin(np.concatenate(known))]
        pairs.append(pd.DataFrame({"label": fitting.index, "authority": authority}))
    return pd.concat(pairs, ignore_index=True)


def with_first_listers(connection: Connection, records: Records, imports: Imports, shared: pd.DataFrame) -> Records:
    """The records, where `with_authorities` has settled those that it can of the `shared` candidates."""
    listings = read_first_listings(connection, set(shared["authority"]))
    settled = with_authorities(records[records.index.isin(shared["label"])], imports, listings)["authority"]
    return records.assign(authority=records["authority"].mask(records.index.isin(settled.index), settled))


def settled_by_sites(
    records: Records, shared: pd.DataFrame, survey_of: Callable[[Collection[str]], Survey]
) -> tuple[pd.Series, pd.Series]:
    """For records that several authorities may have, the one whose site fits best; and for the rest, why none does."""
    surveyed = survey_of(set(shared.loc[shared["label"].isin(records.index), "authority"]))
    names = records[["authority", "bridge_id"]].fillna("")
    sites = names.join(find_sites(names.drop_duplicates(), surveyed.sightings, surveyed.bridges), on=list(names))
    of_one = sites.loc[sites["site"].notna() & (sites["fits"] == ""), "site"]
    authorities = of_one.map(surveyed.bridges.drop_duplicates("site").set_index("site")["authority"])
    rest = records.drop(of_one.index)
    return authorities.astype(object), place_records(rest, pd.Series(False, rest.index), surveyed)[1]["reason"]
