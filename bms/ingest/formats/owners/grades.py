"""An owner's grades, and the scale that they are on. A number means nothing until its scale is known."""

import re
import unicodedata
from collections.abc import Mapping
from contextlib import suppress

import pandas as pd

from bms.domain.messages import formats as messages
from bms.domain.messages.owners_tables import MANY_ZEROS, NOT_ON_SCALE
from bms.domain.scales import CLASS_SCALE, CLASSES, LETTER_SCALE, LETTERS, NBI_SCALE, Scale, scale_named
from bms.errors import BmsError
from bms.ingest.formats.vocabulary import lookup
from bms.ingest.reading.cells import Cells
from bms.ingest.reading.parsed import PresumedScale
from bms.ingest.reading.sheets import key
from bms.ingest.reading.values import CellError, is_unknown, parse_number
from bms.settings.layouts import ScaleSettings

NOT_INSPECTED = frozenset(["n", "notapplicable", "notinspected", "notrated", "nr", "미점검", "미실시", "점검불가"])
# The names that FHWA gives to its ratings fall into its three classes.
_CLASS_OF = lookup(
    {
        "good": "very good, excellent",
        "fair": "satisfactory",
        "poor": "very poor, serious, critical, imminent failure, failed",
    }
)
_CLASS_OF_INITIAL = {name[0]: name for name in CLASSES}
_LETTER_OF_KOREAN = dict(zip(("우수", "양호", "보통", "미흡", "불량"), LETTERS, strict=True))
_CLASS_OF_KOREAN = dict(zip(("양호", "보통", "불량"), CLASSES, strict=True))
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4, "v": 5}
_LETTER = re.compile(r"([a-e])\s*(?:등?급)?\s*(?:\(.*\))?")
_NUMBER_AND_NAME = re.compile(r"(-?[\d.,]+)\s*(?:%|등?급|점|[-–:= (]\s*([^\W\d].*))?")
# Fewer grades than this say little of their scale, so the earlier grades of their bridges may settle it.
_FEW_GRADES = 10
# So many NBI ratings are assumed to have an 8 or a 9 among them.
_MANY_GRADES = 100
_LARGEST_SHARE_UNREADABLE = 0.2
_LEAST_TOP_OF_AN_INDEX = 50
_HOW_TO_DECLARE = (
    "Pass --scale nbi for NBI ratings (9 is the best), --scale index for an index from 0 to 100 (100 is the best), or "
    'define yours from its best grade to its worst, as in --scale "{example}". A layout can hold the scale: see '
    "`bms map`."
)


def looks_like_a_grade(text: str) -> bool:
    """Whether a cell could be a grade on some scale."""
    number = _number(text)
    if number is not None:
        return 0 <= number <= 100
    word = _word(text)
    return bool(_LETTER.fullmatch(_plain(text))) or any(
        word in words for words in (NOT_INSPECTED, _CLASS_OF, _CLASS_OF_INITIAL, _LETTER_OF_KOREAN)
    )


def declared_scale(name: str | None, scales: Mapping[str, ScaleSettings]) -> Scale | None:
    """The numeric scale that an option or a layout names or defines."""
    if name is None:
        return None
    try:
        return scale_named(scales[name].definition.name if name in scales else name)
    except ValueError as error:
        remedy = f"Give nbi, index or the name of one of your [scales], or a definition: {error}."
        raise BmsError(f"'{name}' is not a scale", remedy) from None


def read_grades(
    cells: Cells, wanted: Mapping[str, pd.Series], declared: Scale | None, *, of_nbi_members: bool, essential: bool
) -> tuple[dict[str, pd.DataFrame], PresumedScale | None]:
    """For each wanted column, the `grade` and `scale` of the rows that are marked and have a grade.

    Numbers are on the `declared` scale. With none they are NBI ratings, if their values make that plain, and the
    second result says so. Raises BmsError if they do not, or if over a fifth of the cells are no grades.
    """
    presumed = None if declared else _presumed_scale(cells, wanted, of_nbi_members)
    numeric = declared or NBI_SCALE
    grades = {}
    reader = _GradeReader(numeric, [text for column in wanted for text in cells.distinct(column)])
    for column, rows in wanted.items():
        _stop_if_e_may_be_excellent(cells, column)
        if declared:
            _stop_if_ratings_on_an_index(cells, column, rows, declared)
        if not essential:
            _stop_if_unreadable(cells, column, rows, reader)
        grades[column] = _with_scales(cells.read(column, reader.parse, essential=essential, rows=rows), numeric)
    if numeric.continuous and grades:
        _warn_of_zeros(cells, pd.concat(grades.values()), numeric)
    return grades, presumed


