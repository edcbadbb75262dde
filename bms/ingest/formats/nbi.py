"""FHWA's delimited National Bridge Inventory files."""

import datetime as dt
import re
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from bms.domain.authorities import STATE_OF_FIPS
from bms.errors import BmsError
from bms.ingest.formats import nbi_codes
from bms.ingest.formats.inventory import finish_inventory, parse_identifier, year_in_name
from bms.ingest.reading.cells import Cells, Parsed, ReadOptions
from bms.ingest.reading.sheets import Row, Sheet, key
from bms.ingest.reading.values import CellError, is_unknown

COLUMNS = {
    "state": "STATE_CODE_001",
    "bridge_id": "STRUCTURE_NUMBER_008",
    "record_type": "RECORD_TYPE_005A",
    "county": "COUNTY_CODE_003",
    "crosses": "FEATURES_DESC_006A",
    "carries": "FACILITY_CARRIED_007",
    "latitude": "LAT_016",
    "longitude": "LONG_017",
    "detour_km": "DETOUR_KILOS_019",
    "owner": "OWNER_022",
    "built_year": "YEAR_BUILT_027",
    "adt": "ADT_029",
    "design_load": "DESIGN_LOAD_031",
    "approach_width_m": "APPR_WIDTH_MT_032",
    "posting": "OPEN_CLOSED_POSTED_041",
    "beneath": "SERVICE_UND_042B",
    "material": "STRUCTURE_KIND_043A",
    "structure_type": "STRUCTURE_TYPE_043B",
    "length_m": "STRUCTURE_LEN_MT_049",
    "deck_width_m": "DECK_WIDTH_MT_052",
    "deck": "DECK_COND_058",
    "superstructure": "SUPERSTRUCTURE_COND_059",
    "substructure": "SUBSTRUCTURE_COND_060",
    "culvert": "CULVERT_COND_062",
    "inspected": "DATE_OF_INSPECT_090",
    "inspection_interval_mo": "INSPECT_FREQ_MONTHS_091",
    "on_nhs": "HIGHWAY_SYSTEM_104",
    "rebuilt_year": "YEAR_RECONSTRUCTED_106",
}
KEYS = {key(header): name for name, header in COLUMNS.items()}
RATED = ("deck", "superstructure", "substructure", "culvert")
_REQUIRED = ("state", "bridge_id", "built_year", *RATED)


def recognises(sheet: Sheet) -> bool:
    return key(COLUMNS["bridge_id"]) in sheet.keys


def parse(sheet: Sheet, options: ReadOptions) -> Parsed:
    positions = {KEYS[each]: at for at, each in enumerate(sheet.keys) if each in KEYS}
    if missing := [COLUMNS[name] for name in _REQUIRED if name not in positions]:
        cause = f"this NBI file lacks {', '.join(missing)}"
        raise BmsError(cause, "Use FHWA's file with all its columns.", file=sheet.label, row=sheet.header_row)
    cells = Cells(sheet, positions, options, rows=rejoined(sheet), clean=unquoted)
    # Other record types are routes beneath a bridge, not bridges.
    cells.skip(~cells.read("record_type", lambda text: code_of(text) == 1 or not text).ne(False))
    cells.settle_decimal_mark("length_m", "deck_width_m", "approach_width_m")

    state = cells.read("state", parse_state)
    bridges = pd.DataFrame({"authority": state, "region": state})
    bridges["bridge_id"] = cells.read("bridge_id", parse_identifier)
    bridges = bridges.join(shared_items(cells))
    bridges["built_year"] = cells.number("built_year", whole=True)
    for column in ("length_m", "detour_km"):
        bridges[column] = cells.number(column, essential=False)
    bridges["width_m"] = deck_width(
        *(cells.number(each, essential=False) for each in ("deck_width_m", "approach_width_m"))
    )
    bridges["owner"] = _coded(cells, "owner", nbi_codes.OWNERS)
    bridges["material"] = _coded(cells, "material", nbi_codes.MATERIALS)
    bridges["structure_type"] = _coded(cells, "structure_type", nbi_codes.STRUCTURE_TYPES)
    bridges["exposure"] = _coded(cells, "beneath", nbi_codes.EXPOSURES)
    bridges["on_nhs"] = _coded(cells, "on_nhs", {0: False, 1: True})
    bridges["design_load"] = cells.read("design_load", lambda text: nbi_codes.DESIGN_LOADS.get(text[:1].upper()))
    bridges["posting"] = cells.read("posting", lambda text: nbi_codes.POSTINGS.get(text.upper()))
    bridges["latitude"], bridges["longitude"] = _position(cells, state)

    inspected = cells.read("inspected", month_of_inspection, essential=False).astype("datetime64[ns]")
    bridges["inspected_on"], bridges["inspected_precision"] = inspected, "month"
    return finish_inventory(cells, "nbi", bridges, dump_year(cells, inspected[cells.kept]))


def shared_items(cells: Cells) -> pd.DataFrame:
    """The items that InfoBridge exports as FHWA's files have them."""
    items = pd.DataFrame({f"grade_{member}": cells.read(member, parse_rating) for member in RATED})
    names = zip(cells.text("carries"), cells.text("crosses"), strict=True)
    items["name"] = [" over ".join(filter(None, parts)) or None for parts in names]
    items["district"] = cells.read("county", lambda text: f"county {code:03}" if (code := code_of(text)) else None)
    for column in ("rebuilt_year", "adt", "inspection_interval_mo"):
        items[column] = cells.number(column, whole=True, essential=False)
    return items


