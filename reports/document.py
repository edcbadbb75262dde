"""A report as content without a format, so that the page, the workbook and the terminal show the same."""

from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

from bms.reports.language import Language

Figure = dict[str, Any]
# `text` and `prose` are shown as they are. A `word` may be ours, and `stored` is our English from the database.
TextKind = Literal["bridge", "id", "text", "prose", "word", "stored", "basis", "link"]
Kind = Literal[
    TextKind, "count", "year", "money", "estimate", "percent", "decimal", "index", "factor", "chance", "date"
]
TEXT_KINDS = ("bridge", "id", "text", "prose", "word", "stored", "basis", "link")
_FORMATS = {"count": ",.0f", "year": ".0f", "decimal": ",.1f", "index": ".2f", "factor": ".3f", "date": "%Y-%m"}


@dataclass(frozen=True)
class Column:
    """`heading` is English, unless the column is `named` already in the reader's language or by the user."""

    key: str
    heading: str
    kind: Kind = "text"
    named: bool = False

    def title(self, t: Language) -> str:
        return self.heading if self.named else t(self.heading)

    def words(self, values: pd.Series, t: Language) -> pd.Series:
        if self.kind not in ("word", "stored", "basis"):
            return values
        translate = {"word": t.word, "basis": t}.get(self.kind, lambda m: m if isinstance(m, str) else t.message(m))
        return values.map({each: translate(each) for each in values.dropna().unique()})

    def shown(self, values: pd.Series, t: Language) -> list[str]:
        if self.kind in TEXT_KINDS:
            return ["" if pd.isna(each) else str(each) for each in self.words(values, t)]
        return ["–" if pd.isna(each) else self._figure(each, t) for each in values]

    def _figure(self, value: Any, t: Language) -> str:
        if self.kind in ("money", "estimate"):
            return t.money(value, 3 if self.kind == "money" else 2)
        if self.kind == "chance":
            return f"{value:.2g}" if value >= 0.001 or not value else f"{value:.1e}"
        return (
            f"{value:.1f}%"
            if self.kind == "percent"
            else format(value, _FORMATS[self.kind]).replace("-", "−", self.kind != "date")
        )


@dataclass(frozen=True)
class Listing:
    """A table, and a sheet of the workbook. A page shows at `most` rows of it, or `empty`."""

    title: str
    frame: pd.DataFrame
    columns: tuple[Column, ...]
    most: int | None = None
    empty: str = "None."

    def cells(self, t: Language) -> list[tuple[str, ...]]:
        rows = self.frame.head(self.most) if self.most else self.frame
        return list(zip(*(each.shown(rows[each.key], t) for each in self.columns), strict=True))


@dataclass(frozen=True)
class Chart:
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
    t: Language
    title: str
    lead: str
    blocks: list[Block]
    alerts: list[str] = field(default_factory=list)
