"""Excel workbooks."""

import io
import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import pandas as pd
import xlsxwriter
from rich.cells import cell_len

from bms.domain.time import FURTHEST_SHOWN_YR
from bms.reports import budget, charts, decisions, evidence, grounds, listings, needs, wording
from bms.reports.alerts import alerts
from bms.reports.document import TEXT_KINDS, Column, Document, Listing
from bms.reports.figures import BLUE, INK, RED
from bms.reports.language import Language
from bms.reports.project_sheet import InputSheet
from bms.reports.view import RunView
from bms.reports.xlsx import input_columns, long_sheets

SHEET_ROWS = 1_048_575
_DASHES = {"solid": "solid", "dot": "round_dot", "dash": "dash", "dashdot": "dash_dot", "longdash": "long_dash"}
_NUMBERS = {"count": "#,##0", "year": "0", "percent": "0.0%", "decimal": "#,##0.0", "index": "0.00", "factor": "0.000"}
_NUMBERS |= {"due": "0", "life": f'[>={FURTHEST_SHOWN_YR}]0"+";0'}
# A long sheet stores two decimals more than it shows. The others are noise, which does not compress.
_STORED_DECIMALS = {"count": 2, "life": 2, "decimal": 3, "index": 4}
_ROUNDED_ABOVE_ROWS = 1000
# The columns of the summary sheet, and their width in characters.
_COLUMNS = 8
_WIDTH = 17


class _Book:
    """Its first sheet is a summary, written from the top down."""

    def __init__(self, language: Language, outline: io.BytesIO, footer: str) -> None:
        # The user's text must stay text, whatever it looks like.
        options = {
            "strings_to_formulas": False,
            "strings_to_urls": False,
            "in_memory": True,
        }
        self.language = language
        self.book = xlsxwriter.Workbook(outline, options)
        self.footer = footer
        self.row = 0
        self.bodies: dict[int, list[pd.Series]] = {}
        money = f'"{language.sign}"#,##0;-"{language.sign}"#,##0'
        numbers = _NUMBERS | {"money": money, "estimate": money, "chance": "0.0E+00", "date": "yyyy-mm"}
        self.formats = {kind: self.book.add_format({"num_format": code}) for kind, code in numbers.items()}
        self.formats |= dict.fromkeys(TEXT_KINDS, self.book.add_format({"align": "left", "indent": 1}))
        heading = {"bold": True, "font_color": "white", "bg_color": INK, "text_wrap": True, "valign": "top"}
        self.number_heading = self.book.add_format(heading | {"align": "right"})
        self.text_heading = self.book.add_format(heading | {"align": "left", "indent": 1})
        self.summary = self._sheet(language("Summary"))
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

    def table(self, sheet: Any, top: int, listing: Listing, *, is_long: bool) -> list[pd.Series]:
        """Head an Excel table for a listing, and return the columns of values that belong in it.

        A long one has filters, and one row until `long_sheets` stretches it. XlsxWriter would visit each of its cells.
        """
        plain = [column.title(self.language) for column in listing.columns]
        # Excel needs the headings of a table to differ, whatever their case.
        lower = [title.lower() for title in plain]
        titles = [title + " " * lower[:place].count(lower[place]) for place, title in enumerate(plain)]
        formats = (
            self.text_heading if column.kind in TEXT_KINDS else self.number_heading for column in listing.columns
        )
        columns = [{"header": title, "header_format": style} for title, style in zip(titles, formats, strict=True)]
        last = top + (1 if is_long else max(len(listing.frame), 1))
        sheet.add_table(
            top, 0, last, len(columns) - 1, {"columns": columns, "autofilter": is_long, "style": "Table Style Light 1"}
        )
        sheet.set_row(top, 32)
        return [self._values(listing.frame[column.key], column) for column in listing.columns]

    def _values(self, values: pd.Series, column: Column) -> pd.Series:
        if column.kind in TEXT_KINDS:
            return column.words(values, self.language).astype(object)
        if column.kind == "date":
            values = (pd.to_datetime(values) - pd.Timestamp(1899, 12, 30)).dt.days
        numbers = column.converted(values, self.language).astype(float)
        if column.kind in _STORED_DECIMALS and len(numbers) > _ROUNDED_ABOVE_ROWS:
            numbers = numbers.round(_STORED_DECIMALS[column.kind])
        return numbers / 100 if column.kind == "percent" else numbers

    def add_to_summary(self, listing: Listing) -> int:
        """Put a table on the summary sheet, and return the row of its headings."""
        top = self.row + 1
        for place, values in enumerate(self.table(self.summary, top, listing, is_long=False)):
            write = self.summary.write_string if values.dtype == object else self.summary.write_number
            for row, value in values.reset_index(drop=True).dropna().items():
                write(top + 1 + row, place, value, self.formats[listing.columns[place].kind])
        self.row = top + max(len(listing.frame), 1) + 1
        return top

    def add_sheets(self, sheets: Iterable[Listing]) -> None:
        """Add a sheet for each listing, or several for one that is longer than Excel allows."""
        for listing in sheets:
            for part, start in enumerate(range(0, max(len(listing.frame), 1), SHEET_ROWS), 1):
                title = self.language(listing.title)
                sheet = self._sheet(f"{title} {part}" if part > 1 else title)
                rows = replace(listing, frame=listing.frame.iloc[start : start + SHEET_ROWS])
                body = self.bodies[len(self.book.worksheets())] = self.table(sheet, 0, rows, is_long=True)
                sheet.freeze_panes(1, 0)
                sheet.repeat_rows(0)
                widths = list(map(self._width, listing.columns, body))
                for place, width in enumerate(widths):
                    sheet.set_column(place, place, width, self.formats[listing.columns[place].kind])
                # Two pages across, where one would be too small to read.
                sheet.fit_to_pages(2 if sum(widths) > 220 else 1, 0)
                if isinstance(listing, InputSheet):
                    formats = [self.formats[column.kind] for column in listing.columns]
                    input_columns.invite(self.book, sheet, listing, widths, formats)
            if isinstance(listing, InputSheet):
                input_columns.explain(self.book, self._sheet(self.language("How to decide")), listing)

    def _width(self, column: Column, values: pd.Series) -> float:
        title = column.title(self.language)
        heading = max([cell_len(title) / 2, *map(cell_len, title.split())]) + 5
        if column.kind not in TEXT_KINDS:
            return max(heading, 19 if column.kind in ("money", "estimate") else 10)
        texts = {text for text in values.to_numpy()[:500] if isinstance(text, str)}
        longest = max(map(cell_len, texts), default=0)
        return min(max(heading, 1.1 * longest + 3), 130 if column.kind in ("prose", "message") else 48)


