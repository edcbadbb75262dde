"""Which column of an owner's table holds what. A mapping says so, or the headers and the cells show it."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field, replace

from bms.domain.members import WHOLE_BRIDGE
from bms.domain.messages import Message
from bms.domain.messages.formats import COLUMNS_NOT_USED
from bms.domain.messages.owners_tables import TAKEN_AS_MEMBERS
from bms.ingest.formats.owners.headers import GradeHeader, meanings
from bms.ingest.formats.owners.samples import Sample, is_member
from bms.ingest.formats.owners.words import Work, members_in, works_in
from bms.ingest.reading.cells import Cells, ReadOptions
from bms.ingest.reading.sheets import Sheet, key
from bms.settings.layouts import WORK_TABLES, Layout

_MEMBER_HEADER = re.compile("elem|component|member|부재|부위")
_QUANTITY_HEADER = re.compile("qty|quantity|count|수량|물량")
_REMARK_HEADER = re.compile("desc|comment|remark|note|scope|detail|title|project|비고|내용|내역|공사명|사업명")
# A column with only these words gives the type of a structure, and not a member.
_ALSO_TYPES = frozenset(["bridge", "structure", "culvert", "girder", "beam", "slab", "truss", "교량", "암거", "거더"])


@dataclass(frozen=True)
class Columns:
    """The positions of the columns that are read, in a table of bridges, inspections, maintenance or committed work.

    fields: the column for each of our own.
    id_parts: the further columns of an identifier that has several.
    grades: the columns that each hold the grades of one member or one year.
    flags: the columns in which a mark stands for some work.
    member_flags: the columns in which a mark says that the row's work was on some member.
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
    remarks: tuple[int, ...] = ()
    elsewhere: frozenset[int] = frozenset()
    layout: Layout | None = None
    notes: tuple[Message, ...] = ()

    @property
    def others(self) -> tuple[int, ...]:
        """The columns that give facts, beside the `fields`."""
        return (*self.id_parts, *self.grades, *self.flags, *self.member_flags)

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
        return cells


def column_name(position: int) -> str:
    """The name under which `Columns.cells` holds a column that is not one of the fields."""
    return f"column {position}"


def flag_columns(sheet: Sheet, samples: list[Sample]) -> dict[int, tuple[Work, ...]]:
    """The columns that are named for a kind of work and hold only marks, with the works that each stands for."""
    named = {position: works_in(header) for position, header in enumerate(sheet.header) if len(key(header)) > 1}
    return {position: works for position, works in named.items() if works is not None and samples[position].holds_flags}


def with_qualifiers(columns: Columns, samples: list[Sample]) -> Columns:
    """With the unused columns that change what the others mean: those of members and of units.

    Left unread, they would turn a new joint into a new bridge, or feet into metres.
    """
    header = columns.sheet.header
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
        if samples[position].mostly(is_member) and not _ALSO_TYPES.issuperset(map(key, samples[position].filled))
    ]
    by_header = [
        position
        for position in open_positions
        if "member" in meanings(header[position])
        or (_MEMBER_HEADER.search(key(header[position])) and not _QUANTITY_HEADER.search(key(header[position])))
    ]
    # In a list of bridges, such a column is as likely to describe the bridge.
    if columns.table == "bridges":
        by_header = by_cells = [position for position in by_cells if position in by_header]
    if not by_cells and not by_header:
        return columns
    position = [*by_cells, *by_header][0]
    note = () if "member" in meanings(header[position]) else (TAKEN_AS_MEMBERS(header=header[position]),)
    return replace(columns, fields=columns.fields | {"member": position}, notes=(*columns.notes, *note))
