"""Excel workbooks."""

import io
import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter
from rich.cells import cell_len

from bms.reports import charts, evidence, listings, wording
from bms.reports.document import TEXT_KINDS, Column, Document, Listing
from bms.reports.figures import BLUE, INK, RED
from bms.reports.language import Language
from bms.reports.view import RunView
from bms.reports.xlsx import long_sheets

SHEET_ROWS = 1_048_575
_DASHES = {"solid": "solid", "dot": "round_dot", "dash": "dash", "dashdot": "dash_dot", "longdash": "long_dash"}
_NUMBERS = {"count": "#,##0", "year": "0", "percent": "0.0%", "decimal": "#,##0.0", "index": "0.00", "factor": "0.000"}
_COLUMNS, _WIDTH = 8, 17


class _Book:
    """Its first sheet is a summary, written from the top down."""

    def __init__(self, t: Language, outline: io.BytesIO, footer: str) -> None:
        # The user's text must stay text, whatever it looks like.
        options = {
            "strings_to_formulas": False,
            "strings_to_urls": False,
            "in_memory": True,
        }
        self.t, self.book, self.footer, self.row = t, xlsxwriter.Workbook(outline, options), footer, 0
        self.bodies: dict[int, list[pd.Series]] = {}
        money = f'"{t.sign}"#,##0;-"{t.sign}"#,##0'
        numbers = _NUMBERS | {"money": money, "estimate": money, "chance": "0.0E+00", "date": "yyyy-mm"}
        self.formats = {kind: self.book.add_format({"num_format": code}) for kind, code in numbers.items()}
        self.formats |= dict.fromkeys(TEXT_KINDS, self.book.add_format({"align": "left", "indent": 1}))
        heading = {"bold": True, "font_color": "white", "bg_color": INK, "text_wrap": True, "valign": "top"}
        self.headings = [
            self.book.add_format(heading | each) for each in ({"align": "right"}, {"align": "left", "indent": 1})
        ]
        self.summary = self._sheet(t("Summary"))
        self.summary.hide_gridlines(2)
        self.summary.set_portrait()
        self.summary.set_column(0, _COLUMNS - 1, _WIDTH)

    def _sheet(self, name: str) -> Any:
        sheet = self.book.add_worksheet(name)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.set_footer(f"&L&A {self.footer}&R&P / &N")
        return sheet

    def paragraph(self, text: str, size: int = 11, first: int = 0, **style: Any) -> None:
        shown = self.book.add_format({"text_wrap": True, "valign": "top", "font_size": size, **style})
        self.summary.merge_range(self.row, first, self.row, _COLUMNS - 1, "", shown)
        self.summary.write_string(self.row, first, text, shown)
        per_line = (_COLUMNS - first) * _WIDTH * 11 / size
        self.summary.set_row(self.row, 1.4 * size * math.ceil(cell_len(text) / per_line) + 4)
        self.row += 1

    def table(self, sheet: Any, top: int, listing: Listing, *, filters: bool) -> list[pd.Series]:
        """Head an Excel table for a listing, and return the columns of values that belong in it."""
        titles = pd.Series([each.title(self.t) for each in listing.columns])
        # Excel needs the headings of a table to differ, whatever their case.
        titles += titles.groupby(titles.str.lower()).cumcount().map(lambda repeat: " " * repeat)
        formats = (self.headings[each.kind in TEXT_KINDS] for each in listing.columns)
        columns = [{"header": title, "header_format": each} for title, each in zip(titles, formats, strict=True)]
        last = top + max(len(listing.frame), 1)
        sheet.add_table(
            top, 0, last, len(columns) - 1, {"columns": columns, "autofilter": filters, "style": "Table Style Light 1"}
        )
        sheet.set_row(top, 32)
        return [self._values(listing.frame[column.key].reset_index(drop=True), column) for column in listing.columns]

    def _values(self, values: pd.Series, column: Column) -> pd.Series:
        if column.kind in TEXT_KINDS:
            return column.words(values, self.t).astype(object)
        if column.kind == "date":
            values = (pd.to_datetime(values) - pd.Timestamp(1899, 12, 30)).dt.days
        return values.astype(float) / (100 if column.kind == "percent" else 1)

    def add_to_summary(self, listing: Listing) -> int:
        """Returns the row of its headings."""
        top = self.row + 1
        for at, values in enumerate(self.table(self.summary, top, listing, filters=False)):
            write = self.summary.write_string if values.dtype == object else self.summary.write_number
            for row, value in values.dropna().items():
                write(top + 1 + row, at, value, self.formats[listing.columns[at].kind])
        self.row = top + max(len(listing.frame), 1) + 1
        return top

    def add_sheets(self, found: Iterable[Listing]) -> None:
        for listing in found:
            for part, start in enumerate(range(0, max(len(listing.frame), 1), SHEET_ROWS), 1):
                sheet = self._sheet(self.t(listing.title) + f" {part}" * (part > 1))
                self.bodies[len(self.book.worksheets())] = self.table(
                    sheet, 0, replace(listing, frame=listing.frame.iloc[start : start + SHEET_ROWS]), filters=True
                )
                sheet.freeze_panes(1, 0)
                sheet.repeat_rows(0)
                widths = [self._width(listing, column) for column in listing.columns]
                for at, width in enumerate(widths):
                    sheet.set_column(at, at, width, self.formats[listing.columns[at].kind])
                # Two pages across, where one would be too small to read.
                sheet.fit_to_pages(1 + (sum(widths) > 220), 0)

    def _width(self, listing: Listing, column: Column) -> float:
        title = column.title(self.t)
        heading = max([cell_len(title) / 2, *map(cell_len, title.split())]) + 5
        if column.kind not in TEXT_KINDS:
            return max(heading, 19 if column.kind in ("money", "estimate") else 10)
        longest = max(map(cell_len, column.shown(listing.frame[column.key].head(500), self.t)), default=0)
        return min(max(heading, 1.1 * longest + 3), 130 if column.kind in ("prose", "stored") else 48)