def plain_grades(cells: Cells, column: str, rows: pd.Series) -> pd.DataFrame:
    """The `grade` and `scale` of those of these rows whose grade needs no declared scale. Others leave no trace."""
    numbers = _numbers(cells, column, rows)
    if len(numbers) and (cells.options.scale not in (None, NBI_SCALE.name) or not numbers.isin(range(10)).all()):
        rows = rows & ~cells.index.isin(numbers.index)
    return _with_scales(cells.attempt(column, _GradeReader(NBI_SCALE, cells.distinct(column)).parse)[rows], NBI_SCALE)


def _with_scales(grade: pd.Series, numeric: Scale) -> pd.DataFrame:
    grade = grade.dropna()
    scale = pd.Series(numeric.name, grade.index, dtype=object)
    scale[grade.isin(LETTERS)] = LETTER_SCALE.name
    scale[grade.isin(CLASSES)] = CLASS_SCALE.name
    return pd.DataFrame({"grade": grade, "scale": scale})


def _numbers(cells: Cells, column: str, rows: pd.Series) -> pd.Series:
    return cells.read(column, _number, rows=rows & cells.kept).dropna().astype(float)


def _stop_if_e_may_be_excellent(cells: Cells, column: str) -> None:
    words = set(map(_word, cells.distinct(column)))
    if "e" in words and not words.isdisjoint("gp") and words.isdisjoint("abcd"):
        cause = f"beside G or P, the E in {cells.header(column)} could be for excellent, or the worst of A to E"
        remedy = 'Give the meaning of each in a layout, which `bms map` drafts, as in words = { E = "good" }.'
        raise BmsError(cause, remedy, file=cells.sheet.label, row=cells.sheet.header_row)


def _stop_if_ratings_on_an_index(cells: Cells, column: str, rows: pd.Series, declared: Scale) -> None:
    """A scale is declared for all the files of a load, and would make failed bridges of any NBI ratings among them."""
    if not declared.continuous or declared.marks[-1][0] < _LEAST_TOP_OF_AN_INDEX:
        return
    numbers = _numbers(cells, column, rows)
    if len(numbers) > 1 and numbers.isin(range(10)).all() and not _why_not_nbi(numbers, of_nbi_members=True):
        cause = f'the grades in {cells.header(column)} look like NBI ratings, and not like grades on "{declared.name}"'
        remedy = "Load the files of each scale apart, or give the columns of each a layout, which `bms map` drafts."
        raise BmsError(cause, remedy, file=cells.sheet.label, row=numbers.index[0])


def _warn_of_zeros(cells: Cells, grades: pd.DataFrame, scale: Scale) -> None:
    """Zero is often written for "not inspected". It is then commoner than all the grades just above it."""
    numbers = grades.loc[grades["scale"] == scale.name, "grade"].astype(float)
    is_worst = scale.marks[0] == (0, 1)
    if is_worst and (numbers == 0).sum() > max(2, numbers.between(0, scale.marks[-1][0] / 5, "right").sum()):
        cells.warn(cells.among(numbers.index[numbers == 0]), MANY_ZEROS())


class _GradeReader:
    """Reads the cells of one table, whose other `texts` tell what a word means."""

    def __init__(self, numeric: Scale, texts: list[str]) -> None:
        self._numeric = numeric
        words = set(map(_word, texts))
        self._has_classes = not words.isdisjoint(CLASSES)
        self._meanings = dict(_CLASS_OF)
        # Beside letters, F and G are more letters. And E may be for excellent.
        if not any(_LETTER.fullmatch(_plain(text)) for text in texts):
            self._meanings |= _CLASS_OF_INITIAL
        self._meanings |= _CLASS_OF_KOREAN if words.isdisjoint(["우수", "미흡"]) else _LETTER_OF_KOREAN

    def parse(self, text: str) -> str | None:
        """A cell's grade, or None if the member was not inspected."""
        if is_unknown(text) or _word(text) in NOT_INSPECTED:
            return None
        if letter := _LETTER.fullmatch(_plain(text)):
            return letter[1].upper()
        if _word(text) in self._meanings:
            return self._meanings[_word(text)]
        number = _number(text)
        if number is not None and self._holds(number):
            return f"{number:g}"
        if self._has_classes and number is None:
            raise CellError(messages.NOT_A_CLASS())
        if self._numeric is NBI_SCALE:
            raise CellError(messages.NOT_A_GRADE(highest=9))
        lowest, highest = self._range()
        raise CellError(NOT_ON_SCALE(lowest=lowest, highest=highest))

    def _holds(self, number: float) -> bool:
        lowest, highest = self._range()
        return lowest <= number <= highest and (self._numeric.continuous or number.is_integer())

    def _range(self) -> tuple[float, float]:
        numbers = [number for number, _ in self._numeric.marks] or list(map(float, self._numeric.grades))
        return min(numbers), max(numbers)


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().strip()


