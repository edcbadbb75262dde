"""What a cell or a row looks like before it is read: a value, a name, a unit or a note."""

import re
from collections.abc import Container, Sequence

from bms.ingest.reading.sheets import key
from bms.ingest.reading.units import AREA, LENGTH, MONEY

# A number or a date. A year is neither, since a column may be named for one.
_NUMBER = r" *(?!(?:19|20)\d\d *(?:{end}))[-+$₩€£]?\d[\d{marks}/:\- T]*"
_IDENTIFIER = r" *(?!(?:19|20)\d\d *(?:{end}))[A-Za-z]{{0,3}}[-_ ]?\d[0-9A-Za-z_\-/.]* *"
_NUMBER_CELL = re.compile(_NUMBER.format(end="$", marks=".,"))
_IDENTIFIER_CELL = re.compile(_IDENTIFIER.format(end="$"))
_YEAR = re.compile(r"(?:FY ?)?(?:19|20)\d\d(?: ?년도?)?", re.IGNORECASE)
_IN_BRACKETS = re.compile(r"[(\[\uff08][^()\[\]]*[)\]\uff09]")
_NOTE = re.compile(r"[(\[<※*\uff08 ]*(?:단위|units?\s*:)|[^(\[]*:", re.IGNORECASE)
_OTHER_UNITS = frozenset(["%", "년", "대", "대/일", "개", "톤", "ton", "tons", "vpd", "yyyy", "deg"])


def filled(cells: Sequence[str]) -> list[str]:
    """The texts of the cells that are not blank."""
    return [text for text in map(str.strip, cells) if text]


def known_keys(cells: Sequence[str], known: Container[str]) -> set[str]:
    """The keys of these cells that are known as headers."""
    return {name for name in map(key, set(filled(cells))) if name in known}


def is_year(text: str) -> bool:
    """Whether a text is a year and nothing else."""
    return bool(_YEAR.fullmatch(text))


def is_number(text: str) -> bool:
    """Whether a text is a number or a date, other than a year."""
    return bool(_NUMBER_CELL.fullmatch(text))


def is_identifier(text: str) -> bool:
    """Whether a text is a code such as B101."""
    return bool(_IDENTIFIER_CELL.fullmatch(text))


def is_unit(text: str) -> bool:
    """Whether a text names a unit and nothing else, with or without brackets."""
    bare = text.strip("()[]\uff08\uff09 ")
    # Alone, these are a grade and a number, although they can stand for billions and thousands.
    if text.casefold() == "b" or text.isdecimal():
        return False
    return bare.casefold() in _OTHER_UNITS or any(dimension.factor(bare) for dimension in (LENGTH, AREA, MONEY))


def is_qualifier(text: str) -> bool:
    """Whether a text only qualifies the name above it: a unit, or anything in brackets."""
    return bool(_IN_BRACKETS.fullmatch(text)) or is_unit(text)


def is_note(text: str) -> bool:
    """Whether a text is a remark on the whole table, such as `(단위: 천원)` or `Printed: May`."""
    return bool(_NOTE.match(text))


def has_values(cells: Sequence[str]) -> bool:
    """Whether a row has what no header has: a number, a date, or an identifier in its first cell."""
    return bool(cells) and (is_identifier(cells[0]) or any(map(_NUMBER_CELL.fullmatch, cells)))


def value_finder(separator: str) -> re.Pattern[str]:
    """A pattern that is found in a line only if its row `has_values`. It spares the work of splitting the line."""
    between = re.escape(separator)
    end = f'"|{between}|$'
    identifier = _IDENTIFIER.format(end=end)
    number = _NUMBER.format(end=end, marks="." if separator == "," else ".,")
    return re.compile(f'(?:^"?{identifier}|{between}"?{number})"?(?:{between}|$)')