@contextmanager
def _opened(language: Language, path: Path | IO[bytes], footer: str = "") -> Iterator[_Book]:
    outline = io.BytesIO()
    book = _Book(language, outline, footer)
    yield book
    book.book.close()
    long_sheets.fill(outline, book.bodies, path)


def write_study(document: Document, path: Path | IO[bytes]) -> None:
    """Write a study's workbook: its first table on the summary sheet, and a sheet for each other."""
    with _opened(document.language, path) as book:
        book.paragraph(document.title, 18, bold=True)
        book.paragraph(document.lead, 13)
        for alert in document.alerts:
            book.paragraph(alert, font_color=RED)
        tables = [block.listing for block in document.blocks if block.listing]
        book.add_to_summary(tables[0])
        book.add_sheets(tables[1:])


def write_report(view: RunView, sheets: list[Listing], path: Path) -> None:
    """Write the nightly workbook: a summary that prints on one page, and then the `sheets`."""
    language = view.language
    footer = f"({language('simulated')})" if view.simulated else ""
    with _opened(language, path, footer) as book:
        title = language(
            "{name}: maintenance programme {first}–{last}", name=view.title, first=view.first_year, last=view.last_year
        )
        book.book.set_properties({"title": title})
        book.summary.fit_to_pages(1, 1)
        book.paragraph(title, 18, bold=True)
        book.paragraph(evidence.identity(view), font_color="#5a6672")
        if view.simulated:
            book.paragraph(language(wording.SIMULATED), 12, bold=True, font_color=RED)
        book.paragraph(wording.headline(view), 13)
        book.paragraph(wording.hindcast_in_words(view))
        for goal in budget.goals(view):
            book.paragraph(budget.goal_in_words(view, goal))
        book.paragraph(needs.in_words(view))
        book.paragraph(wording.changes_in_words(view))
        book.paragraph(decisions.in_words(view) or decisions.invitation(view))
        for alert in alerts(view):
            book.paragraph(alert, font_color=RED)
        book.add_to_summary(listings.condition(view))
        years = listings.years(view)
        _add_charts(book, book.add_to_summary(years), years)
        book.paragraph(language("What these figures rest on"), 13, bold=True)
        label = book.book.add_format({"bold": True, "valign": "top"})
        for ground in grounds.every_ground(view):
            book.summary.write_string(book.row, 0, ground.topic, label)
            book.paragraph(f"[{language(ground.basis)}] {ground.text}", first=1)
        book.paragraph(language(wording.NOT_A_RATING), italic=True)
        book.add_sheets(sheets)


def _add_charts(book: _Book, top: int, years: Listing) -> None:
    name = book.summary.name
    rows = (top + 1, top + len(years.frame))
    poor = book.book.add_chart({"type": "line"})
    spent = book.book.add_chart({"type": "column"})
    for place, column in enumerate(years.columns):
        cells = {
            "name": [name, top, place],
            "categories": [name, rows[0], 0, rows[1], 0],
            "values": [name, rows[0], place, rows[1], place],
        }
        if column.kind == "percent":
            colour, dash = charts.scenario_style(column.key, place)
            poor.add_series(
                cells | {"line": {"color": colour, "dash_type": _DASHES[dash], "width": 3 if dash == "solid" else 1.5}}
            )
        elif column.key == "spent":
            spent.add_series(cells | {"fill": {"color": BLUE}, "gap": 60})
    titles = (book.language("Share of deck area in poor condition"), book.language("Spent"))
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
