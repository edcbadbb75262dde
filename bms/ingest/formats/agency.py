"""An agency's own bridges, inspections, maintenance and committed work."""

import re

import pandas as pd

from bms.domain.authorities import AGENCY
from bms.domain.members import ACTIONS, WHOLE_BRIDGE
from bms.domain.scales import LETTERS
from bms.errors import BmsError
from bms.ingest.formats import vocabulary
from bms.ingest.formats.inventory import finish_inventory, named_year, parse_identifier, parse_name, parse_year
from bms.ingest.formats.structure_types import classify
from bms.ingest.reading.cells import Cells, Parsed, ReadOptions
from bms.ingest.reading.sheets import Sheet, key
from bms.ingest.reading.values import CellError, is_unknown, parse_number
from bms.settings.config import Settings
from bms.settings.layouts import DECIMALS, TABLES, TEXTS, fields_of

_FOOT_M = 0.3048


def table_of(sheet: Sheet) -> str | None:
    names = {vocabulary.HEADERS.get(each) for each in sheet.keys}
    matches = [table for table, (required, _) in TABLES.items() if names.issuperset(required)]
    # A bridges table may carry each bridge's last grade. With members, it is inspections that repeat the year built.
    if matches == ["bridges", "inspections"] and "member" not in names:
        return "bridges"
    if len(matches) > 1:
        cause = f"it has the columns of both {' and '.join(matches)}"
        raise BmsError(cause, "Put each table in a file or sheet of its own.", file=sheet.label, row=sheet.header_row)
    return matches[0] if matches else None


def parse(sheet: Sheet, table: str, options: ReadOptions, settings: Settings) -> Parsed:
    wanted = fields_of(table)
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
    return read_bridges(cells, settings) if table == "bridges" else read_records(cells, table, settings)


def read_bridges(cells: Cells, settings: Settings, *, feet: bool = False, dated_by_name: bool = True) -> Parsed:
    """A bridges table. With no identifier column, its bridges are known by their names and looks."""
    naming = "bridge_id" if "bridge_id" in cells else "name"
    cells.skip_totals(naming)
    cells.settle_decimal_mark(*DECIMALS, "deck_area_m2")
    bridges = pd.DataFrame({column: cells.text(column) for column in (*TEXTS, "district", "locality", "route")})
    bridges[naming] = cells.read(naming, parse_identifier if naming == "bridge_id" else parse_name)
    for column in ("built_year", "rebuilt_year", "removed_year"):
        bridges[column] = cells.read(column, parse_year).astype(float)
    for column in (*DECIMALS, "deck_area_m2"):
        bridges[column] = cells.number(column)
    if feet:
        for column, power in (("length_m", 1), ("width_m", 1), ("deck_area_m2", 2)):
            bridges[column] = (bridges[column] * _FOOT_M**power).round(2)
    bridges["adt"] = cells.number("adt", whole=True).round()
    bridges["structure_detail"] = bridges["structure_type"]
    bridges["structure_type"] = classify(cells, "structure_type", settings.structure_types)

    early = bridges["removed_year"].between(1, bridges["built_year"] - 1)
    cells.reject(pd.Series("removed_year is before built_year; correct one of them", index=bridges.index[early]))
    # A footnote under the table looks like this.
    bare = bridges.drop(columns=naming).isna().all(axis="columns") & ("built_year" in cells)
    cells.reject(pd.Series(f"has a {naming} and nothing else; give its built_year", index=bridges.index[bare]))
    year = cells.options.year or (named_year(cells.sheet, title=False) if dated_by_name else None)

    graded = _grades_beside(cells, year) if "grade" in cells else None
    parsed = finish_inventory(cells, "bridges", bridges.assign(authority=AGENCY), year)
    if graded is not None:
        parsed.records = graded.join(parsed.sightings[["authority", "bridge_id"]], how="inner")
    return parsed


def _grades_beside(cells: Cells, year: int | None) -> pd.DataFrame:
    """The whole-bridge grades that a bridges table carries, dated by its own column or else by its year."""
    cells.translate("grade", lambda text: text or "N")
    grade, scale = read_grades(cells, "grade", cells.options.scale)
    date, precision = cells.dates("date", essential=False)
    if year:
        date, precision = date.fillna(pd.Timestamp(year, 7, 1)), precision.where(date.notna(), "dump")
    cells.warn(grade.notna() & date.isna(), "a grade with no date is not used; add a date column, or pass --year")
    graded = pd.DataFrame({"grade": grade, "scale": scale, "date": date, "date_precision": precision})
    return graded.dropna().assign(member=WHOLE_BRIDGE)


def read_records(cells: Cells, table: str, settings: Settings) -> Parsed:
    cells.skip_totals("bridge_id")
    names = vocabulary.MEMBERS | {key(name): name for name in settings.members}

    def parse_member(text: str) -> str:
        if is_unknown(text):
            return WHOLE_BRIDGE
        if key(text) not in names:
            raise CellError("is not a known member; correct it, or add it under [members] in bms.toml")
        return names[key(text)]

    records = pd.DataFrame({"bridge_id": cells.read("bridge_id", parse_identifier)})
    records["authority"] = cells.read("state", lambda text: text.upper() if re.fullmatch("[A-Za-z]{2}", text) else None)
    records["date"], records["date_precision"] = cells.dates("planned_year" if table == "committed" else "date")
    records["member"] = cells.read("member", parse_member).fillna(WHOLE_BRIDGE) if "member" in cells else WHOLE_BRIDGE
    if table == "inspections":
        records["grade"], records["scale"] = read_grades(cells, "grade", cells.options.scale)
        cells.skip(records["grade"].isna())
        ratio = records["strength_ratio"] = cells.number("strength_ratio")
        reason = "strength_ratio is not between 0 and 2; give the measured strength over that when new, such as 0.9"
        cells.reject(pd.Series(reason, index=records.index[(ratio <= 0) | (ratio > 2)]))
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
