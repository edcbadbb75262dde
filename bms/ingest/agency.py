"""An agency's own bridges, inspections and maintenance tables."""

import re
from collections.abc import Collection
from pathlib import PurePath

import pandas as pd

from bms.authorities import AGENCY
from bms.errors import BmsError
from bms.grades import ACTIONS, LETTERS, WHOLE_BRIDGE
from bms.ingest import vocabulary
from bms.ingest.cells import Cells, Parsed, ReadOptions
from bms.ingest.inventory import finish_inventory, parse_identifier, year_in_name
from bms.ingest.sheets import Sheet, key
from bms.ingest.values import CellError, is_unknown, parse_date, parse_number

_TEXTS = ("name", "material", "structure_type", "owner", "region", "design_load")
_DECIMALS = ("length_m", "width_m", "detour_km", "latitude", "longitude")
# The required columns of each table, and the others.
TABLES = {
    "bridges": (("bridge_id", "built_year"), (*_TEXTS, *_DECIMALS, "adt", "removed_year")),
    "inspections": (("bridge_id", "date", "grade"), ("member",)),
    "maintenance": (("bridge_id", "date", "action"), ("member", "cost")),
}
_TOTALS = frozenset(["total", "totals", "sum", "합계", "총계", "소계", "계"])


def table_of(sheet: Sheet) -> str | None:
    names = {vocabulary.HEADERS.get(each) for each in sheet.keys}
    matches = [table for table, (required, _) in TABLES.items() if names.issuperset(required)]
    if len(matches) > 1:
        cause = f"it has the columns of both {' and '.join(matches)}"
        raise BmsError(cause, "Put each table in a file or sheet of its own.", file=sheet.label, row=sheet.header_row)
    return matches[0] if matches else None


def parse(sheet: Sheet, table: str, options: ReadOptions, members: Collection[str]) -> Parsed:
    wanted = [*TABLES[table][0], *TABLES[table][1], *([] if table == "bridges" else ["state"])]
    positions: dict[str, int] = {}
    for name in wanted:
        found = [at for at, each in enumerate(sheet.keys) if vocabulary.HEADERS.get(each) == name]
        found = [at for at in found if sheet.keys[at] == key(name)] or found
        if len(found) > 1:
            cause = f"{' and '.join(sheet.header[at] for at in found)} both mean {name}"
            raise BmsError(cause, "Remove or rename one of them.", file=sheet.label, row=sheet.header_row)
        if found:
            positions[name] = found[0]
    cells = Cells(sheet, positions, options, short_rows_ok=True)
    if unused := [name for at, name in enumerate(sheet.header) if name and at not in positions.values()]:
        cells.warnings.append(f"columns not used: {', '.join(unused)}")
    cells.skip(cells.read("bridge_id", lambda text: key(text) in _TOTALS).astype(bool))
    return _bridges(cells) if table == "bridges" else _records(cells, table, members)


def _bridges(cells: Cells) -> Parsed:
    cells.settle_decimal_mark(*_DECIMALS)
    bridges = pd.DataFrame({"authority": AGENCY, "bridge_id": cells.read("bridge_id", parse_identifier)})
    for column in ("built_year", "removed_year"):
        bridges[column] = cells.read(column, parse_year).astype(float)
    for column in _TEXTS:
        bridges[column] = cells.text(column)
    for column in _DECIMALS:
        bridges[column] = cells.number(column)
    bridges["adt"] = cells.number("adt", whole=True).round()

    early = bridges["removed_year"].between(1, bridges["built_year"] - 1)
    cells.reject(pd.Series("removed_year is before built_year; correct one of them", index=bridges.index[early]))
    # A footnote under the table looks like this.
    bare = bridges.drop(columns=["authority", "bridge_id"]).isna().all(axis="columns")
    cells.reject(pd.Series("has an identifier and nothing else; give its built_year", index=bridges.index[bare]))
    named = set(year_in_name(PurePath(cells.sheet.file).stem))
    year = cells.options.year or (named.pop() if len(named) == 1 else None)
    return finish_inventory(cells, "bridges", bridges, year)


