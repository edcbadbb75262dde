"""The table of a shapefile, as a sheet whose row numbers count the records.

pyshp reads the shapes but not this table: it cuts 12.5 to 12 in a field with no decimals, and makes a blank of a number
that it cannot read. Here each cell keeps its text.
"""

import codecs
import re
import struct
import unicodedata
from collections.abc import Container, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bms.domain.messages import Message
from bms.domain.messages import reading as reading_messages
from bms.domain.messages import sources as messages
from bms.errors import BmsError
from bms.ingest.reading import limits
from bms.ingest.reading.decoding import decode, detect_encoding
from bms.ingest.reading.number_formats import plain_text
from bms.ingest.reading.positions import with_positions
from bms.ingest.reading.row_warnings import about_rows
from bms.ingest.reading.shapes import REMEDY, Layer
from bms.ingest.reading.sheets import Row, Sheet

# The file opens with a block of this size, and one more for each field.
BLOCK_BYTES = 32

_END_OF_FIELDS = 0x0D
_DELETED = ord("*")
_LANGUAGE_BYTE = 29
# The values of that byte that can be trusted. Programs write the Western ones whatever the text is.
_ENCODING_OF_LANGUAGE = {
    **dict.fromkeys((0x4E, 0x79), "cp949"),
    **dict.fromkeys((0x13, 0x7B), "cp932"),
    **dict.fromkeys((0x4D, 0x7A), "gbk"),
    **dict.fromkeys((0x4F, 0x78), "cp950"),
}
_FRACTION = re.compile(r"[+-]?(?:\d+\.\d*|\.\d+)(?:[eE][+-]?\d{1,3})?")


class Extent(NamedTuple):
    """What the first block says of the rest."""

    record_count: int
    header_bytes: int
    record_bytes: int


class _Field(NamedTuple):
    name: bytes
    kind: str
    span: slice


def extent_of(file: str, start: bytes, size: int) -> Extent:
    """The extent of a table of `size` bytes that starts so. Raises BmsError if it is beyond the limits, or untrue."""
    if len(start) < BLOCK_BYTES:
        raise BmsError("its .dbf has no header", REMEDY, file=file)
    extent = Extent(*struct.unpack_from("<IHH", start, 4))
    if extent.record_count > limits.MAX_LINES:
        raise limits.beyond(file, "its .dbf claims more than", limits.MAX_LINES, "records")
    needed = extent.header_bytes + extent.record_count * extent.record_bytes
    if needed > size:
        raise BmsError(
            f"its .dbf is too short for the {extent.record_count:,} records that it claims", REMEDY, file=file
        )
    # A mark of the end may follow the records.
    if size - needed > max(extent.record_bytes, 2):
        raise BmsError(
            f"its .dbf holds more than the {extent.record_count:,} records that it claims", REMEDY, file=file
        )
    return extent


def layer_sheet(file: str, data: bytes, layer: Layer, encoding: str | None, known: Container[str]) -> Sheet:
    """A .dbf table with the positions of its layer. `encoding` overrules the one that the layer states."""
    extent = extent_of(file, data, len(data))
    fields = _fields(file, data, extent)
    stated = encoding or _encoding_of(layer.code_page) or _ENCODING_OF_LANGUAGE.get(data[_LANGUAGE_BYTE])
    chosen, warnings = _encoding(file, data, extent, fields, stated)
    flags = data[extent.header_bytes :: extent.record_bytes][: extent.record_count]
    is_deleted = np.frombuffer(flags, np.uint8) == _DELETED
    numbers = (np.flatnonzero(~is_deleted) + 1).tolist()
    warnings += about_rows((np.flatnonzero(is_deleted) + 1).tolist(), messages.DELETED_RECORD())

    def rows() -> Iterator[Row]:
        for number in numbers:
            start = extent.header_bytes + (number - 1) * extent.record_bytes
            record = data[start : start + extent.record_bytes]
            yield number, [_text(record[field.span], field.kind, chosen) for field in fields]

    header = [_text(field.name, "C", chosen) for field in fields]
    typed = frozenset(position for position, field in enumerate(fields) if field.kind in "NF")
    sheet = Sheet(file, "", None, 0, header, rows, warnings, typed_columns=typed)
    if not stated and not all(name.isascii() for name in header) and chosen != "utf-8":
        sheet = replace(sheet, doubtful_encoding=chosen)
    if layer.points is None:
        return sheet
    return with_positions(sheet, numbers, layer.points[~is_deleted], layer.system, known)


def _fields(file: str, data: bytes, extent: Extent) -> list[_Field]:
    fields = []
    # Each record opens with the mark of whether it is deleted.
    end = 1
    for start in range(BLOCK_BYTES, extent.header_bytes - BLOCK_BYTES + 1, BLOCK_BYTES):
        if data[start] == _END_OF_FIELDS:
            break
        name, kind, size = struct.unpack_from("<11sc4xB", data, start)
        fields.append(_Field(name.partition(b"\0")[0], kind.decode("latin-1").upper(), slice(end, end + size)))
        end += size
    if len(fields) > limits.MAX_COLUMNS:
        raise limits.too_wide(file)
    if not fields or end != extent.record_bytes:
        raise BmsError("the fields of its .dbf do not add up to a record", REMEDY, file=file)
    if others := [field for field in fields if field.kind not in "CNFDL"]:
        cause = f"field {others[0].name.decode('latin-1')} is of type {others[0].kind}, which no shapefile has"
        raise BmsError(cause, "Save the table as CSV.", file=file)
    return fields


def _encoding_of(code_page: str | None) -> str | None:
    """The encoding that a .cpg file names, as in `UTF-8`, `949`, `ANSI 1252` or `88591`. None if it names none."""
    name = re.sub(r"^(?:ansi|oem|ms|x-windows)[\s_-]*", "", (code_page or "").casefold())
    if name.isdecimal():
        name = f"iso8859-{name[4:]}" if name.startswith("8859") else f"cp{name}"
    try:
        b"a".decode(name, errors="replace")
    except (LookupError, ValueError):
        return None
    # Windows writes its own, larger sets under these names.
    return {"euc_kr": "cp949", "shift_jis": "cp932"}.get(codecs.lookup(name).name, name)


def _encoding(
    file: str, data: bytes, extent: Extent, fields: list[_Field], stated: str | None
) -> tuple[str, list[Message]]:
    """The encoding of a table, and any warning of it."""
    names = b" ".join(field.name for field in fields)
    starts = (extent.header_bytes + index * extent.record_bytes for index in range(extent.record_count))
    records = (data[start : start + extent.record_bytes] for start in starts)
    beyond_ascii = b"\n".join([names, *(record.replace(b"\0", b" ") for record in records if not record.isascii())])
    chosen = stated or detect_encoding(beyond_ascii)
    _, warnings = decode(beyond_ascii, file, chosen)
    if not stated and chosen != "utf-8":
        warnings.insert(0, reading_messages.ENCODING_GUESSED(encoding=chosen))
    return chosen, warnings


def _text(cell: bytes, kind: str, encoding: str) -> str:
    text = cell.partition(b"\0")[0].decode(encoding, errors="replace").strip()
    if kind == "C":
        return unicodedata.normalize("NFC", text)
    if kind == "L":
        return "" if text == "?" else text
    if kind == "D":
        return re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text) if text.strip("0") else ""
    # Stars stand for a missing number.
    if not text.strip("*."):
        return ""
    return plain_text(float(text)) if _FRACTION.fullmatch(text) else text
