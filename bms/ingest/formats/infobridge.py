"""Exports from FHWA's InfoBridge: whichever NBI items the user picked, in feet, with codes spelled out."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

import pandas as pd

from bms.domain.authorities import STATE_NAMES
from bms.domain.scales import CLASSES
from bms.errors import BmsError
from bms.ingest.formats import nbi, nbi_codes
from bms.ingest.formats.inventory import finish_inventory, named_year, parse_identifier, parse_year
from bms.ingest.formats.structure_types import classify
from bms.ingest.reading.cells import Cells, Parsed, ReadOptions
from bms.ingest.reading.sheets import Row, Sheet, key
from bms.ingest.reading.values import CellError, is_unknown

_ITEMS = {
    "8": "bridge_id",
    "1": "state",
    "3": "county",
    "5a": "record_type",
    "6a": "crosses",
    "7": "carries",
    "16": "latitude",
    "17": "longitude",
    "19": "detour",
    "22": "owner",
    "27": "built_year",
    "29": "adt",
    "32": "approach_width",
    "41": "posting",
    "42b": "beneath",
    "43a": "material",
    "43b": "structure_type",
    "49": "length",
    "52": "deck_width",
    "58": "deck",
    "59": "superstructure",
    "60": "substructure",
    "62": "culvert",
    "90": "inspected",
    "91": "inspection_interval_mo",
    "104": "on_nhs",
    "106": "rebuilt_year",
    "cat10": "condition",
    "cat29": "deck_area",
}
KEYS = {"8structurenumber", "1statecode", "1statename"}
_FOOT_M, _MILE_KM = 0.3048, 1.609344
_STATE_OF_NAME = {key(name): code for code, name in STATE_NAMES.items()}
_OWNER_OF_NAME = {key(name): name for name in nbi_codes.OWNERS.values()} | {
    "countyhighwayagency": "County",
    "townortownshiphighwayagency": "Town or township",
    "cityormunicipalhighwayagency": "City",
    "otherstateagencies": "Other state agency",
    "otherlocalagencies": "Other local agency",
    "privateotherthanrailroad": "Private",
}


def recognises(sheet: Sheet) -> bool:
    return "8structurenumber" in sheet.keys


def parse(sheet: Sheet, options: ReadOptions, types: Mapping[str, str]) -> list[Parsed]:
    """One dump, or one for each year of an all-years export."""
    if "year" not in sheet.keys:
        year = options.year or named_year(sheet)
        if year is None:
            raise BmsError("neither a Year column nor the file's name gives its year", "Pass --year.", file=sheet.label)
        return [_dump(sheet, nbi.rejoined(sheet), options, year, types)]

    at, by_year = sheet.keys.index("year"), dict[int | None, list[Row]]()
    for number, cells in nbi.rejoined(sheet):
        year = nbi.code_of(nbi.unquoted("".join(cells[at : at + 1])))
        by_year.setdefault(year if year and 1968 <= year <= 2200 else None, []).append((number, cells))
    undated = by_year.pop(None, [])
    years = sorted(filter(None, by_year))
    if not years:
        raise BmsError("its Year column holds no year", "Export it again.", file=sheet.label, row=sheet.header_row)
    # Rows with no year go with the last dump, which rejects them.
    by_year[years[-1]] = sorted(by_year[years[-1]] + undated)
    sheets = {
        year: replace(sheet, name=f"{sheet.name} {year}".strip(), rows=partial(iter, by_year[year])) for year in years
    }
    return [_dump(each, each.rows(), options, year, types) for year, each in sheets.items()]


def _positions(sheet: Sheet) -> dict[str, int]:
    """Columns by item number. Where an item comes as both a code and a name, the code is read."""
    found: dict[str, int] = {}
    for at, header in sorted(enumerate(sheet.header), key=lambda each: "code" not in each[1].lower()):
        item = re.match(r"(?:cat)?\d+[a-z]?(?![a-z\d])", header.lower())
        if item and item[0] in _ITEMS:
            found.setdefault(_ITEMS[item[0]], at)
    if "state" not in found:
        raise BmsError("this InfoBridge export has no state", "Export it again with item 1.", file=sheet.label)
    return (
        {"bridge_id": found["bridge_id"]} | found | ({"year": sheet.keys.index("year")} if "year" in sheet.keys else {})
    )


def _dump(sheet: Sheet, rows: Iterator[Row], options: ReadOptions, year: int, types: Mapping[str, str]) -> Parsed:
    positions = _positions(sheet)
    cells = Cells(sheet, positions, options, rows=rows, clean=nbi.unquoted)
    cells.skip(cells.read("record_type", lambda text: bool(re.match(r"2|[A-Z]$|.*\bunder\b", text, re.I))).eq(True))
    if "year" in cells:
        cells.reject(
            pd.Series("Year is not a year; correct it", index=cells.index[cells.read("year", nbi.code_of) != year])
        )
    cells.settle_decimal_mark("length", "deck_width", "deck_area", "latitude", "longitude")

    def measure(column: str, factor: float) -> pd.Series:
        metric = column in cells and re.search(
            r"\b(m|km|meters?|kilometers?)\b", sheet.header[positions[column]].lower()
        )
        return (cells.number(column, essential=False) * (1 if metric else factor)).round(2)

    state = cells.read("state", lambda text: _STATE_OF_NAME.get(key(text)) or nbi.parse_state(text))
    bridges = pd.DataFrame(
        {"authority": state, "region": state, "bridge_id": cells.read("bridge_id", parse_identifier)}
    )
    bridges = bridges.join(nbi.shared_items(cells))
    if not any(member in cells for member in nbi.RATED):
        bridges["grade_bridge"] = cells.read("condition", _parse_class)
    bridges["built_year"] = cells.read("built_year", parse_year).astype(float)
    bridges["length_m"], bridges["detour_km"] = measure("length", _FOOT_M), measure("detour", _MILE_KM)
    bridges["deck_area_m2"] = measure("deck_area", _FOOT_M**2)
    width = nbi.deck_width(measure("deck_width", _FOOT_M), measure("approach_width", _FOOT_M))
    bridges["width_m"] = width.fillna((bridges["deck_area_m2"] / bridges["length_m"]).round(2))
    for column in ("latitude", "longitude"):
        bridges[column] = cells.number(column, essential=False).where(lambda degrees: degrees != 0)
    bridges["owner"] = cells.read("owner", _parse_owner)
    bridges["material"] = cells.read("material", _parse_material)
    bridges["exposure"] = cells.read("beneath", _parse_exposure)
    bridges["structure_detail"] = cells.text("structure_type")
    bridges["structure_type"] = classify(cells, "structure_type", types, nbi_codes.STRUCTURE_TYPES)
    bridges["on_nhs"] = cells.read(
        "on_nhs", lambda text: not re.match(r"0|no\b|.*\bnot\b", text, re.I) if text else None
    )
    bridges["posting"] = cells.read("posting", _parse_posting)
    if all(re.fullmatch(r"\d{0,4}", text) for text in cells.distinct("inspected")) and any(
        len(text) == 3 for text in cells.distinct("inspected")
    ):
        bridges["inspected_on"] = cells.read("inspected", nbi.month_of_inspection, essential=False).astype(
            "datetime64[ns]"
        )
        bridges["inspected_precision"] = "month"
    else:
        bridges["inspected_on"], bridges["inspected_precision"] = cells.dates("inspected", essential=False)
    return finish_inventory(cells, "infobridge", bridges, year)


def _parse_class(text: str) -> str | None:
    if is_unknown(text) or text.upper() == "N":
        return None
    for name in CLASSES:
        if text.lower() in (name, name[0]):
            return name
    raise CellError("is not good, fair or poor; correct it")


def _parse_owner(text: str) -> str | None:
    code = nbi.code_of(text)
    return (_OWNER_OF_NAME.get(key(text), text) or None) if code is None else nbi_codes.OWNERS.get(code)


def _parse_material(text: str) -> str | None:
    if (code := nbi.code_of(text)) is not None:
        return nbi_codes.MATERIALS.get(code)
    names = ("prestressed concrete", "concrete", "steel", "timber", "masonry")
    return next((name for name in names if name in text.lower()), "other") if text else None


def _parse_exposure(text: str) -> str | None:
    if (code := nbi.code_of(text)) is not None:
        return nbi_codes.EXPOSURES.get(code)
    return f"over {'water' if 'water' in text.lower() else 'land'}" if text else None


def _parse_posting(text: str) -> str | None:
    spelled = next((word for word in ("closed", "posted", "open") if word in text.lower()), None)
    return "open" if text.lower().startswith("open") else spelled or nbi_codes.POSTINGS.get(text.upper())
