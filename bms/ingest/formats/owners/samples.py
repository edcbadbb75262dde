"""What the cells of a column look like, judged from the top of the sheet."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from bms.ingest.formats.inventory import parse_year
from bms.ingest.formats.owners.grades import looks_like_a_grade
from bms.ingest.formats.owners.words import members_in, works_in
from bms.ingest.reading.sheets import Sheet
from bms.ingest.reading.values import CellError, is_unknown

_SAMPLE_ROWS = 2_000
_MOST_DISTINCT = 200
_YES = frozenset(["y", "yes", "x", "1", "1.0", "true", "t", "✓", "✔", "√", "v", "o", "○", "●", "예", "유"])
_NO = frozenset(["n", "no", "0", "0.0", "false", "f", "×", "아니오", "무"])


@dataclass(frozen=True)
class Sample:
    """The first cells of one column. `filled` leaves out those that are blank or say "not known"."""

    cells: list[str]
    filled: list[str]

    def share(self, fits: Callable[[str], object]) -> float:
        """The share of the filled cells that fit, or 0 if there are none."""
        tried = list(dict.fromkeys(self.filled))[:_MOST_DISTINCT]
        verdicts = {text: bool(fits(text)) for text in tried}
        counted = [verdicts[text] for text in self.filled if text in verdicts]
        return sum(counted) / max(len(counted), 1)

    def mostly(self, fits: Callable[[str], object]) -> bool:
        """Whether over half of the filled cells fit."""
        return self.share(fits) > 0.5

    def may_hold(self, field: str) -> bool:
        """Whether the cells do not contradict a header that is likely to mean this field."""
        return field not in LOOKS or not self.filled or self.mostly(LOOKS[field])

    @property
    def is_unique(self) -> bool:
        """Whether nearly every row has a text of its own."""
        return len(set(self.filled)) >= 0.95 * len(self.cells) > 0

    @property
    def counts_rows(self) -> bool:
        """Whether the cells are 1, 2, 3 and so on."""
        return self.filled == [str(number + 1) for number in range(len(self.filled))]

    @property
    def holds_flags(self) -> bool:
        """Whether every filled cell says yes or no."""
        return all(parse_flag(text) is not None for text in set(self.filled))


def samples_of(sheet: Sheet) -> list[Sample]:
    """A sample of each column."""
    rows = [cells for _, cells in islice(sheet.rows(), _SAMPLE_ROWS) if any(map(str.strip, cells))]
    samples = []
    for position in range(len(sheet.header)):
        cells = [row[position].strip() if position < len(row) else "" for row in rows]
        samples.append(Sample(cells, [text for text in cells if not is_unknown(text)]))
    return samples


def parse_flag(text: str) -> bool | None:
    """Whether a cell says yes. A blank says no. None if it says something else."""
    word = text.casefold().replace(",", ".")
    if word in _YES:
        return True
    return False if word in _NO or is_unknown(word) else None


def is_year(text: str) -> bool:
    """Whether a cell holds a year or a date, from 1700 to 2100."""
    with suppress(CellError):
        return 1700 <= (parse_year(text) or 0) <= 2100
    return False


def is_amount(text: str) -> bool:
    """Whether a cell is a number, perhaps with a currency or a unit."""
    return bool(re.match(r"[-+(<>~$₩€£\\\s]*(?:us\$|usd|krw)?\s*\.?\d", text, re.IGNORECASE))


def _has_digits(text: str) -> bool:
    return any(map(str.isdecimal, text))


# What a cell of each field looks like. A cell of any other field may look like anything.
LOOKS: dict[str, Callable[[str], object]] = {
    **dict.fromkeys(("built_year", "rebuilt_year", "removed_year", "year", "planned_year", "date"), _has_digits),
    **dict.fromkeys(("age", "length_m", "width_m", "deck_area_m2", "detour_km", "adt", "cost"), is_amount),
    **dict.fromkeys(("latitude", "longitude"), _has_digits),
    "grade": looks_like_a_grade,
    "on_nhs": lambda text: parse_flag(text) is not None,
}


def is_member(text: str) -> bool:
    """Whether a cell names members and nothing else."""
    return members_in(text) is not None


def is_work(text: str) -> bool:
    """Whether a cell describes work."""
    return bool(works_in(text))
