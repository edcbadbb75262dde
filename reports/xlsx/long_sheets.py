"""The rows of a workbook's long sheets, written a column at a time.

XlsxWriter makes everything else. It would take five minutes over a country's cells, since it handles each in turn.
"""

import math
import re
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import IO
from xml.sax.saxutils import escape

import pandas as pd
from xlsxwriter.utility import xl_col_to_name

from bms.domain.arrays import by_distinct

_CHUNK_ROWS = 20_000
_LONGEST_TEXT = 32_767
# XML cannot hold these characters, so Excel spells them _x0001_. A text that looks like that has its _ spelt so too.
_UNSPEAKABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_STYLED_COLUMNS = re.compile(r'<col min="(\d+)" max="(\d+)"[^>]* style="(\d+)"')


def fill(outline: IO[bytes], bodies: Mapping[int, list[pd.Series]], path: Path) -> None:
    """Copy a workbook to `path`, with columns of values under the heading row of some sheets, counted from 1.

    Values of type object are text, and others are numbers. Each cell takes the format of its column.
    """
    parts = {f"xl/worksheets/sheet{number}.xml": columns for number, columns in bodies.items()}
    with zipfile.ZipFile(outline) as source, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=2) as book:
        for name in source.namelist():
            with book.open(name, "w") as part:
                if name in parts:
                    part.writelines(xml.encode() for xml in _sheet(source.read(name).decode(), parts[name]))
                else:
                    part.write(source.read(name))


def _sheet(outline: str, columns: list[pd.Series]) -> Iterator[str]:
    head, tail = outline.split("</sheetData>")
    count = len(columns[0])
    letters = list(map(xl_col_to_name, range(len(columns))))
    styles = [style for first, last, style in _STYLED_COLUMNS.findall(head) for _ in range(int(first), int(last) + 1)]
    yield re.sub(r'<dimension ref="[^"]*"', f'<dimension ref="A1:{letters[-1]}{count + 1}"', head, count=1)
    cells = (
        f'<c r="{letter}{{0}}" s="{style}"{{{place}}}'
        for place, (letter, style) in enumerate(zip(letters, styles, strict=True), 1)
    )
    row = f'<row r="{{0}}">{"".join(cells)}</row>'
    endings = [by_distinct(values, _text if values.dtype == object else _number, "/>").to_numpy() for values in columns]
    for start in range(0, count, _CHUNK_ROWS):
        numbers = map(str, range(start + 2, count + 2))
        yield "".join(map(row.format, numbers, *(ending[start : start + _CHUNK_ROWS] for ending in endings)))
    yield f"</sheetData>{tail}"


def _text(text: str) -> str:
    text = _UNSPEAKABLE.sub(lambda match: f"_x{ord(match[0]):04X}_", text[:_LONGEST_TEXT])
    spaced = ' xml:space="preserve"' if text != text.strip() else ""
    return f' t="inlineStr"><is><t{spaced}>{escape(text)}</t></is></c>'


def _number(number: float) -> str:
    return f"><v>{number:.16G}</v></c>" if math.isfinite(number) else "/>"
