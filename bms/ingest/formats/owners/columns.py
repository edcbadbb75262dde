"""Which column of an owner's table holds what. A mapping says so, or the headers and the cells show it."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field, replace

from bms.domain.arrays import by_distinct
from bms.domain.members import WHOLE_BRIDGE
from bms.domain.messages import Message
from bms.domain.messages.formats import COLUMNS_NOT_USED
from bms.domain.messages.owners_tables import DOES_NOT_BELONG, TAKEN_AS_MEMBERS
from bms.ingest.formats.owners.headers import GradeHeader, meanings
from bms.ingest.formats.owners.samples import Sample, is_member
from bms.ingest.formats.owners.words import STRUCTURE_WORDS, Work, members_in, works_in
from bms.ingest.formats.vocabulary import keys_of
from bms.ingest.reading.cells import Cells, ReadOptions
from bms.ingest.reading.sheets import Sheet, key
from bms.settings.layouts import WORK_TABLES, Layout

_MEMBER_HEADER = re.compile(
    "(?:nbe|bridge|sub|struct[a-z]*|work|[가-힣]{0,3})(?:elem(?:ent)?s?|components?|members?|부재|부위)"
    "(?:key|code|id|no|nbr|num(?:ber)?|name|type|desc(?:ription)?|명칭?|코드|번호|구분)?"
)
_REMARK_HEADER = re.compile("desc|comment|remark|note|scope|detail|title|project|비고|내용|내역|공사명|사업명")
_DONE = keys_of("complete, completed, done, closed, finished, accepted, 완료, 준공, 조치완료, 공사완료")
_NOT_YET_DONE = keys_of(
    "planned, proposed, pending, programmed, scheduled, recommended, not started, in progress, design, "
    "예정, 계획, 미착수, 미조치, 진행중, 공사중, 추진중, 설계중"
)
_CALLED_OFF = keys_of("cancelled, canceled, deferred, withdrawn, 취소, 보류")
# For each table, the words of a column such as Status or 구분 with which a row belongs in it, and those with which not.
_SORTING_WORDS = {
    "bridges": (
        keys_of("bridge, culvert, 교량, 암거, 육교, 고가차도"),
        keys_of("tunnel, retaining wall, sign structure, 터널, 지하차도, 지하보도, 옹벽, 절토사면, 공동구"),
    ),
    "maintenance": (_DONE, _NOT_YET_DONE + _CALLED_OFF),
    "committed": (_NOT_YET_DONE + _DONE, _CALLED_OFF),
}


@dataclass(frozen=True)
class Columns:
    """The positions of the columns that are read, in a table of bridges, inspections, maintenance or committed work.

    fields: the column for each of our own.
    id_parts: the further columns of an identifier that has several.
    grades: the columns that each hold the grades of one member or one year.
    flags: the columns in which a mark stands for some work.
    member_flags: the columns in which a mark says that the row's work was on some member.
    sorting: the columns, such as a status, by which some rows do not belong in the table.
    remarks: free text, which may show that a replacement was only of a member.
    elsewhere: the columns that another layout reads, or that the user has said to ignore.
    """

    sheet: Sheet
    table: str
    fields: dict[str, int]
    id_parts: tuple[int, ...] = ()
    grades: dict[int, GradeHeader] = field(default_factory=dict)
    flags: dict[int, tuple[Work, ...]] = field(default_factory=dict)
    member_flags: dict[int, str] = field(default_factory=dict)
    sorting: tuple[int, ...] = ()
    remarks: tuple[int, ...] = ()
    elsewhere: frozenset[int] = frozenset()
    layout: Layout | None = None
    notes: tuple[Message, ...] = ()

    @property
    def others(self) -> tuple[int, ...]:
        """The columns that give facts, beside the `fields`."""
        return (*self.id_parts, *self.grades, *self.flags, *self.member_flags, *self.sorting)

    @property
    def unused(self) -> list[int]:
        """The columns with a header that nothing reads."""
        used = {*self.fields.values(), *self.others, *self.elsewhere}
        return [position for position, header in enumerate(self.sheet.header) if header and position not in used]

    def headers(self, positions: Collection[int]) -> str:
        """The headers of these columns, as a list in a sentence."""
        return ", ".join(" ".join(self.sheet.header[position].split()) for position in positions)

    def cells(self, options: ReadOptions) -> Cells:
        """The cells of these columns, with a warning that names the others. See `column_name`."""
        positions = self.fields | {column_name(position): position for position in (*self.others, *self.remarks)}
        cells = Cells(self.sheet, positions, options, short_rows_ok=True)
        cells.warnings += self.notes
        if self.unused:
            cells.warnings.append(COLUMNS_NOT_USED(headers=self.headers(self.unused)))
        for position in self.sorting:
            texts = cells.text(column_name(position)).fillna("")
            strangers = by_distinct(texts, key).isin(_SORTING_WORDS[self.table][1])
            words = ", ".join(texts[strangers].value_counts().index[:5])
            cells.warn(strangers, DOES_NOT_BELONG(header=self.sheet.header[position], words=words))
            cells.skip(strangers)
        return cells


def column_name(position: int) -> str:
    """The name under which `Columns.cells` holds a column that is not one of the fields."""
    return f"column {position}"


def flag_columns(sheet: Sheet, samples: list[Sample]) -> dict[int, tuple[Work, ...]]:
    """The columns that are named for a kind of work and hold only marks, with the works that each stands for."""
    named = {position: works_in(header) for position, header in enumerate(sheet.header) if len(key(header)) > 1}
    return {position: works for position, works in named.items() if works is not None and samples[position].holds_flags}


def with_qualifiers(columns: Columns, samples: list[Sample]) -> Columns:
    """With the unused columns that change what the others mean: those of members, of units and of status.

    Left unread, they would turn a new joint into a new bridge, feet into metres, or a plan into work done.
    """
    header = columns.sheet.header
    own_words, other_words = _SORTING_WORDS.get(columns.table, ([], []))
    sorting = [
        position
        for position in columns.unused
        if samples[position].mostly(lambda text: key(text) in own_words + other_words)
    ]
    columns = replace(columns, sorting=tuple(sorting))
    if columns.table != "inspections" and "unit" not in columns.fields:
        units = [position for position in columns.unused if "unit" in meanings(header[position])]
        if units and not columns.fields.keys().isdisjoint(["length_m", "width_m", "deck_area_m2", "cost"]):
            columns = replace(columns, fields=columns.fields | {"unit": units[0]})
    names_members = "member" in columns.fields or (columns.layout and columns.layout.member)
    if not names_members and ("grade" in columns.fields or columns.table in WORK_TABLES):
        columns = _with_member_column(columns, samples)
    if columns.table not in WORK_TABLES:
        return columns
    named = {position: members_in(header[position]) for position in columns.unused if samples[position].holds_flags}
    member_flags = {position: members[0] for position, members in named.items() if members}
    remarks = [position for position in columns.unused if _REMARK_HEADER.search(key(header[position]))]
    return replace(
        columns,
        member_flags={position: member for position, member in member_flags.items() if member != WHOLE_BRIDGE},
        remarks=tuple(remarks),
    )


def _with_member_column(columns: Columns, samples: list[Sample]) -> Columns:
    """With the unused column whose cells are members, or else whose header says that they are."""
    header = columns.sheet.header
    open_positions = [
        position for position in columns.unused if meanings(header[position]).keys() <= {"member", "unit"}
    ]
    by_cells = [
        position
        for position in open_positions
        if samples[position].mostly(is_member) and not STRUCTURE_WORDS.issuperset(map(key, samples[position].filled))
    ]
    by_header = [
        position
        for position in open_positions
        if "member" in meanings(header[position]) or _MEMBER_HEADER.fullmatch(key(header[position]))
    ]
    # In a list of bridges, such a column is as likely to describe the bridge.
    if columns.table == "bridges":
        by_header = by_cells = [position for position in by_cells if position in by_header]
    if not by_cells and not by_header:
        return columns
    position = [*by_cells, *by_header][0]
    note = () if "member" in meanings(header[position]) else (TAKEN_AS_MEMBERS(header=header[position]),)
    return replace(columns, fields=columns.fields | {"member": position}, notes=(*columns.notes, *note))
