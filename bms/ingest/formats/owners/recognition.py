"""Telling from its headers and cells which of an owner's tables a sheet is, where no mapping says."""

import re
from collections.abc import Collection
from dataclasses import replace

from bms.domain.members import PARTS, SHORT_LIVED, WHOLE_BRIDGE, WORK_TEXTS
from bms.errors import BmsError
from bms.ingest.formats import korea
from bms.ingest.formats.owners.columns import Columns, flag_columns, with_qualifiers
from bms.ingest.formats.owners.grades import looks_like_a_grade
from bms.ingest.formats.owners.headers import SURE, GradeHeader, grade_header, meanings
from bms.ingest.formats.owners.samples import Sample, is_member, is_work, is_year, samples_of
from bms.ingest.formats.owners.words import MEMBERS
from bms.ingest.reading.sheets import Sheet
from bms.ingest.reading.units import LENGTH
from bms.settings.layouts import TABLES, WORK_TABLES, fields_of

# In a table of records, the meanings that can give its date. A lower rank is taken first.
_STAND_INS = {
    ("inspections", "year"): ("date", 1),
    ("maintenance", "work_date"): ("date", 0),
    ("maintenance", "year"): ("date", 1),
    ("maintenance", "date"): ("date", 2),
}
# These headers say too little, so the cells must be work or members.
_VAGUE = {
    **dict.fromkeys(["work", "activity", "scope", "description", "공사명", "사업구분"], is_work),
    "part": is_member,
}
_SIZE_AND_PLACE = ("length_m", "width_m", "deck_area_m2", "latitude", "longitude")
_NBI_MEMBER = re.compile("deck|sup|sub|culv|바닥판")
_GRADED_BESIDE_A_DECK = frozenset(
    ["상부구조", "하부구조", "girder", "pier", "abutment", "foundation", "railing", "wearingsurface", *SHORT_LIVED]
)
IDENTIFIER_HEADER = re.compile(r"(?:id|no|num|nbr|number|code|key|ref|번호|코드)$|^(?:asset|ref|id)")


def is_table(table: str, sheet: Sheet) -> bool:
    """Whether a sheet is this one of an owner's tables."""
    return table_of(sheet) == table


def table_of(sheet: Sheet, *, strict: bool = True) -> str | None:
    """The table whose required columns the sheet has. If that is as true of two, `strict` raises BmsError."""
    if not any(meanings(header).keys() & {"bridge_id", "name"} for header in sheet.header):
        return None
    samples = samples_of(sheet)
    found = {table: found_columns(sheet, table, samples) for table in TABLES}
    fitting = {table: columns for table, columns in found.items() if _is_complete(columns, samples)}
    if "bridges" not in fitting and "bridge_id" not in found["bridges"].fields and korea.is_national_list(sheet):
        return None
    if "bridges" in fitting:
        built = found["bridges"].fields.get("built_year", found["bridges"].fields.get("age"))
        # 준공일 is the day on which a bridge was completed, or else some work.
        dates_work = "maintenance" in fitting and built == found["maintenance"].fields["date"]
        if _is_left_to_korea(found["bridges"]) and not dates_work:
            return None
        if dates_work or (built is None and len(fitting) > 1):
            del fitting["bridges"]
        else:
            # A list of bridges may carry their grades.
            fitting.pop("inspections", None)
    tables = [table for table, columns in fitting.items() if _is_sure(columns)] or list(fitting)
    if {"inspections", "maintenance"} <= fitting.keys():
        tables = _by_their_date(fitting)
    if len(tables) > 1 and strict:
        remedy = "Put each table in a sheet of its own, or give each a layout in bms.toml, as `bms map` drafts them."
        raise BmsError(
            f"it has the columns of both {' and '.join(tables)}", remedy, file=sheet.label, row=sheet.header_row
        )
    return tables[0] if tables else None


def _by_their_date(fitting: dict[str, Columns]) -> list[str]:
    """An action beside a grade may be work that was done, or that an inspector recommends. The date may tell which."""
    columns = fitting["maintenance"]
    header_key = columns.sheet.keys[columns.fields["date"]]
    if re.search("insp|점검|진단", header_key):
        return ["inspections"]
    return ["inspections", "maintenance"] if header_key in ("date", "year", "일자", "날짜") else ["maintenance"]


