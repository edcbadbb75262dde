"""Keeping one owner's identifiers apart from another's: `--authority`, and the stop where it is needed."""

import datetime as dt
import hashlib
from collections.abc import Collection, Sequence
from dataclasses import replace

import pandas as pd
from sqlalchemy import Connection

from bms.db.statements import has_generated_ids, listed_authorities, read_imports, read_sightings
from bms.domain.arrays import stacked
from bms.domain.authorities import AGENCY, KOREA, NATIONAL
from bms.domain.tables.history import Imports
from bms.errors import BmsError
from bms.ingest.formats.registry import format_named
from bms.ingest.linking.agreement import COMPARED, KNOWN, namesakes, verdicts
from bms.ingest.linking.bridges import LONGEST_LAG_YR
from bms.ingest.linking.doubts import description
from bms.ingest.reading.parsed import Parsed

_LONGEST_NAME = 60
# Fewer differences than this, over all the rows, can be an honest correction.
_FEWEST_DIFFERENCES = 4
# A register has no year. One of its bridges may have been replaced since it was loaded if it is no older than this.
_LATELY_YR = 10
_LASTING = ["name", "built_year", "length_m", "deck_area_m2"]
_SHOWN = ["name", "built_year", "length_m"]


def under_their_authorities(
    connection: Connection, tables: list[Parsed], named: str | None, replaced: Imports
) -> list[Parsed]:
    """The tables, with each owner's under its authority.

    That is the one `named` for the load, else its layout's, else that of the imports that it replaces.
    """
    known = [*listed_authorities(connection), *read_imports(connection)["authority"].dropna()]
    inherited = replaced["authority"].dropna().unique().tolist()
    if named is None and len(inherited) > 1:
        cause = f"the imports to replace are of several authorities: {', '.join(sorted(inherited))}"
        raise BmsError(cause, "Replace those of one authority at a time, or pass --authority.")

    def settled(table: Parsed) -> Parsed:
        if not format_named(table.format).is_owners:
            return table
        name = next((name for name in (named, table.authority, *inherited) if name is not None), None)
        if name is None and _belongs_with_koreas_lists(connection, table):
            name = KOREA
        if name is None:
            return table
        known.append(_authority_named(name, known))
        return _under_authority(table, known[-1])

    return list(map(settled, tables))


def _belongs_with_koreas_lists(connection: Connection, table: Parsed) -> bool:
    """Whether a list has Korean names and no identifiers, as the national lists have, with which it is then matched.

    It stays the agency's if the database already holds such lists as the agency's, so that their history goes on.
    """
    rows = table.sightings
    if rows.empty or not rows["id_generated"].all():
        return False
    return rows["name"].str.contains("[가-힣]").mean() > 0.5 and not has_generated_ids(connection, AGENCY)


def _authority_named(name: str, known: Collection[str]) -> str:
    """The authority that a user means: a state or one that is `known`, in any case, or else a new one."""
    name = " ".join(name.split())
    if not name or ":" in name or len(name) > _LONGEST_NAME or not name.isprintable():
        remedy = f"Give --authority a name of up to {_LONGEST_NAME} characters with no colon, such as Adams or MD."
        raise BmsError(f"'{name[:_LONGEST_NAME]}' cannot name an authority", remedy)
    return next((other for other in (*known, *NATIONAL, AGENCY) if other.casefold() == name.casefold()), name)


def _under_authority(parsed: Parsed, authority: str) -> Parsed:
    """An owner's table, with this authority on each row that names none of its own."""

    def is_open(frame: pd.DataFrame) -> pd.Series:
        return (frame["authority"].isna() | (frame["authority"] == AGENCY)) & (frame["authority"] != authority)

    frames = {"sightings": parsed.sightings, "records": parsed.records, "rejected": parsed.rejected}
    if not (is_open(parsed.sightings).any() or is_open(parsed.records).any()):
        return replace(parsed, authority=authority)
    named = {
        name: frame.assign(authority=frame["authority"].astype(object).mask(is_open(frame), authority))
        for name, frame in frames.items()
    }
    reading = hashlib.sha256(f"{parsed.reading} {authority}".encode()).hexdigest()[: len(parsed.reading)]
    return replace(parsed, reading=reading, authority=authority, **named)


