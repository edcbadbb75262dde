"""Checks that every inventory gets, whatever its format."""

import datetime as dt
import hashlib
import re
from contextlib import suppress

import pandas as pd

from bms.ingest.reading.cells import Cells, Parsed, quoted
from bms.ingest.reading.sheets import Sheet
from bms.ingest.reading.values import AmbiguousError, CellError, is_unknown, parse_date

# Values outside these are coding errors or placeholders. The longest road bridges are about 55 km.
_POSSIBLE = {
    "length_m": (0.1, 60_000),
    "width_m": (0.1, 500),
    "deck_area_m2": (1, 2_000_000),
    "adt": (0, 1_000_000),
    "detour_km": (0, 1000),
    "latitude": (-90, 90),
    "longitude": (-180, 180),
    "inspection_interval_mo": (1, 240),
}
EARLIEST_YEAR = 1000
_LASTING = ["name", "district", "locality", "route", "direction", "built_year", "length_m", "width_m"]
_SCIENTIFIC = re.compile(r"\d(?:[.,]\d+)?E\+\d+", re.IGNORECASE)


def parse_identifier(text: str) -> str:
    if is_unknown(text):
        raise CellError("is missing; fill it in")
    if _SCIENTIFIC.fullmatch(text):
        raise CellError("was rounded by a spreadsheet; export the column as text")
    return text


def parse_name(text: str) -> str:
    """The name of a bridge that has no identifier."""
    if not text:
        raise CellError("is missing; fill it in")
    return " ".join(text.split())


def parse_year(text: str) -> int | None:
    """A year, alone or in a date."""
    if is_unknown(text) or not text.strip("0."):
        return None
    if found := re.fullmatch(r"(\d)[,\s.]?(\d{3})(?:[.,]0+)?\s*년?", text):
        return int(found[1] + found[2])
    years = re.findall(r"(?<!\d)(?:1[5-9]|20)\d\d(?!\d)", text)
    if len(years) == 1 and len(re.findall(r"\d+", text)) > 1:
        return int(years[0])
    with suppress(CellError, AmbiguousError):
        return parse_date(text, {"dmy", "mdy"})[0].year
    raise CellError("is not a year; write it with four digits")


def named_year(sheet: Sheet, *, title: bool = True) -> int | None:
    """The one year in the sheet's name, else in the file's, its archive's, or the title above the header."""
    for text in (sheet.name, *reversed(sheet.file.split("/")), sheet.title if title else ""):
        if len(years := set(year_in_name(text))) == 1:
            return years.pop()
    return None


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
    cells.warn(bridges["built_year"].isna(), "no year built; unless another dump has it, left out of the lifetime fits")
    area = (bridges["length_m"] * bridges["width_m"]).round(4)
    bridges["deck_area_m2"] = bridges["deck_area_m2"].fillna(area) if "deck_area_m2" in bridges else area
    if year and "inspected_on" in bridges:
        too_late = bridges["inspected_on"].dt.year > year + 1
        # If many are, it is the year that is in doubt, and the user has vouched for that.
        if too_late.mean() < 0.05 or not cells.options.year:
            cells.warn(too_late, f"inspected well after {year}; the date of the dump is used instead")
            bridges["inspected_on"] = bridges["inspected_on"].mask(too_late)

    bridges["id_generated"] = generated = "bridge_id" not in bridges
    if generated:
        # A rejected row is then known by its name.
        parsed = cells.finish(format, bridges.assign(bridge_id=bridges["name"]))
        bridges["bridge_id"] = _generated_ids(bridges[cells.kept])
    else:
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


def _generated_ids(bridges: pd.DataFrame) -> pd.Series:
    """A digest of what a bridge is and where, so the same row gets the same identifier in any file and any order."""
    lasting = map("|".join, bridges.reindex(columns=_LASTING).astype(str).to_numpy())
    # The portal's CSV keeps quotes around a text with a comma, and its workbook does not.
    unquoted = (text.replace('"', "") for text in lasting)
    digests = [f"B-{hashlib.sha256(text.encode()).hexdigest()[:10].upper()}" for text in unquoted]
    return numbered_repeats(pd.Series(digests, index=bridges.index, dtype=object))


def numbered_repeats(identifiers: pd.Series) -> pd.Series:
    repeat = identifiers.groupby(identifiers).cumcount()
    return identifiers.where(repeat == 0, identifiers + "-" + (repeat + 1).astype(str))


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