def columns_of(sheet: Sheet, table: str, own_members: Collection[str]) -> Columns:
    """The columns of a sheet that is this table. Raises BmsError if two are sure to mean the same."""
    samples = samples_of(sheet)
    columns = found_columns(sheet, table, samples, own_members)
    # A second column of description changes no figure, so it is only named as unused.
    for field, position in columns.fields.items():
        fit = meanings(sheet.header[position]).get(field)
        rivals = [other for other in columns.unused if meanings(sheet.header[other]).get(field) == fit]
        if rivals and fit is not None and fit <= SURE and field not in WORK_TEXTS:
            cause = f"{' and '.join(sheet.header[other] for other in sorted([position, *rivals]))} both mean {field}"
            remedy = "Remove or rename one of them, or choose one in a layout, which `bms map` drafts."
            raise BmsError(cause, remedy, file=sheet.label, row=sheet.header_row)
    if missed := likely_ratings(columns, samples) if columns.grades else []:
        cause = f"{columns.headers(missed)} seems to hold ratings, and nothing says of which member"
        remedy = "Rename it, or list it under `grades` or `ignore` in a layout, which `bms map` drafts."
        raise BmsError(cause, remedy, file=sheet.label, row=sheet.header_row)
    return with_qualifiers(columns, samples)


def likely_ratings(columns: Columns, samples: list[Sample]) -> list[int]:
    """The unused columns that may rate a deck, superstructure or substructure for which no column was found.

    Their cells look like NBI ratings, and they stand beside a column of grades or beside each other.
    """
    if columns.table in WORK_TABLES or {header.member for header in columns.grades.values()} >= set(PARTS):
        return []

    def holds_ratings(position: int) -> bool:
        texts = set(samples[position].filled) - {"N"}
        is_another_item = re.search("chan|scour|appr|water|span|lane|dist", columns.sheet.keys[position])
        has_unit = LENGTH.stated_in(columns.sheet.header[position])
        return bool(texts) and texts <= set("0123456789") and max(texts) >= "6" and not (is_another_item or has_unit)

    alike = {position for position in columns.unused if holds_ratings(position)}
    neighbours = alike | set(columns.grades)
    return sorted(position for position in alike if {position - 1, position + 1} & neighbours)


def found_columns(sheet: Sheet, table: str, samples: list[Sample], own_members: Collection[str] = ()) -> Columns:
    """The columns that a sheet has of this table, however few. Each field takes the column that fits it best."""
    flags = flag_columns(sheet, samples)
    grades = {} if table in WORK_TABLES else _grade_columns(sheet, samples, flags, own_members)
    offers = []
    for position, header in enumerate(sheet.header):
        for meaning, fit in meanings(header).items() if position not in grades else ():
            field, rank = _STAND_INS.get((table, meaning), (meaning, 0))
            if field not in fields_of(table):
                continue
            if fit <= SURE or _is_borne_out(sheet, position, field, table, samples):
                offers.append((0 if fit <= SURE else rank, fit, position, field))
    fields: dict[str, int] = {}
    for _, _, position, field in sorted(offers, key=lambda offer: (offer[-1] != "bridge_id", offer)):
        if field not in fields and position not in fields.values():
            fields[field] = position
    if table != "bridges" and "bridge_id" not in fields:
        fields |= _name_as_identifier(sheet, fields.values(), samples)
    # These are read only where they qualify another column: see `with_qualifiers`.
    fields.pop("unit", None)
    if table == "bridges" or ("grade" not in fields and table == "inspections"):
        fields.pop("member", None)
    if "built_year" in fields:
        fields.pop("age", None)
    columns = Columns(
        sheet, table, {field: fields[field] for field in fields_of(table) if field in fields}, grades=grades
    )
    if table in WORK_TABLES and ("action" not in fields or (len(flags) > 1 and fields["action"] in flags)):
        fields = {field: position for field, position in columns.fields.items() if field != "action"}
        return replace(columns, fields=fields, flags=flags)
    return columns


def _name_as_identifier(sheet: Sheet, taken: Collection[int], samples: list[Sample]) -> dict[str, int]:
    """Records name the bridges of a list with no identifiers by name, unless an unknown column may identify them."""
    open_positions = [position for position in range(len(sheet.header)) if position not in taken]
    names = [position for position in open_positions if meanings(sheet.header[position]).get("name", SURE + 1) <= SURE]
    may_identify = [
        position
        for position in open_positions
        if IDENTIFIER_HEADER.search(sheet.keys[position]) and not samples[position].counts_rows
    ]
    return {"bridge_id": names[0]} if names and not may_identify else {}