def deck_width(deck: pd.Series, approach: pd.Series) -> pd.Series:
    """FHWA's rule: a culvert under fill has no deck, so the approach roadway stands in. Some states code it 999.9."""
    return deck.where(deck.between(0.1, 900), approach)


def rejoined(sheet: Sheet) -> Iterator[Row]:
    """Rows in which a separator inside single quotes has not split a text in two.

    The quotes are not escaped ('O'NEAL ROAD'), so they are only consulted when a row has too many fields.
    """
    width, separator = len(sheet.header), re.escape(sheet.separator or ",")
    cell = re.compile(f"(?:^|{separator})('.*?'(?={separator}|$)|[^{separator}]*)")
    for number, cells in sheet.rows():
        if len(cells) > width and sheet.separator:
            joined = cell.findall(sheet.separator.join(cells))
            cells = joined if len(joined) == width else cells
        yield number, cells


def unquoted(text: str) -> str:
    text = text.strip()
    return text[1:-1].strip() if len(text) > 1 and text[0] == text[-1] == "'" else text


def code_of(text: str) -> int | None:
    """A code as a number, whether or not a spreadsheet took its leading zeros or gave it decimals."""
    if text.isdecimal():
        return int(text)
    found = re.fullmatch(r"(\d+)[.,]0{0,2}|([1-9]\d{0,2}(?:[.,\s]\d{3})+)", text)
    return int(found[1] or re.sub(r"\D", "", found[2])) if found else None


def _coded(cells: Cells, column: str, codes: Mapping[int, object]) -> pd.Series:
    return cells.read(column, lambda text: None if (code := code_of(text)) is None else codes.get(code))


def parse_state(text: str) -> str:
    code = code_of(text) or 0
    # The Coding Guide adds a third digit, the FHWA region.
    if state := STATE_OF_FIPS.get(code // 10 if len(text) == 3 else code):
        return state
    raise CellError("is not a state's FIPS code; correct it")


def parse_rating(text: str) -> str | None:
    if text.upper() == "N" or is_unknown(text):
        return None
    if (rating := code_of(text)) is None or rating > 9:
        raise CellError("is not a rating; use 0 to 9, or N")
    return str(rating)


def month_of_inspection(text: str) -> dt.date | None:
    """Item 90 is MMYY, usually without its leading zero."""
    if is_unknown(text) or (code := code_of(text)) == 0:
        return None
    month, year = divmod(code or 0, 100)
    if not 1 <= month <= 12:
        raise CellError("is not a month and year (MMYY)")
    # The inventory began in 1968.
    return dt.date(year + (1900 if year >= 68 else 2000), month, 1)


def _position(cells: Cells, state: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Items 16 and 17 are DDMMSSss with west positive. Anything malformed or far from the US is left unknown."""

    def degrees(column: str) -> pd.Series:
        packed = cells.read(column, lambda text: code_of(text.removeprefix("-"))).astype(float)
        minutes, seconds = packed // 10_000 % 100, packed % 10_000 / 100
        return (packed // 1_000_000 + minutes / 60 + seconds / 3600).where((minutes < 60) & (seconds <= 60)).round(6)

    latitude, longitude = degrees("latitude"), degrees("longitude")
    usable = latitude.between(13, 72) & longitude.between(64, 180)
    north, east = np.where(state == "AS", -1, 1), np.where(state.isin(["GU", "MP"]), 1, -1)
    return (north * latitude).where(usable), (east * longitude).where(usable)


def dump_year(cells: Cells, inspected: pd.Series) -> int:
    """No column gives the year: take --year, else a year in the file's name that fits the latest inspections."""
    years = inspected.dt.year.dropna()
    # A high quantile rather than the maximum, which one typing error would set.
    latest = int(years.quantile(0.98, interpolation="lower")) if len(years) else None

    def fits(year: int) -> bool:
        return latest is None or latest - 1 <= year <= latest + 3

    if year := cells.options.year:
        if not fits(year):
            cells.warnings.append(f"loaded as {year}, though its latest inspections are of {latest}")
        return year
    stem = cells.sheet.file
    short = [int(each) for each in re.findall(r"(?<![A-Za-z])[A-Za-z]{2}[-_ ]?(\d\d)(?!\d)", stem)]
    named = {*year_in_name(stem), *(each + (1900 if each >= 68 else 2000) for each in short)}
    # An archive's name counts for less than the name of the file in it.
    inner = {year for year in named if f"{year % 100:02}" in stem.rpartition("/")[2]}
    if len(fitting := set(filter(fits, inner or named))) == 1:
        return fitting.pop()
    cause = "an NBI file does not state its year, and its name does not settle it"
    if named and latest:
        cause = f"its name suggests {' or '.join(map(str, sorted(named)))}, but its latest inspections are of {latest}"
    hint = f" (probably {latest} or {latest + 1})" if latest else ""
    raise BmsError(cause, f"Pass --year{hint}.", file=cells.sheet.label)
