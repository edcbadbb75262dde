"""A report as content without a format, so that the page, the workbook and the terminal show the same."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

import pandas as pd

from bms.domain.arrays import by_distinct
from bms.reports.language import Language, MetricUnit

Figure = dict[str, Any]
# `text` and `prose` are shown as they are. A `word` may be one of our terms, and a `message` is a coded one.
TextKind = Literal["bridge", "id", "text", "prose", "word", "message", "basis", "link"]
# A `due` year is missing, and a `life` is cut off, where it lies too far ahead to show.
TimeKind = Literal["year", "date", "due", "life"]
Kind = Literal[TextKind, TimeKind, "count", "money", "estimate", "percent", "decimal", "index", "factor", "chance"]
TEXT_KINDS = get_args(TextKind)
_FORMATS = {
    "count": ",.0f",
    "year": ".0f",
    "due": ".0f",
    "life": ".0f",
    "decimal": ",.1f",
    "index": ".2f",
    "factor": ".3f",
}


@dataclass(frozen=True)
class Column:
    """`heading` is English, unless the column is `named` already in the reader's language or by the user.

    unit: that of its values, which are shown in the reader's own.
    """

    key: str
    heading: str
    kind: Kind = "text"
    named: bool = False
    unit: MetricUnit | None = None

    def title(self, language: Language) -> str:
        """Its heading in the reader's language."""
        heading = self.heading if self.named else language(self.heading)
        return f"{heading} ({language.unit(self.unit)[0]})" if self.unit else heading

    def converted(self, values: pd.Series, language: Language) -> pd.Series:
        """Its values in the reader's unit."""
        return values.astype(float) * language.unit(self.unit)[1] if self.unit else values

    def words(self, values: pd.Series, language: Language) -> pd.Series:
        """Its values in the reader's language, if they are ours to translate."""
        translators: dict[str, Callable[[Any], str]] = {
            "word": language.word,
            "message": language.message,
            "basis": language,
        }
        if self.kind not in translators:
            return values
        return by_distinct(values, translators[self.kind])

    def shown(self, values: pd.Series, language: Language) -> list[str]:
        """Its values as the cells of a page."""
        if self.kind in TEXT_KINDS:
            return ["" if pd.isna(value) else str(value) for value in self.words(values, language)]
        return ["–" if pd.isna(value) else self._figure(value, language) for value in self.converted(values, language)]

    def _figure(self, value: Any, language: Language) -> str:
        match self.kind:
            case "money":
                return language.money(value, 3)
            case "estimate":
                return language.money(value, 2)
            case "chance":
                return f"{value:.2g}" if value >= 0.001 or not value else f"{value:.1e}"
            case "percent":
                return f"{value:.1f}%"
            case "date":
                return language.month(value)
            case _:
                return format(value, _FORMATS[self.kind]).replace("-", "−")


@dataclass(frozen=True)
class Listing:
    """A table, and a sheet of the workbook. A page shows at `most` rows of it, or the text `empty` if it has none."""

    title: str
    frame: pd.DataFrame
    columns: tuple[Column, ...]
    most: int | None = None
    empty: str = "None."

    def cells(self, language: Language) -> list[tuple[str, ...]]:
        """The rows that a page shows."""
        rows = self.frame.head(self.most) if self.most else self.frame
        return list(zip(*(column.shown(rows[column.key], language) for column in self.columns), strict=True))


@dataclass(frozen=True)
class Chart:
    """A figure with its title, and what it rests on."""

    title: str
    figure: Figure
    basis: str | None = None


@dataclass(frozen=True)
class Block:
    """A section, in the reader's language. `widget` names a part that the browser builds from a data file.

    A `folded` one is evidence, one click away.
    """

    title: str
    text: list[str] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    listing: Listing | None = None
    widget: str | None = None
    folded: bool = False


@dataclass(frozen=True)
class Document:
    """One page: its lead sentence, its alerts and its sections."""

    language: Language
    title: str
    lead: str
    blocks: list[Block]
    alerts: list[str] = field(default_factory=list)
