"""Checks of a file against the limits while it streams past, before any of it is held in memory."""

import codecs
import re
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress

from bms.ingest.reading import limits
from bms.ingest.reading.json_events import JsonSyntaxError, json_events

_LINE_BREAK = re.compile(rb"[\r\n]")


def check_lines(file: str, chunks: Iterable[bytes]) -> None:
    """Refuse a text with too many lines, or too long a one. No chunk may be longer than a line may be."""
    lines = 0
    open_line_bytes = 0
    for chunk in chunks:
        first_break = _LINE_BREAK.search(chunk)
        open_line_bytes += first_break.start() if first_break else len(chunk)
        if open_line_bytes > limits.MAX_LINE_BYTES:
            raise limits.beyond(file, "it has a line longer than", limits.MAX_LINE_BYTES, "bytes", row=lines + 1)
        if first_break:
            open_line_bytes = len(chunk) - 1 - max(chunk.rfind(b"\n"), chunk.rfind(b"\r"))
        lines += chunk.count(b"\n") or chunk.count(b"\r")
        if lines > limits.MAX_LINES:
            raise limits.beyond(file, "it is longer than", limits.MAX_LINES, "lines")


def check_json_counts(file: str, chunks: Iterable[bytes]) -> None:
    """Refuse JSON with too many objects, cells or values. Counting their marks is far quicker than parsing them."""
    objects = 0
    cells = 0
    values = 0
    for chunk in chunks:
        objects += chunk.count(b"{")
        cells += chunk.count(b'":')
        values += chunk.count(b",")
        if objects > limits.MAX_LINES:
            raise limits.beyond(file, "it holds more than", limits.MAX_LINES, "JSON objects")
        if cells > limits.MAX_CELLS:
            raise limits.too_many_cells(file)
        if values > limits.MAX_JSON_VALUES:
            raise limits.beyond(file, "it holds more than", limits.MAX_JSON_VALUES, "JSON values")


def check_json_structure(file: str, chunks: Iterable[bytes]) -> None:
    """Refuse JSON that is too deep, or has too many keys or too long a text."""
    # Faults of syntax are reported by the reader, which knows the encoding.
    with suppress(JsonSyntaxError):
        deque(json_events(_roughly_decoded(chunks), file), maxlen=0)


def _roughly_decoded(chunks: Iterable[bytes]) -> Iterator[str]:
    decoder = None
    for chunk in chunks:
        if decoder is None:
            encoding = "utf-16" if chunk.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
            decoder = codecs.getincrementaldecoder(encoding)(errors="replace")
        # The reader takes these two words as missing numbers, so the check must not end at them.
        yield decoder.decode(chunk).replace("NaN", "0.0").replace("Infinity", "0.0")