@contextmanager
def _opened(t: Language, path: Path, footer: str = "") -> Iterator[_Book]:
    book = _Book(t, outline := io.BytesIO(), footer)
    yield book
    book.book.close()
    long_sheets.fill(outline, book.bodies, path)


def write_study(document: Document, path: Path) -> None:
    with _opened(document.t, path) as book:
        book.paragraph(document.title, 18, bold=True)
        book.paragraph(document.lead, 13)
        for alert in document.alerts:
            book.paragraph(alert, font_color=RED)
        tables = [block.listing for block in document.blocks if block.listing]
        book.add_to_summary(tables[0])
        book.add_sheets(tables[1:])


def write_report(c: RunView, sheets: list[Listing], path: Path) -> None:
    t = c.t
    with _opened(t, path, f"({t('simulated')})" * c.simulated) as book:
        title = t("{name}: maintenance programme {first}–{last}", name=c.title, first=c.first_year, last=c.last_year)
        book.book.set_properties({"title": title})
        book.summary.fit_to_pages(1, 1)
        book.paragraph(title, 18, bold=True)
        book.paragraph(evidence.identity(c), font_color="#5a6672")
        if c.simulated:
            book.paragraph(t(wording.SIMULATED), 12, bold=True, font_color=RED)
        book.paragraph(wording.headline(c), 13)
        for goal in () if c.part else c.details["goals"]:
            book.paragraph(wording.goal_in_words(c, goal))
        book.paragraph(wording.changes_in_words(c))
        for alert in wording.alerts(c):
            book.paragraph(alert, font_color=RED)
        book.add_to_summary(listings.condition(c))
        years = listings.years(c)
        _add_charts(book, book.add_to_summary(years), years)
        book.paragraph(t("What these figures rest on"), 13, bold=True)
        label = book.book.add_format({"bold": True, "valign": "top"})
        for ground in wording.grounds(c):
            book.summary.write_string(book.row, 0, ground.topic, label)
            book.paragraph(f"[{t(ground.basis)}] {ground.text}", first=1)
        book.paragraph(t(wording.NOT_A_RATING), italic=True)
        book.add_sheets(sheets)


def _add_charts(book: _Book, top: int, years: Listing) -> None:
    name, rows = book.summary.name, (top + 1, top + len(years.frame))
    poor, spent = book.book.add_chart({"type": "line"}), book.book.add_chart({"type": "column"})
    for at, column in enumerate(years.columns):
        cells = {
            "name": [name, top, at],
            "categories": [name, rows[0], 0, rows[1], 0],
            "values": [name, rows[0], at, rows[1], at],
        }
        if column.kind == "percent":
            colour, dash = charts.scenario_style(column.key, at)
            poor.add_series(
                cells | {"line": {"color": colour, "dash_type": _DASHES[dash], "width": 3 if dash == "solid" else 1.5}}
            )
        elif column.key == "spent":
            spent.add_series(cells | {"fill": {"color": BLUE}, "gap": 60})
    titles = (book.t("Share of deck area in poor condition"), book.t("Spent"))
    for chart, title, left in zip((poor, spent), titles, (0, _COLUMNS // 2), strict=True):
        if chart.series:
            chart.set_title({"name": title, "name_font": {"size": 12}})
            chart.set_y_axis(
                {
                    "min": 0,
                    "num_format": "0.0%" if chart is poor else "#,##0",
                    "major_gridlines": {"visible": True, "line": {"color": "#e6eaee"}},
                }
            )
            chart.set_legend({"position": "bottom" if chart is poor else "none"})
            chart.set_size({"width": 490, "height": 315})
            book.summary.insert_chart(book.row + 1, left, chart)
    book.row += 18
