"""The rows of a workbook's long sheets, written a column at a time.

XlsxWriter makes everything else. It would take five minutes over a country's cells, since it handles each in turn.
Rows and cells here have no address, which the format allows where there is no gap. It halves the file.
"""

import re
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import IO
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from xlsxwriter.utility import xl_col_to_name

_CHUNK_ROWS = 5_000
_LEVEL = 7
_LONGEST_TEXT = 32_767
_STRINGS = "xl/sharedStrings.xml"
# XML cannot hold these characters, so Excel spells them _x0001_. A text that looks like that has its _ spelt so too.
_UNSPEAKABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_STYLED_COLUMNS = re.compile(r'<col min="(\d+)" max="(\d+)"[^>]* style="(\d+)"')
_TABLE_LINK = re.compile(r'Target="\.\./(tables/table\d+\.xml)"')


class _SharedStrings:
    """The workbook's list of texts, which has each once. Those of the long sheets follow XlsxWriter's own."""

    def __init__(self, outline: str) -> None:
        self.outline = outline
        self.first = outline.count("<si>")
        self.numbers: dict[str, int] = {}

    def number_of(self, text: str) -> int:
        return self.numbers.setdefault(text, self.first + len(self.numbers))

    def xml(self) -> Iterator[str]:
        head = self.outline.removesuffix("</sst>")
        yield re.sub(r' count="\d+" uniqueCount="\d+"', "", head, count=1)
        texts = list(self.numbers)
        for start in range(0, len(texts), _CHUNK_ROWS):
            yield "".join(map(_shared_string, texts[start : start + _CHUNK_ROWS]))
        yield "</sst>"


def fill(outline: IO[bytes], bodies: Mapping[int, list[pd.Series]], path: Path | IO[bytes]) -> None:
    """Copy a workbook to `path`, with columns of values under the heading row of some sheets, counted from 1.

    Values of type object are text, and others are numbers. Each cell takes the format of its column. The sheet's table,
    if it has one, is stretched over the rows.
    """
    with zipfile.ZipFile(outline) as source:
        parts = {name: source.read(name).decode() for name in source.namelist()}
    strings = _SharedStrings(parts.pop(_STRINGS))
    sheets = {}
    for number, columns in bodies.items():
        name = f"xl/worksheets/sheet{number}.xml"
        sheets[name] = _sheet(parts[name], columns, strings)
        for table in _TABLE_LINK.findall(parts.get(f"xl/worksheets/_rels/sheet{number}.xml.rels", "")):
            last_row = max(len(columns[0]), 1) + 1
            parts[f"xl/{table}"] = re.sub(r'( ref="A1:[A-Z]+)\d+"', rf'\g<1>{last_row}"', parts[f"xl/{table}"])
    # The texts come last, when all are known.
    pieces = {name: iter([xml]) for name, xml in parts.items()} | sheets | {_STRINGS: strings.xml()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=_LEVEL) as book:
        for name, xml in pieces.items():
            with book.open(name, "w") as part:
                part.writelines(piece.encode() for piece in xml)


def _sheet(outline: str, columns: list[pd.Series], strings: _SharedStrings) -> Iterator[str]:
    head, tail = outline.split("</sheetData>")
    count = len(columns[0])
    corner = f"{xl_col_to_name(len(columns) - 1)}{count + 1}"
    styles = [style for first, last, style in _STYLED_COLUMNS.findall(head) for _ in range(int(first), int(last) + 1)]
    yield re.sub(r'<dimension ref="[^"]*"', f'<dimension ref="A1:{corner}"', head, count=1)
    cells = [_cells(values, style, strings) for values, style in zip(columns, styles, strict=True)]
    for start in range(0, count, _CHUNK_ROWS):
        end = min(start + _CHUNK_ROWS, count)
        rows = np.empty((end - start, len(cells) + 2), dtype=object)
        rows[:, 0] = "<row>"
        for place, column in enumerate(cells, 1):
            rows[:, place] = column[start:end]
        rows[:, -1] = "</row>"
        yield "".join(rows.ravel().tolist())
    yield f"</sheetData>{tail}"


def _cells(values: pd.Series, style: str, strings: _SharedStrings) -> NDArray[np.object_]:
    """The XML of each cell of a column."""
    if values.dtype == object:
        places, texts = pd.factorize(values.to_numpy())
        cells = [f'<c s="{style}" t="s"><v>{strings.number_of(text)}</v></c>' for text in texts]
    else:
        numbers = values.to_numpy(float)
        places, distinct = pd.factorize(np.where(np.isfinite(numbers), numbers, np.nan))
        cells = [f'<c s="{style}"><v>{number:.16G}</v></c>' for number in distinct.tolist()]
    # A missing value has the place -1.
    return np.array([*cells, f'<c s="{style}"/>'], dtype=object)[places]


def _shared_string(text: str) -> str:
    text = text[:_LONGEST_TEXT]
    if not text.isprintable() or "_x" in text:
        text = _UNSPEAKABLE.sub(lambda match: f"_x{ord(match[0]):04X}_", text)
    spaced = ' xml:space="preserve"' if text != text.strip() else ""
    return f"<si><t{spaced}>{escape(text)}</t></si>"