def _is_borne_out(sheet: Sheet, position: int, field: str, table: str, samples: list[Sample]) -> bool:
    """Whether the cells agree with a header that is only likely to mean this field."""
    sample = samples[position]
    header_key = sheet.keys[position]
    if header_key in _VAGUE:
        return sample.mostly(_VAGUE[header_key])
    if field == "bridge_id" and header_key == "id" and table != "bridges":
        # In a table of records, a plain ID may be the record's own.
        rivals = sum("bridge_id" in meanings(header) for header in sheet.header) > 1
        return not rivals and not sample.counts_rows
    if field == "grade" and sample.filled and not sample.may_hold(field):
        # A column named Condition is one of grades, whatever words they are in.
        return header_key != "상태" and len(set(sample.filled)) <= 10
    return sample.may_hold(field)


def _grade_columns(
    sheet: Sheet, samples: list[Sample], flags: Collection[int], own_members: Collection[str]
) -> dict[int, GradeHeader]:
    """The columns that are named for a member or a year, and whose cells are grades."""
    named = {}
    for position, header in enumerate(sheet.header):
        says = grade_header(header, own_members)
        sample = samples[position]
        holds_grades = sample.share(looks_like_a_grade) >= 0.5 or (not sample.filled and not meanings(header))
        if says and says != GradeHeader(WHOLE_BRIDGE) and holds_grades and position not in flags:
            named[position] = says
    lists_bridges = any(meanings(header).keys() & {"built_year", "age"} for header in sheet.header)
    rates_nbi_members = any(_NBI_MEMBER.match(sheet.keys[position]) for position in named)

    def may_count_or_code(position: int) -> bool:
        """Whether a header such as Piers or 상부구조 may stand over a count or a code of a type."""
        header_key = sheet.keys[position]
        if not lists_bridges or header_key not in MEMBERS or not samples[position].mostly(str.isdecimal):
            return False
        if _NBI_MEMBER.match(header_key):
            return False
        return not (rates_nbi_members and header_key in _GRADED_BESIDE_A_DECK)

    return {position: says for position, says in named.items() if not may_count_or_code(position)}


def _is_complete(columns: Columns, samples: list[Sample]) -> bool:
    """Whether these columns are enough to read their table."""
    given = set(columns.fields)
    if columns.table == "bridges":
        return _lists_bridges(columns, samples)
    if any(samples[position].filled for position in columns.grades):
        given.add("grade")
        if all(says.year for says in columns.grades.values()) and "grade" not in columns.fields:
            given.add("date")
    if any(columns.flags.values()):
        given.add("action")
    return given.issuperset(TABLES[columns.table][0])


def _lists_bridges(columns: Columns, samples: list[Sample]) -> bool:
    """A list may lack identifiers or years built, but only if no unknown column may hold them."""
    given = set(columns.fields)
    has_years = not given.isdisjoint(["built_year", "age"])
    if "bridge_id" not in given:
        may_identify = [
            position
            for position in columns.unused
            if IDENTIFIER_HEADER.search(columns.sheet.keys[position])
            and samples[position].is_unique
            and not samples[position].counts_rows
        ]
        return "name" in given and has_years and not may_identify
    may_be_years = [position for position in columns.unused if samples[position].mostly(is_year)]
    may_be_years += [place for place, name in enumerate(columns.sheet.keys) if name in ("year", "연도", "년도")]
    return has_years or (len(given.intersection(_SIZE_AND_PLACE)) >= 2 and not may_be_years)


def _is_sure(columns: Columns) -> bool:
    """Whether each required column has a header that can mean nothing else."""
    required, _ = TABLES[columns.table]
    headers = {field: columns.sheet.header[position] for field, position in columns.fields.items()}
    return all(meanings(headers.get(field, "")).get(field, SURE + 1) <= SURE for field in required)


def _is_left_to_korea(columns: Columns) -> bool:
    """Whether this is one of Korea's national lists, or a trimmed copy whose own reader would lose nothing."""
    sheet = columns.sheet
    if _is_sure(columns) or not korea.is_national_list(sheet):
        return False
    telling = ("bridge_id", "built_year", "age", "year", "grade", "length_m", "width_m")
    read_here = {position for field, position in columns.fields.items() if field in telling} | set(columns.grades)
    return korea.has_main_columns(sheet) or read_here.issubset(korea.positions_of(sheet).values())
