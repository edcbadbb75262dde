"""The columns of a sheet as the layouts in the settings give them."""

import re
from collections.abc import Mapping
from dataclasses import replace

from bms.domain.members import WHOLE_BRIDGE
from bms.errors import BmsError
from bms.ingest.formats.owners.columns import Columns, flag_columns, with_qualifiers
from bms.ingest.formats.owners.headers import GradeHeader, grade_header
from bms.ingest.formats.owners.samples import Sample, samples_of
from bms.ingest.formats.owners.words import Work, members_in, works_in
from bms.ingest.reading.sheets import Sheet, key
from bms.settings.config import Settings
from bms.settings.layouts import Layout, listed


def header_keys(layouts: Mapping[str, Layout]) -> set[str]:
    """The keys of all the headers that these layouts name."""
    return {key(header) for layout in layouts.values() for header in layout.headers}


def near_misses(sheet: Sheet, layouts: Mapping[str, Layout]) -> dict[str, list[str]]:
    """The headers that the sheet lacks, for each layout of which it has at least half."""
    missing = {name: _missing_headers(sheet, layout) for name, layout in layouts.items()}
    return {name: headers for name, headers in missing.items() if len(headers) <= len(layouts[name].headers) / 2}


def _missing_headers(sheet: Sheet, layout: Layout) -> list[str]:
    return [header for header in layout.headers if _position(sheet, header) is None]


def _position(sheet: Sheet, header: str) -> int | None:
    """The column with this header. Under a header of several rows, its lowest text will do."""
    if header in sheet.header:
        return sheet.header.index(header)
    for keys in _spellings(sheet):
        if key(header) in keys:
            return keys.index(key(header))
    return None


def _spellings(sheet: Sheet) -> tuple[list[str], list[str]]:
    return sheet.keys, [key(header) for header in sheet.lowest_header]


def mapped_columns(sheet: Sheet, settings: Settings) -> list[Columns]:
    """The columns of the sheet under each layout that applies to it, with any list of bridges first.

    A layout applies if the sheet has all its headers, and it reads facts that no layout with more headers reads.
    """
    fitting = {name: layout for name, layout in settings.layouts.items() if not _missing_headers(sheet, layout)}
    applying: list[Columns] = []
    for name in sorted(fitting, key=lambda name: -len(fitting[name].headers)):
        columns = _columns(sheet, name, settings)
        if not any(_reads_the_same(columns, other) for other in applying):
            applying.append(columns)
    if not applying:
        return []
    samples = samples_of(sheet)
    read = frozenset(position for columns in applying for position in (*columns.fields.values(), *columns.others))
    applying = [replace(columns, elsewhere=columns.elsewhere | read) for columns in applying]
    applying = [with_qualifiers(_with_flags(columns, samples), samples) for columns in applying]
    return sorted(applying, key=lambda columns: columns.table != "bridges")


def _reads_the_same(columns: Columns, other: Columns) -> bool:
    """Whether a layout would read again what one with more headers reads."""

    def facts(of: Columns) -> set[int]:
        named = [of.fields.get("grade"), of.fields.get("action"), *of.grades, *of.flags]
        return {position for position in named if position is not None} or {of.fields.get("cost", -1)}

    if columns.table == "bridges":
        return other.table == "bridges" or {*columns.fields.values(), *columns.others} <= set(other.fields.values())
    return not facts(columns).isdisjoint(facts(other))


def _columns(sheet: Sheet, name: str, settings: Settings) -> Columns:
    layout = settings.layouts[name]

    def position(header: str) -> int:
        place = _position(sheet, header)
        assert place is not None, "the layout was chosen because it fits"
        return place

    def member(text: str, setting: str) -> str:
        if (members := members_in(text, settings.members)) is None:
            remedy = f"Correct layouts.{name}.{setting}, or add the member under [members]."
            raise BmsError(f"'{text}' is not a member", remedy, file=sheet.label)
        return members[0]

    def works(text: str, setting: str) -> tuple[Work, ...]:
        if (described := works_in(text, own=settings.members)) is None:
            remedy = f'In layouts.{name}.{setting}, give an action and a member, such as "replace deck".'
            raise BmsError(f"'{text}' is not a known kind of work", remedy, file=sheet.label)
        return described

    if layout.action:
        works(layout.action, "action")
    own_member = member(layout.member, "member") if layout.member else WHOLE_BRIDGE
    lists = {field: listed(header) for field, header in layout.columns.items()}
    grades = {position(header): GradeHeader(member(text, "grades")) for text, header in layout.grades.items()}
    for pattern in layout.year_patterns:
        says = None if layout.member else grade_header(pattern.replace("{year}", ""), settings.members)
        years = _year_columns(sheet, pattern, name)
        grades |= {place: GradeHeader(says.member if says else own_member, year) for place, year in years.items()}
    ignored = set(map(key, layout.ignore))
    return Columns(
        sheet,
        layout.table,
        fields={field: position(headers[0]) for field, headers in lists.items()},
        id_parts=tuple(map(position, lists.get("bridge_id", [])[1:])),
        grades=grades,
        flags={position(header): works(text, "flags") for header, text in layout.flags.items()},
        elsewhere=frozenset(place for place, header_key in enumerate(sheet.keys) if header_key in ignored),
        layout=layout,
    )


def _year_columns(sheet: Sheet, pattern: str, name: str) -> dict[int, int]:
    """The year of each column that holds one year's grades, by its position."""
    before, _, after = pattern.partition("{year}")
    headers = re.compile(rf"{re.escape(key(before))}(?P<year>(?:19|20)\d\d){re.escape(key(after))}")
    for keys in _spellings(sheet):
        if years := {place: int(match["year"]) for place, match in enumerate(map(headers.fullmatch, keys)) if match}:
            return years
    cause = f"no column is named like '{pattern}'"
    raise BmsError(cause, f"Correct layouts.{name}.grade_by_year.", file=sheet.label, row=sheet.header_row)


def _with_flags(columns: Columns, samples: list[Sample]) -> Columns:
    """If the column of actions is one of several columns of marks, each of those gives its own work."""
    flags = flag_columns(columns.sheet, samples)
    position = columns.fields.get("action")
    if position not in flags or not columns.layout:
        return columns
    # The layout's word for a mark gives the action, and the header the member.
    actions = [action for action in columns.layout.words.values() if works_in(action)]
    own = (
        [work for flagged in flags[position] for work in works_in(actions[0], flagged.member) or ()] if actions else []
    )
    others = {place: works for place, works in flags.items() if place in columns.unused}
    fields = {field: place for field, place in columns.fields.items() if field != "action"}
    return replace(columns, fields=fields, flags=columns.flags | others | {position: tuple(own) or flags[position]})