def stop_if_numbers_clash(connection: Connection, tables: Sequence[Parsed]) -> None:
    """Raise BmsError if an owner's table gives the numbers of bridges that are loaded to bridges that are others.

    tables: those about to be stored. Each is also compared with those before it, but for other years of its own file.
    """
    lists = [table for table in tables if format_named(table.format).is_owners and len(table.sightings)]
    if not lists:
        return
    imports = read_imports(connection)[["file_name", "sha256", "year"]]
    stored = read_sightings(connection, {name for table in lists for name in table.authorities})
    columns = ["authority", "bridge_id", *COMPARED, *imports.columns]
    known = stored[~stored["id_generated"]].join(imports, on="import_id")[columns]
    for table in lists:
        year = float(table.year or "nan")
        rows = table.sightings[~table.sightings["id_generated"].astype(bool)]
        rows = rows.assign(file_name=table.sheet.label, sha256=table.sha256, year=year)[columns]
        of_other_years = (known["sha256"] == table.sha256) & known["year"].notna() & (known["year"] != year)
        others = known[known["authority"].isin(table.authorities) & ~of_other_years]
        if len(rows) and len(others):
            _stop_if_others(rows, others.drop_duplicates(["bridge_id", *COMPARED], keep="last"), table)
        known = stacked([known, rows])


def _stop_if_others(rows: pd.DataFrame, known: pd.DataFrame, table: Parsed) -> None:
    pairs = namesakes(rows.reset_index(), known)
    features = verdicts(pairs)
    owners = pairs[["owner", "owner" + KNOWN]]
    other_owner = owners.notna().all(axis="columns") & (owners["owner"] != owners["owner" + KNOWN])
    elsewhere = (features[["name", "position"]] == -1).any(axis="columns") | other_owner
    agrees = (features == 1).any(axis="columns")
    may_be_same = agrees | (_may_be_replaced(pairs) & ~elsewhere) | _is_known_anyway(pairs, known)
    pairs["differences"] = ((features == -1).sum(axis="columns") + other_owner).mask(may_be_same, 0)

    nearest = pairs.sort_values(["row", "differences"], kind="stable").drop_duplicates("row")
    others = nearest[nearest["differences"] > 0]
    if len(others) <= len(nearest) / 2 or others["differences"].sum() < _FEWEST_DIFFERENCES:
        return
    first = others.iloc[0]
    here, there = (description({name: first[name + suffix] for name in _SHOWN}) for suffix in ("", KNOWN))
    cause = (
        f"{len(others):,} of its numbers are those of other bridges: '{first['bridge_id']}' is ({here}) here, "
        f"but ({there}) in {first['file_name' + KNOWN]}"
    )
    remedy = (
        "If they are another owner's, load its tables with --authority NAME, under a name of its own. "
        "If the file corrects the earlier one, pass --replaces with that import's number."
    )
    raise BmsError(cause, remedy, file=table.sheet.label, row=int(first["row"]))


def _may_be_replaced(pairs: pd.DataFrame) -> pd.Series:
    """Whether the newer of the two bridges is so new that it may have replaced the other between the two tables."""
    earlier_table = pairs[["year", "year" + KNOWN]].astype(float).min(axis="columns")
    since = (earlier_table - LONGEST_LAG_YR).fillna(dt.date.today().year - _LATELY_YR)
    return pairs[["built_year", "built_year" + KNOWN]].astype(float).max(axis="columns") >= since


def _is_known_anyway(pairs: pd.DataFrame, known: pd.DataFrame) -> pd.Series:
    """Whether each row describes a known bridge exactly, as when an owner deals out its numbers anew."""
    described = pairs[_LASTING].notna().sum(axis="columns") > 1
    new, old = (pd.MultiIndex.from_frame(frame[_LASTING].fillna({"name": ""}).astype(str)) for frame in (pairs, known))
    return described & new.isin(old)
