"""Checks that every inventory gets, whatever its format."""

import datetime as dt
import re

import pandas as pd

from bms.ingest.cells import Cells, Parsed, quoted
from bms.ingest.values import CellError, is_unknown

# Values outside these are coding errors or placeholders. The longest road bridges are about 55 km.
_POSSIBLE = {
    "length_m": (0.1, 60_000),
    "width_m": (0.1, 500),
    "adt": (0, 1_000_000),
    "detour_km": (0, 1000),
    "latitude": (-90, 90),
    "longitude": (-180, 180),
    "inspection_interval_mo": (1, 240),
}
EARLIEST_YEAR = 1000
_SCIENTIFIC = re.compile(r"\d(?:[.,]\d+)?E\+\d+", re.IGNORECASE)


def parse_identifier(text: str) -> str:
    if is_unknown(text):
        raise CellError("is missing; fill it in")
    if _SCIENTIFIC.fullmatch(text):
        raise CellError("was rounded by a spreadsheet; export the column as text")
    return text


def year_in_name(file: str) -> list[int]:
    """The four-digit years in a file's name, alone or opening a date."""
    return [int(year) for year in re.findall(r"(?<!\d)((?:19|20)\d\d)(?:[01]\d[0-3]\d)?(?!\d)", file)]


def finish_inventory(cells: Cells, format: str, bridges: pd.DataFrame, year: int | None) -> Parsed:
    """Blank the impossible values, settle repeated identifiers, and close the account."""
    latest = (year or dt.date.today().year) + 5
    limits = _POSSIBLE | dict.fromkeys(("built_year", "rebuilt_year", "removed_year"), (EARLIEST_YEAR, latest))
    for column in bridges.columns.intersection(list(limits)):
        possible = bridges[column].between(*limits[column])
        # Zero is the usual way to write "not known", and deserves no warning.
        cells.warn(~possible & (bridges[column].fillna(0) != 0), f"{column} is impossible; left unknown")
        bridges[column] = bridges[column].where(possible)
    cells.warn(bridges["built_year"].isna(), "no year built; kept, but left out of the lifetime fits")
    _settle_repeats(cells, bridges[cells.kept])

    parsed = cells.finish(format, bridges)
    parsed.sightings, parsed.year = bridges[cells.kept], year
    # A rejected row that cannot be named might be any bridge, so the dump cannot show that one is gone.
    unnamed = parsed.rejected["bridge_id"].isna().sum()
    parsed.coverage = cells.options.coverage
    if year and parsed.coverage == "unstated" and unnamed > max(1, 0.001 * len(bridges)):
        parsed.coverage = "partial"
        parsed.warnings.append(f"{unnamed:,} rows have no readable identifier, so this dump is taken as partial")
    return parsed


def _settle_repeats(cells: Cells, bridges: pd.DataFrame) -> None:
    """Merge exact repeats. Of rows that differ, the latest inspected stays, and so does any for a removed bridge."""
    repeats = bridges[bridges.duplicated(["authority", "bridge_id"], keep=False)]
    cells.merge(repeats.index[repeats.duplicated()])
    repeats = repeats.drop_duplicates()
    if "inspected_on" in repeats:
        repeats = repeats.sort_values("inspected_on", ascending=False, kind="stable")
    same = [column for column in ("authority", "bridge_id", "removed_year") if column in repeats]
    kept_row = repeats.assign(kept=repeats.index).groupby(same, dropna=False)["kept"].transform("first")
    others = kept_row[kept_row != repeats.index]
    reasons = [
        f"bridge {quoted(repeats.at[row, 'bridge_id'])} is also on row {kept}, which differs and was loaded; "
        "give each bridge its own identifier"
        for row, kept in others.items()
    ]
    cells.reject(pd.Series(reasons, index=others.index, dtype=object))
