"""The files in a file: itself, or what a zip or gzip holds. Nothing is held in memory until it has been measured."""

import gzip
import io
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

from bms.errors import BmsError
from bms.ingest.reading import limits

_Opener = Callable[[], Any]
# The bytes with which each kind of file starts.
_ZIP = b"PK\x03\x04"
_GZIP = b"\x1f\x8b"
_XLS = b"\xd0\xcf\x11\xe0"
WORKBOOK_MARKS = (_ZIP, _XLS)
_ZIP_FLAG_FOR_UTF8_NAME = 0x800


@dataclass(frozen=True)
class Content:
    """The bytes of one file. `name` is `archive.zip/file.txt` for a file in a zip."""

    name: str
    data: bytes


def contents(path: Path) -> Iterator[Content]:
    """The file itself, or each file that it holds if it is an archive. Raises BmsError beyond the limits."""
    name = unicodedata.normalize("NFC", path.name)
    try:
        if path.is_file():
            if path.stat().st_size > limits.MAX_BYTES:
                raise _too_large(name)
            yield from _Unpacker().walk(name, partial(path.open, "rb"), 0)
        else:
            # A pipe can be read only once.
            with path.open("rb") as stream:
                data = stream.read(limits.MAX_BYTES + 1)
            yield from _Unpacker().walk(name, partial(io.BytesIO, data), 0)
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError) as error:
        cause = f"cannot be opened as an archive or workbook ({error})"
        raise BmsError(cause, "Download or save it again, without a password.", file=name) from None
    except OSError as error:
        raise BmsError(f"cannot be read ({error.strerror or error})", "Check the path.", file=str(path)) from None


def looks_like_xml(start: bytes) -> bool:
    """Whether the first bytes of a file open a tag, in UTF-8, UTF-16 or UTF-32."""
    return start[:1000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<")


def _too_large(name: str) -> BmsError:
    return limits.beyond(name, "its content is larger than", limits.MAX_BYTES // 10**6, "MB")


class _Unpacker:
    """Walks nested archives on one allowance of bytes."""

    def __init__(self) -> None:
        self.allowance = limits.MAX_BYTES

    def walk(self, name: str, opener: _Opener, depth: int) -> Iterator[Content]:
        """The files in what `opener` opens, which lies within `depth` archives."""
        if depth > limits.MAX_ARCHIVE_DEPTH:
            raise limits.beyond(name, "archives are nested deeper than", limits.MAX_ARCHIVE_DEPTH, "levels")
        with opener() as stream:
            start = stream.read(1000)
            stream.seek(0)
            if start.startswith(_GZIP):
                yield from self.walk(name, partial(_gunzip, stream), depth + 1)
                return
            if start.startswith(_ZIP):
                with zipfile.ZipFile(stream) as archive:
                    self._check_directory(name, archive)
                    if "[Content_Types].xml" not in archive.namelist():
                        for inner, entry in _files_of(archive):
                            yield from self.walk(f"{name}/{inner}", partial(archive.open, entry), depth + 1)
                        return
            stream.seek(0)
            self._measure(name, stream, has_lines=not (start.startswith(WORKBOOK_MARKS) or looks_like_xml(start)))
            stream.seek(0)
            yield Content(name, stream.read())

    def _check_directory(self, name: str, archive: zipfile.ZipFile) -> None:
        if len(archive.infolist()) > limits.MAX_ARCHIVE_FILES:
            raise limits.beyond(name, "it holds more than", limits.MAX_ARCHIVE_FILES, "files")
        if sum(entry.file_size for entry in archive.infolist()) > self.allowance:
            raise _too_large(name)

    def _measure(self, name: str, stream: Any, has_lines: bool) -> None:
        lines = 0
        while chunk := stream.read(limits.MAX_LINE_BYTES):
            self.allowance -= len(chunk)
            if self.allowance < 0:
                raise _too_large(name)
            if has_lines:
                breaks = chunk.count(b"\n") or chunk.count(b"\r")
                if not breaks and len(chunk) == limits.MAX_LINE_BYTES:
                    raise limits.beyond(name, "it has a line longer than", limits.MAX_LINE_BYTES, "bytes")
                lines += breaks
                if lines > limits.MAX_LINES:
                    raise limits.beyond(name, "it is longer than", limits.MAX_LINES, "lines")


def _gunzip(stream: Any) -> gzip.GzipFile:
    return gzip.GzipFile(fileobj=stream, mode="rb")


def _files_of(archive: zipfile.ZipFile) -> Iterator[tuple[str, zipfile.ZipInfo]]:
    """The name and entry of each file in a zip, but for hidden files and the lock files of Office."""
    for entry in sorted(archive.infolist(), key=lambda entry: entry.filename):
        name = _name_of(entry)
        if not entry.is_dir() and not PurePosixPath(name).name.startswith((".", "~$")):
            yield unicodedata.normalize("NFC", name), entry


def _name_of(entry: zipfile.ZipInfo) -> str:
    if entry.flag_bits & _ZIP_FLAG_FOR_UTF8_NAME:
        return entry.filename
    # Korean Windows writes names in CP949, and sets no flag to say so.
    raw = entry.filename.encode("cp437", errors="replace")
    readings = [raw.decode(encoding, errors="replace") for encoding in ("utf-8", "cp949")]
    return min(readings, key=lambda name: name.count("\ufffd"))