def parse_year(text: str) -> int | None:
    """A year, alone or in a date."""
    if is_unknown(text) or not text.strip("0."):
        return None
    if found := re.fullmatch(r"(\d)[, .]?(\d{3})(?:[.,]0+)?\s*년?", text):
        return int(found[1] + found[2])
    if len(years := re.findall(r"(?<!\d)(?:1[5-9]|20)\d\d(?!\d)", text)) == 1 and len(re.findall(r"\d+", text)) > 1:
        return int(years[0])
    try:
        if re.fullmatch(r"\d{5,8}", text):
            return parse_date(text, {"ymd"})[0].year
    except CellError:
        pass
    raise CellError("is not a year; write it with four digits")


def _records(cells: Cells, table: str, members: Collection[str]) -> Parsed:
    names = vocabulary.MEMBERS | {key(name): name for name in members}

    def parse_member(text: str) -> str:
        if is_unknown(text):
            return WHOLE_BRIDGE
        if key(text) not in names:
            raise CellError("is not a known member; correct it, or add it under [members] in bms.toml")
        return names[key(text)]

    records = pd.DataFrame({"bridge_id": cells.read("bridge_id", parse_identifier)})
    records["authority"] = cells.read("state", lambda text: text.upper() if re.fullmatch("[A-Za-z]{2}", text) else None)
    records["date"], records["date_precision"] = cells.dates("date")
    records["member"] = cells.read("member", parse_member).fillna(WHOLE_BRIDGE) if "member" in cells else WHOLE_BRIDGE
    if table == "inspections":
        records["grade"], records["scale"] = read_grades(cells, "grade", cells.options.scale)
        cells.skip(records["grade"].isna())
    else:
        records["action"] = cells.read("action", _parse_action)
        records["cost"] = cells.number("cost")
        cells.reject(pd.Series("cost is negative; correct it", index=records.index[records["cost"] < 0]))
    kept = records[cells.kept]
    cells.merge(kept.index[kept.duplicated()])
    parsed = cells.finish(table, records)
    parsed.records = records[cells.kept]
    return parsed


def _parse_action(text: str) -> str:
    if key(text) not in vocabulary.ACTIONS:
        raise CellError(f"is {'not an action' if text else 'blank'}; use {', '.join(ACTIONS)}")
    return vocabulary.ACTIONS[key(text)]


def read_grades(cells: Cells, column: str, scale: str | None) -> tuple[pd.Series, pd.Series]:
    """Grades and their scales. Letters are always letters; numbers are NBI ratings unless `scale` is `index`."""
    mark = cells.decimal_mark(column) or "."
    expected = "use A to E, or 0 to 100" if scale == "index" else "use A to E, or 0 to 9"

    def parse_grade(text: str) -> str | None:
        letter = text.upper().removesuffix("등급").strip()
        if letter in LETTERS:
            return letter
        if not text:
            raise CellError(f"is blank; {expected}")
        if letter == "N" or is_unknown(text):
            return None
        try:
            number = parse_number(text, mark) or 0.0
        except CellError:
            raise CellError(f"is not a grade; {expected}") from None
        if number in range(10) or (scale == "index" and 0 <= number <= 100):
            return f"{number:g}"
        raise CellError(f"is not a grade; {expected}")

    if scale is None:
        # The 7 of an index must not be loaded as a good NBI rating while the rows around it are rejected.
        numbers = cells.read(column, lambda text: text.replace(",", "."))
        numbers = pd.to_numeric(numbers, errors="coerce").dropna()
        if (high := numbers[numbers.between(10, 100)]).size > max(len(numbers) / 2, len(cells.index) / 4):
            cause = f"grade {high.iloc[0]:g} and most others are above 9, so they are not NBI ratings"
            raise BmsError(cause, "Pass --scale index for a 0-100 index.", file=cells.sheet.label, row=high.index[0])
    grades = cells.read(column, parse_grade)
    return grades, grades.isin(LETTERS).map({True: "letter", False: "index" if scale == "index" else "nbi"})
