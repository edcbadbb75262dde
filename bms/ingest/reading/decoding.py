"""Bytes to text."""

import codecs
import io
import re
import unicodedata
from itertools import islice

from bms.domain.messages import Message
from bms.domain.messages import reading as messages
from bms.errors import BmsError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_HIGH_BYTES = re.compile(rb"[\x80-\xff]+")


def decode(data: bytes, file: str, encoding: str | None = None) -> tuple[str, list[Message]]:
    """The text of a file, and any warning. Without `encoding` it tells UTF-8, UTF-16, CP949 and Windows-1252 apart."""
    chosen = encoding or detect_encoding(data)
    try:
        text = data.decode(chosen, errors="replace")
    except LookupError:
        raise BmsError(f"{chosen} is not an encoding", "Give a name such as utf-8 or cp949.", file=file) from None
    if text.count("\0", 0, 4096) > 0.02 * len(text[:4096]):
        raise BmsError("this is neither text nor an Excel workbook", "Save the table as CSV or .xlsx.", file=file)
    warnings = []
    # Korean headers prove a guess of CP949 right; nothing proves the others.
    if not encoding and (chosen == "cp1252" or (chosen == "cp949" and text[:4096].partition("\n")[0].isascii())):
        warnings.append(messages.ENCODING_GUESSED(encoding=chosen))
    if lost := text.count("\ufffd"):
        warnings.append(messages.CHARACTERS_LOST(n=lost, encoding=chosen))
    # NUL and the DOS end-of-file mark are padding; macOS writes Hangul decomposed.
    text = text.lstrip("\ufeff").rstrip("\0\x1a").replace("\0", " ")
    return unicodedata.normalize("NFC", text), warnings


def doubtful_encoding(data: bytes, header: list[str]) -> str | None:
    """The encoding that is guessed for these bytes, if it could have garbled this header."""
    if all(name.isascii() for name in header):
        return None
    guess = detect_encoding(data)
    return guess if guess in ("cp949", "cp1252") or "\ufffd" in "".join(header) else None


def detect_encoding(data: bytes) -> str:
    """The likeliest of the encodings that can be told apart."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 gives each ASCII character a zero byte, always on the same side.
    even_zeros = data[0:4096:2].count(0)
    odd_zeros = data[1:4096:2].count(0)
    if max(even_zeros, odd_zeros) > 4 + 4 * min(even_zeros, odd_zeros) + len(data[:4096]) // 50:
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    if data.isascii():
        return "utf-8"
    # A few broken characters, as where a field was cut to length, must not change the reading of the rest.
    lines = (line for line in io.BytesIO(data) if not line.isascii())
    runs = list(islice((run[0] for line in lines for run in _HIGH_BYTES.finditer(line)), 5000))
    if sum(_valid(run, "utf-8") for run in runs) > 0.8 * len(runs):
        return "utf-8"
    # Korean has its high bytes in pairs, and Western text has them alone.
    return "cp949" if sum(_valid(run, "cp949") for run in runs) > 0.7 * len(runs) else "cp1252"


def _valid(run: bytes, encoding: str) -> bool:
    return "\ufffd" not in run.decode(encoding, errors="replace")