def _word(text: str) -> str:
    return key(text).removesuffix("condition")


def _number(text: str) -> float | None:
    """The number in a cell such as 7, 2등급, III or `7 - Good`. No grade reaches a thousand, so a comma is decimal."""
    text = _plain(text)
    if text in _ROMAN:
        return float(_ROMAN[text])
    if match := _NUMBER_AND_NAME.fullmatch(text):
        with suppress(CellError):
            return parse_number(match[1].replace(",", "."))
    return None


def _presumed_scale(cells: Cells, wanted: Mapping[str, pd.Series], of_nbi_members: bool) -> PresumedScale | None:
    """That the numbers are taken as NBI ratings, if there are any. Raises BmsError if many of them speak against it."""
    by_column = {column: _numbers(cells, column, rows) for column, rows in wanted.items()}
    by_column = {column: numbers for column, numbers in by_column.items() if len(numbers)}
    if not by_column:
        return None
    numbers = pd.concat(by_column.values())
    reason = _why_not_nbi(numbers, of_nbi_members)
    if reason is None:
        return PresumedScale(None)
    headers = ", ".join(map(cells.header, list(by_column)[:4]))
    cause = f"the grades in {headers} run from {numbers.min():g} to {numbers.max():g}, and their scale is not known"
    remedy = _HOW_TO_DECLARE.format(example=example_scale(numbers))
    doubt = BmsError(f"{cause}: {reason}", remedy, file=cells.sheet.label, row=numbers.index.min())
    if len(numbers) >= _FEW_GRADES or not numbers.isin(range(10)).all():
        raise doubt
    return PresumedScale(doubt)


def _why_not_nbi(numbers: pd.Series, of_nbi_members: bool) -> str | None:
    """What speaks against these numbers being NBI ratings, which are whole, from 0 to 9, and mostly 5 to 8."""
    ratings = numbers[numbers.isin(range(10))]
    # A few others are typing errors, or a code such as 99.
    if len(numbers) - len(ratings) > max(1, 0.02 * len(numbers)) or (numbers == 10).sum() > 1 or ratings.empty:
        return "NBI ratings are whole numbers from 0 to 9"
    if ratings.max() <= 5:
        return "as NBI ratings, none would be better than fair"
    if (ratings == 0).sum() > max(2, len(ratings) / 5):
        return 'as NBI ratings, the many zeros would be failed bridges (if 0 is no grade, map the word "0" to "N")'
    if (ratings <= 3).sum() > max(2, len(ratings) / (2 if ratings.max() > 7 else 4)):
        return "as NBI ratings, too many would be in a serious state"
    if len(ratings) >= _MANY_GRADES and ratings.max() <= 7 and not of_nbi_members:
        return "so many NBI ratings would have an 8 or a 9 among them"
    return None


def example_scale(numbers: pd.Series) -> str:
    """A definition to edit, with about the range of these grades. Its direction and its bands are only an example."""
    highest = next((top for top in (4, 5, 7, 10) if numbers.max() <= top), 100)
    has_decimals = bool((numbers % 1).any())
    if highest <= 5 and not has_decimals:
        return f"1 to {highest}, fair from {highest - 2}, poor from {highest - 1}"
    lowest = 0 if numbers.min() < 1 or highest == 100 else 1
    span = f"{highest} to {lowest}{' in decimals' * has_decimals}"
    return f"{span}, fair from {round(0.7 * highest + 0.1)}, poor from {round(0.55 * highest)}"


def _stop_if_unreadable(cells: Cells, column: str, rows: pd.Series, reader: _GradeReader) -> None:
    """Raise BmsError if so many cells are no grades that the column must be on a scale that we do not know."""

    def is_unreadable(text: str) -> bool | None:
        try:
            return None if reader.parse(text) is None else False
        except CellError:
            return True

    verdicts = cells.read(column, is_unreadable, rows=rows & cells.kept).dropna().astype(bool)
    if verdicts.sum() > max(1, _LARGEST_SHARE_UNREADABLE * len(verdicts)) and not cells.options.keep_going:
        examples = ", ".join(cells.text(column)[verdicts.index[verdicts]].value_counts().index[:5])
        cause = f"{verdicts.sum():,} of the {len(verdicts):,} grades in {cells.header(column)} are not understood"
        remedy = (
            "Correct --scale, or give the meaning of each under `words` in a layout, which `bms map` drafts. "
            "--keep-going loads the rest."
        )
        raise BmsError(f"{cause} ({examples[:80]})", remedy, file=cells.sheet.label, row=verdicts.idxmax())
