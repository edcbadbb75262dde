"""A first guess at the layout of a sheet, from its headers and its cells, for the user to check."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from bms.domain.members import WHOLE_BRIDGE
from bms.ingest.formats.owners.columns import Columns, with_qualifiers
from bms.ingest.formats.owners.grades import looks_like_a_grade
from bms.ingest.formats.owners.headers import meanings
from bms.ingest.formats.owners.recognition import IDENTIFIER_HEADER, found_columns, likely_ratings, table_of
from bms.ingest.formats.owners.samples import Sample, is_amount, is_work, is_year, samples_of
from bms.ingest.formats.owners.words import members_in, works_in
from bms.ingest.reading.sheets import Sheet
from bms.ingest.reading.units import LENGTH
from bms.settings.config import Settings
from bms.settings.layouts import TABLES, fields_of
from bms.settings.template import as_key, as_toml

# A part of a header's key that hints at each field. The fields are tried in this order.
_HINTS = {
    "rebuilt_year": "recon|rebui|rehab|개축",
    "removed_year": "remov|demol|철거",
    "built_year": "built|build|open|constr|erect|준공|가설|건설|架設",
    "planned_year": "plan|program|sched|계획|예정",
    "date": "date|insp|finish|complet|done|end|seen|when|일자|점검|完了|点検",
    "latitude": "lat|위도|緯度",
    "longitude": "lon|lng|경도|経度",
    "deck_area_m2": "area|면적|面積",
    "length_m": "len|span|연장|길이|橋長",
    "width_m": "wid|wd|breadth|폭|幅",
    "adt": "adt|traffic|교통",
    "cost": "cost|amount|spend|price|paid|award|비용|금액|공사비",
    "grade": "rating|cond|score|grade|index|verdict|등급|判定",
    "action": "work|kind|action|treat|공종|내용",
    "name": "name|명$|名",
}
_PLACEHOLDERS = {"bridge_id": "IDENTIFIER", "built_year": "YEAR", "planned_year": "YEAR"}
_PLACES = ("district", "region", "locality", "route", "owner")
_NOT_FOUND = "no column seems to hold it"
_MOST_WORDS = 60


@dataclass
class Guess:
    """A layout to check. `doubts` says, by the key in `columns`, why an entry is only a guess.

    unknown_words: the words in the columns of grades, members and work that need a meaning, the commonest first.
    likely_ratings: the headers of unused columns whose cells look like ratings.
    """

    table: str
    columns: dict[str, str | list[str]]
    others: dict[str, Any] = field(default_factory=dict)
    doubts: dict[str, str] = field(default_factory=dict)
    unknown_words: list[str] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)
    likely_ratings: list[str] = field(default_factory=list)

    @property
    def settings(self) -> dict[str, Any]:
        """The keys of the layout."""
        return {"table": self.table, **self.others, "columns": self.columns}

    @property
    def missing(self) -> list[str]:
        """The required columns that have only a placeholder."""
        return [name for name, doubt in self.doubts.items() if doubt == _NOT_FOUND]

    def sizes_without_unit(self) -> list[str]:
        """The headers of the lengths and widths that name no unit, unless the layout does."""
        headers = [str(self.columns[name]) for name in ("length_m", "width_m") if name in self.columns]
        unstated = [header for header in headers if header.isascii() and not LENGTH.stated_in(header)]
        return [] if "lengths_in" in self.others else unstated

    def toml(self, name: str, *, with_doubts: bool) -> list[str]:
        """The lines of the layout in bms.toml."""
        lines = [f"[layouts.{as_key(name)}]", f"table = {as_toml(self.table)}"]
        lines += [f"{key} = {as_toml(value)}" for key, value in self.others.items()]
        lines.append(f"[layouts.{as_key(name)}.columns]")
        for key, header in self.columns.items():
            doubt = f"  # CHECK: {self.doubts[key]}" if with_doubts and key in self.doubts else ""
            lines.append(f"{key} = {as_toml(header)}{doubt}")
        return lines


def guess_layout(sheet: Sheet, settings: Settings) -> Guess:
    """The layout of the table that fits the sheet best. A required column that nothing fits gets a placeholder."""
    samples = samples_of(sheet)
    drafts = {table: _Drafter(found_columns(sheet, table, samples, settings.members), samples) for table in TABLES}
    known_table = table_of(sheet, strict=False)
    best = drafts[known_table] if known_table else max(drafts.values(), key=_Drafter.score)
    return best.guess(settings)


class _Drafter:
    """Fills the gaps in the columns of one table, first by hints in the headers and then by the cells alone."""

    def __init__(self, found: Columns, samples: list[Sample]) -> None:
        self._sheet = found.sheet
        self._samples = samples
        self._columns = found
        self._doubts: dict[str, str] = {}
        self._known = len(found.fields) + bool(found.grades) + bool(found.flags)
        for name, hint in _HINTS.items():
            self._take(name, "guessed from its header and cells", re.compile(hint).search)
        self._take_identifier()
        for name in TABLES[found.table][0][1:]:
            if name != "planned_year":
                self._take(name, "guessed from its cells alone", bool, strictly=True)
        self._columns = with_qualifiers(self._columns, samples)

    def _has(self, name: str) -> bool:
        columns = self._columns
        stand_ins = {
            "grade": bool(columns.grades),
            "date": bool(columns.grades) and all(header.year for header in columns.grades.values()),
            "action": any(columns.flags.values()),
            "built_year": "age" in columns.fields,
        }
        return name in columns.fields or stand_ins.get(name, False)

    def _take(self, name: str, doubt: str, fits_header: Callable[[str], object], *, strictly: bool = False) -> None:
        """Give the field the first unused column whose header and cells fit it."""
        if self._has(name) or name not in fields_of(self._columns.table):
            return
        for position in self._columns.unused:
            # A column that is known as a size or a name is no grade, however its cells look.
            if strictly and meanings(self._sheet.header[position]).keys() - {name, "year", "work_date"}:
                continue
            if fits_header(self._sheet.keys[position]) and _holds(self._samples[position], name, strictly):
                self._columns.fields[name] = position
                self._doubts[name] = doubt
                return

    def _take_identifier(self) -> None:
        if "bridge_id" in self._columns.fields:
            return
        filled = [position for position in self._columns.unused if self._samples[position].filled]
        named = [position for position in filled if IDENTIFIER_HEADER.search(self._sheet.keys[position])]
        unnumbered = [position for position in named if not self._samples[position].counts_rows]
        candidates = unnumbered or named or [place for place in filled if not self._samples[place].mostly(is_year)]
        if self._columns.table == "bridges" and "name" in self._columns.fields and not unnumbered:
            # Names will do, so a column that only counts the rows is no reason to guess.
            candidates = [place for place in candidates if place == 0 and not self._samples[place].counts_rows]
        if candidates:
            self._columns.fields["bridge_id"] = candidates[0]
            self._doubts["bridge_id"] = "guessed; it must name the same bridge in every file"

    def score(self) -> tuple[float, ...]:
        """How well the table fits. Any column of years may be a year built, so work and grades count for more."""
        table = self._columns.table
        required = TABLES[table][0]
        missing = [name for name in required if not self._has(name)]
        if table == "maintenance" and "cost" in self._columns.fields:
            missing = [name for name in missing if name != "action"]
        if table == "bridges":
            missing = [name for name in missing if name != "bridge_id" or "name" not in self._columns.fields]
        guessed_blind = sum(doubt.endswith("alone") for doubt in self._doubts.values())
        return -len(missing), len(self._columns.fields) + bool(self._columns.grades) - guessed_blind / 2, self._known

    def guess(self, settings: Settings) -> Guess:
        """The layout that these columns make."""
        columns = self._columns
        header = self._sheet.header
        mapped: dict[str, str | list[str]] = {}
        for name in fields_of(columns.table):
            is_optional = name not in TABLES[columns.table][0] or self._has(name) or self._can_lack(name)
            if name in columns.fields:
                mapped[name] = header[columns.fields[name]]
            elif not is_optional:
                mapped[name] = f"YOUR {_PLACEHOLDERS.get(name, name.upper())} COLUMN"
                self._doubts[name] = _NOT_FOUND
        if (place := self._place_of_numbers()) is not None:
            mapped["bridge_id"] = [header[place], header[columns.fields["bridge_id"]]]
            self._doubts["bridge_id"] = "the numbers repeat, and these columns together tell the bridges apart"
        unused = [header[position] for position in columns.unused if position != place]
        ratings = [header[position] for position in likely_ratings(columns, self._samples)]
        return Guess(
            columns.table, mapped, self._shapes(), self._doubts, self._unknown_words(settings), unused, ratings
        )

    def _can_lack(self, name: str) -> bool:
        given = self._columns.fields
        if self._columns.table == "bridges":
            return "name" in given if name == "bridge_id" else len(given) > 3
        return name == "action" and self._columns.table == "maintenance" and "cost" in given

    def _place_of_numbers(self) -> int | None:
        """The column, such as a county, within which the numbers of a list of bridges are unique, if they repeat."""
        fields = self._columns.fields
        if self._columns.table != "bridges" or "bridge_id" not in fields:
            return None
        key = [self._samples[fields[name]].cells for name in ("bridge_id", "year", "member") if name in fields]

        def repeats(*more: list[str]) -> int:
            rows = list(zip(*key, *more, strict=True))
            return len(rows) - len(set(rows))

        places = [fields[name] for name in _PLACES if name in fields] + self._columns.unused
        grouping = [place for place in places if not self._samples[place].is_unique and self._samples[place].filled]
        settling = [place for place in grouping if repeats(self._samples[place].cells) < repeats() / 10]
        return settling[0] if settling and repeats() > 1 else None

    def _shapes(self) -> dict[str, Any]:
        """The keys of the layout for columns of grades and of marks."""
        columns = self._columns
        header = self._sheet.header
        shapes: dict[str, Any] = {}
        if grades := {says.member: header[place] for place, says in columns.grades.items() if not says.year}:
            shapes["grades"] = grades
        patterns = {
            header[place].replace(str(says.year), "{year}"): says.member
            for place, says in columns.grades.items()
            if says.year
        }
        if patterns:
            shapes["grade_by_year"] = next(iter(patterns)) if len(patterns) == 1 else list(patterns)
        if columns.flags:
            shapes["flags"] = {
                header[place]: " and ".join(f"{work.action} {work.member}" for work in works) or "skip"
                for place, works in columns.flags.items()
            }
        return shapes

    def _unknown_words(self, settings: Settings) -> list[str]:
        fields = self._columns.fields
        tests: dict[int, Callable[[str], object]] = dict.fromkeys(self._columns.grades, looks_like_a_grade)
        by_field = {
            "grade": looks_like_a_grade,
            "member": lambda text: members_in(text, settings.members),
            "action": lambda text: works_in(text, WHOLE_BRIDGE, settings.members) is not None,
        }
        tests |= {fields[name]: test for name, test in by_field.items() if name in fields}
        counts = Counter(
            text for position, test in tests.items() for text in self._samples[position].filled if not test(text)
        )
        return [text for text, _ in counts.most_common(_MOST_WORDS)]


def _holds(sample: Sample, name: str, strictly: bool) -> bool:
    """Whether the cells fit a field. `strictly` asks for cells that could be little else."""
    if not sample.filled:
        return False
    if name.endswith(("year", "date")):
        return sample.mostly(is_year)
    few_words = len(set(sample.filled)) <= 10 and not sample.mostly(is_amount)
    if name == "action":
        return sample.mostly(is_work) if strictly else sample.share(is_work) > 0.2 or few_words
    if name == "grade":
        return sample.mostly(looks_like_a_grade) or (few_words and not strictly)
    return sample.may_hold(name)
