"""A table of text cells under its header, whatever kind of file it came from."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property, lru_cache

from bms.domain.messages import Message
from bms.domain.messages.formats import NOT_LOADED
from bms.errors import BmsError
from bms.ingest.reading.columns import CodedColumn

# A row's number, as the user's editor shows it, and its cells.
Row = tuple[int, list[str]]

_NOT_ALPHANUMERIC = re.compile(r"[\W_]+")


@dataclass(frozen=True)
class Sheet:
    """One table of text cells.

    name: that of the sheet in a workbook, and otherwise empty. Several tables in one sheet or file are numbered.
    separator: what stands between the cells of a text file. A workbook has none.
    rows: yields the rows that follow the header, each time that it is called.
    title: whatever stands above the header.
    lowest_header: under a header of several rows, the lowest text of each column. Otherwise it is empty.
    merged_down: for the position of a column, the rows of each cell that is merged over several. All show its text.
    typed_columns: the positions of columns with fractions that the file stores as numbers. Their mark is a point.
    doubtful_encoding: the encoding, if it was only guessed and the header depends on it.
    uncalculated: the warning that some of its formulas have no stored value, and so read as blank.
    coded: its columns, if it is held as columns. Its rows are then numbered from 1, and all have every cell.
    """

    file: str
    name: str
    separator: str | None
    header_row: int
    header: list[str]
    rows: Callable[[], Iterator[Row]]
    warnings: list[Message] = field(default_factory=list)
    title: str = ""
    _: KW_ONLY
    lowest_header: Sequence[str] = ()
    merged_down: Mapping[int, Sequence[range]] = field(default_factory=dict)
    typed_columns: frozenset[int] = frozenset()
    doubtful_encoding: str | None = None
    uncalculated: Message | None = None
    coded: Sequence[CodedColumn] = ()

    @property
    def label(self) -> str:
        """How messages name it: by its file, and in a workbook by its sheet too."""
        return f"{self.file} [{self.name}]" if self.name else self.file

    @cached_property
    def keys(self) -> list[str]:
        """The `key` of each header."""
        return [key(name) for name in self.header]

    def filled_from_merge(self, position: int) -> dict[int, int]:
        """The rows whose cell in this column only repeats a merged cell, each with the row in which that starts."""
        return {row: rows.start for rows in self.merged_down.get(position, ()) for row in rows[1:]}


class NoTableError(BmsError):
    """A sheet that holds nothing to load. If another sheet of its file does, the load goes on with `warning`."""

    def __init__(
        self, cause: Message, remedy: str, sheet: Sheet, *, row: int | None = None, brief: Message | None = None
    ) -> None:
        """`brief` stands for a long cause in the warning."""
        super().__init__(str(cause), remedy, file=sheet.label, row=row)
        self.warning = NOT_LOADED(file=sheet.label, cause=brief or cause)


@lru_cache(maxsize=8192)
def key(name: str) -> str:
    """A header or a word without its case, spacing or punctuation."""
    return _NOT_ALPHANUMERIC.sub("", unicodedata.normalize("NFKC", name).casefold())


def split_lines(text: str) -> list[str]:
    """The lines of a text, whether they end as on Unix, Windows or an old Mac."""
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.split("\n")
