"""The Excel workbook."""

import math
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from bms import __version__
from bms.reports import charts, listings, wording
from bms.reports.content import Content
from bms.reports.listings import Listing

_SHEET_ROWS = 1_048_575
_TEXT_KINDS = ("id", "text", "prose", "basis")
_SHEETS = (
    *(listings.projects, listings.programme, listings.unfunded, listings.bridges, listings.members),
    *(
        listings.lifetimes,
        listings.chains,
        listings.targets,
        listings.imports,
        listings.rejected,
        listings.doubts,
        listings.assumptions,
    ),
)
_DASHES = {"solid": "solid", "dot": "round_dot", "dash": "dash", "dashdot": "dash_dot"}
_SUMMARY_COLUMNS, _SUMMARY_WIDTH = 8, 17


def write_workbook(content: Content, path: Path) -> None:
    book = _Book(content, path)
    book.summary()
    for build in _SHEETS:
        book.listing(build(content))
    try:
        book.book.close()
    except FileCreateError as error:
        raise error.args[0] from None


class _Book:
    def __init__(self, content: Content, path: Path) -> None:
        self.content = content
        # The user's text must stay text, whatever it looks like.
        options = {"strings_to_formulas": False, "strings_to_urls": False, "tmpdir": str(path.parent)}
        self.book = xlsxwriter.Workbook(path, options)
        self.book.set_properties({"title": f"{content.title}: maintenance programme"})
        numbers = {"count": "#,##0", "year": "0", "percent": "0.0%", "index": "0.00"}
        numbers["money"] = numbers["estimate"] = f'"{content.sign}"#,##0;-"{content.sign}"#,##0'
        self.formats = {kind: self.book.add_format({"num_format": code}) for kind, code in numbers.items()}
        self.formats |= dict.fromkeys(_TEXT_KINDS, self.book.add_format({"align": "left", "indent": 1}))
        heading = {"bold": True, "font_color": "white", "bg_color": charts.INK, "text_wrap": True, "valign": "top"}
        self.headings = {
            True: self.book.add_format(heading | {"align": "left", "indent": 1}),
            False: self.book.add_format(heading | {"align": "right"}),
        }

    def _sheet(self, name: str) -> Any:
        sheet = self.book.add_worksheet(name)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.set_footer(f"&L&A{' (simulated data)' if self.content.simulated else ''}&RPage &P of &N")
        return sheet

    def _table(self, sheet: Any, top: int, listing: Listing, *, filters: bool) -> int:
        """Write a listing as an Excel table, and return the row after it."""
        columns = [
            {"header": each.heading, "header_format": self.headings[each.kind in _TEXT_KINDS]}
            for each in listing.columns
        ]
        last = top + max(len(listing.frame), 1)
        sheet.add_table(
            top, 0, last, len(columns) - 1, {"columns": columns, "autofilter": filters, "style": "Table Style Light 1"}
        )
        sheet.set_row(top, 32)
        for at, column in enumerate(listing.columns):
            values, style = listing.frame[column.key].reset_index(drop=True).dropna(), self.formats[column.kind]
            write = sheet.write_string if column.kind in _TEXT_KINDS else sheet.write_number
            if column.kind == "percent":
                values = values / 100
            for row, value in zip(values.index.tolist(), values.tolist(), strict=True):
                write(top + 1 + row, at, value, style)
        return last + 1

    def listing(self, listing: Listing) -> None:
        for part, start in enumerate(range(0, max(len(listing.frame), 1), _SHEET_ROWS), 1):
            sheet = self._sheet(listing.title if part == 1 else f"{listing.title} {part}")
            rows = Listing(listing.title, listing.frame.iloc[start : start + _SHEET_ROWS], listing.columns)
            self._table(sheet, 0, rows, filters=True)
            sheet.freeze_panes(1, 0)
            sheet.repeat_rows(0)
            for at, column in enumerate(listing.columns):
                sheet.set_column(at, at, _width(listing, column))

    def summary(self) -> None:
        content, sheet, last = self.content, self._sheet("Summary"), _SUMMARY_COLUMNS - 1
        sheet.hide_gridlines(2)
        sheet.set_portrait()
        sheet.fit_to_pages(1, 1)
        sheet.set_column(0, last, _SUMMARY_WIDTH)
        row = 0

        def paragraph(text: str, size: int = 11, first: int = 0, **style: Any) -> None:
            nonlocal row
            shown = self.book.add_format({"text_wrap": True, "valign": "top", "font_size": size, **style})
            sheet.merge_range(row, first, row, last, "", shown)
            sheet.write_string(row, first, text, shown)
            per_line = (_SUMMARY_COLUMNS - first) * _SUMMARY_WIDTH * 11 / size
            sheet.set_row(row, 1.4 * size * math.ceil(len(text) / per_line) + 4)
            row += 1

        paragraph(f"{content.title}: maintenance programme {content.first_year}–{content.last_year}", 18, bold=True)
        paragraph(f"As of {content.as_of}. Run {content.run_id}, bms {__version__}.", font_color="#5a6672")
        if content.simulated:
            paragraph(wording.SIMULATED, 12, bold=True, font_color=charts.RED)
        paragraph(wording.headline(content), 13)
        for alert in wording.alerts(content):
            paragraph(alert, font_color=charts.RED)
        row = self._table(sheet, row + 1, listings.condition(content), filters=False) + 1
        years = listings.years(content)
        top, row = row, self._table(sheet, row, years, filters=False) + 1
        sheet.insert_chart(row, 0, self._outlook(top, years))
        row += 17
        paragraph("What these figures rest on", 13, bold=True)
        label = self.book.add_format({"bold": True, "valign": "top"})
        for ground in wording.grounds(content):
            sheet.write_string(row, 0, ground.topic, label)
            paragraph(f"{ground.basis.capitalize()}. {ground.text}", first=1)
        paragraph(wording.NOT_A_RATING, italic=True)

    def _outlook(self, top: int, years: Listing) -> Any:
        chart, rows = self.book.add_chart({"type": "line"}), (top + 1, top + len(years.frame))
        for at, column in enumerate(years.columns):
            if column.key in charts.SCENARIO_LINES:
                colour, dash = charts.SCENARIO_LINES[column.key]
                chart.add_series(
                    {
                        "name": listings.SCENARIO_NAMES[column.key],
                        "categories": ["Summary", rows[0], 0, rows[1], 0],
                        "values": ["Summary", rows[0], at, rows[1], at],
                        "line": {"color": colour, "dash_type": _DASHES[dash], "width": 3 if dash == "solid" else 1.5},
                    }
                )
        chart.set_title({"name": "Expected share of deck area in poor condition", "name_font": {"size": 12}})
        chart.set_y_axis(
            {"min": 0, "num_format": "0%", "major_gridlines": {"visible": True, "line": {"color": "#e6eaee"}}}
        )
        chart.set_legend({"position": "bottom"})
        chart.set_size({"width": 980, "height": 315})
        return chart


def _width(listing: Listing, column: listings.Column) -> float:
    heading = max(len(column.heading) / 2, *map(len, column.heading.split())) + 5
    if column.kind not in _TEXT_KINDS:
        return max(heading, 18 if column.kind in ("money", "estimate") else 10)
    sample = listing.frame[column.key].dropna().head(2000)
    # Hangul is twice as wide as Latin, and takes three bytes to its one.
    longest = max(((len(text) + len(text.encode())) / 2 for text in sample), default=0)
    return min(max(heading, 1.1 * longest + 3), 130 if column.kind == "prose" else 48)
