"""The files in a file: itself, or what a zip or gzip holds. Nothing is held in memory until it has been measured."""

import gzip
import io
import unicodedata
import zipfile
import zlib
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

from bms.errors import BmsError
from bms.file_names import decoded_name
from bms.ingest.reading import dbf, limits, measuring, shapes
from bms.ingest.reading.json_events import looks_like_json

_Opener = Callable[[], Any]
# The bytes with which each kind of file starts.
_ZIP = b"PK\x03\x04"
_GZIP = b"\x1f\x8b"
_XLS = b"\xd0\xcf\x11\xe0"
WORKBOOK_MARKS = (_ZIP, _XLS)
_ZIP_FLAG_FOR_UTF8_NAME = 0x800
# So much of its start tells what kind a file is.
_TELLING_BYTES = 256_000


@dataclass(frozen=True)
class Content:
    """The bytes of one file. `name` is `archive.zip/file.txt` for a file in a zip.

    A shapefile is one content: `data` is its .dbf table, and `layer` is what its other files add.
    """

    name: str
    data: bytes
    layer: shapes.Layer | None = None


@dataclass(frozen=True)
class Stream:
    """A file that is read once as it passes, and never held. Its `chunks` last until the next file is asked for."""

    name: str
    start: bytes
    chunks: Iterator[bytes]


def contents(path: Path) -> Iterator[Content]:
    """The file itself, or each file that it holds if it is an archive. Raises BmsError beyond the limits."""
    return (content for content in contents_or_streams(path, lambda _: False) if isinstance(content, Content))


def contents_or_streams(path: Path, is_streamed: Callable[[bytes], bool]) -> Iterator[Content | Stream]:
    """As `contents`, but a file whose first bytes show that it `is_streamed` is a stream, which may be larger."""
    name = unicodedata.normalize("NFC", decoded_name(path.name))
    unpacker = _Unpacker(is_streamed)
    with _faults_explained(name, str(path)):
        if path.is_file():
            if path.stat().st_size > limits.MAX_BYTES and not unpacker.streams(partial(path.open, "rb")):
                raise limits.too_large(name)
            if path.suffix.lower() in shapes.READ_SUFFIXES:
                yield unpacker.shapefile(name[: -len(path.suffix)], files_beside(path))
            else:
                yield from unpacker.walk(name, partial(path.open, "rb"), 0)
        else:
            # A pipe can be read only once.
            with path.open("rb") as stream:
                data = stream.read(limits.MAX_BYTES + 1)
            yield from unpacker.walk(name, partial(io.BytesIO, data), 0)


@contextmanager
def _faults_explained(name: str, path: str) -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError) as error:
        cause = f"cannot be opened as an archive or workbook ({error})"
        raise BmsError(cause, "Download or save it again, without a password.", file=name) from None
    except OSError as error:
        raise BmsError(f"cannot be read ({error.strerror or error})", "Check the path.", file=path) from None


def looks_like_xml(start: bytes) -> bool:
    """Whether the first bytes of a file open a tag, in UTF-8, UTF-16 or UTF-32."""
    return start[:1000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<")


class _Unpacker:
    """Walks nested archives on one allowance of bytes for the files that are held, and one for the streams."""

    def __init__(self, is_streamed: Callable[[bytes], bool]) -> None:
        self.allowance = limits.MAX_BYTES
        self._allowance_of_streams = limits.MAX_STREAMED_BYTES
        self._is_streamed = is_streamed

    def streams(self, opener: _Opener) -> bool:
        """Whether what `opener` opens is read as a stream."""
        with opener() as stream:
            return self._is_streamed(stream.read(_TELLING_BYTES))

    def walk(self, name: str, opener: _Opener, depth: int) -> Iterator[Content | Stream]:
        """The files in what `opener` opens, which lies within `depth` archives."""
        if depth > limits.MAX_ARCHIVE_DEPTH:
            raise limits.beyond(name, "archives are nested deeper than", limits.MAX_ARCHIVE_DEPTH, "levels")
        with opener() as stream:
            start = stream.read(_TELLING_BYTES)
            stream.seek(0)
            if start.startswith(_GZIP):
                yield from self.walk(name, partial(_gunzip, stream), depth + 1)
                return
            if start.startswith(_ZIP):
                with zipfile.ZipFile(stream) as archive:
                    self._check_directory(name, archive)
                    if "[Content_Types].xml" not in archive.namelist():
                        yield from self._walk_zip(name, archive, depth + 1)
                        return
            if self._is_streamed(start):
                yield Stream(name, start, self._streamed(name, stream))
                return
            self._measure(name, stream, start)
            stream.seek(0)
            yield Content(name, stream.read())

    def _walk_zip(self, name: str, archive: zipfile.ZipFile, depth: int) -> Iterator[Content | Stream]:
        openers = {f"{name}/{inner}": partial(archive.open, entry) for inner, entry in files_of(archive)}
        stems = {inner[:-4].casefold(): inner[:-4] for inner in openers if inner.lower().endswith((".shp", ".dbf"))}
        for stem in stems.values():
            suffixes = _suffixes_after(stem, openers)
            yield self.shapefile(stem, {suffix: openers.pop(inner) for inner, suffix in suffixes.items()})
        for inner, opener in openers.items():
            yield from self.walk(inner, opener, depth)

    def shapefile(self, stem: str, openers: Mapping[str, _Opener]) -> Content:
        """The shapefile whose files these open, by their suffixes."""
        name = stem + (".shp" if ".shp" in openers else ".dbf")
        if ".dbf" not in openers:
            cause = "this part of a shapefile lacks the .dbf file that holds its table"
            raise BmsError(
                cause,
                "Keep all its files in one folder or zip.",
                file=stem + (".shp" if ".shp" in openers else min(openers)),
            )
        with openers[".dbf"]() as stream:
            size = sum(map(len, self._counted(name, stream)))
            stream.seek(0)
            extent = dbf.extent_of(name, stream.read(dbf.BLOCK_BYTES), size)
            if ".shp" in openers:
                with openers[".shp"]() as geometry:
                    self._spend(name, geometry.seek(0, io.SEEK_END))
            layer = shapes.read_layer(name, openers, extent.record_count)
            stream.seek(0)
            return Content(name, stream.read(), layer)

    def _check_directory(self, name: str, archive: zipfile.ZipFile) -> None:
        if len(archive.infolist()) > limits.MAX_ARCHIVE_FILES:
            raise limits.beyond(name, "it holds more than", limits.MAX_ARCHIVE_FILES, "files")
        if sum(entry.file_size for entry in archive.infolist()) > self.allowance:
            held = (entry for entry in archive.infolist() if not self.streams(partial(archive.open, entry)))
            if sum(entry.file_size for entry in held) > self.allowance:
                raise limits.too_large(name)

    def _streamed(self, name: str, stream: Any) -> Iterator[bytes]:
        """The chunks of a stream, each taken from the allowance of streams."""
        with _faults_explained(name, name):
            for chunk in _chunks(stream):
                self._allowance_of_streams -= len(chunk)
                if self._allowance_of_streams < 0:
                    raise limits.too_large(name, limits.MAX_STREAMED_BYTES)
                yield chunk

    def _measure(self, name: str, stream: Any, start: bytes) -> None:
        if looks_like_json(start):
            measuring.check_json_counts(name, self._counted(name, stream))
            measuring.check_json_structure(name, _chunks(stream))
        elif start.startswith(WORKBOOK_MARKS) or looks_like_xml(start):
            deque(self._counted(name, stream), maxlen=0)
        else:
            measuring.check_lines(name, self._counted(name, stream))

    def _counted(self, name: str, stream: Any) -> Iterator[bytes]:
        """The chunks of a stream, each taken from the allowance."""
        for chunk in _chunks(stream):
            self._spend(name, len(chunk))
            yield chunk

    def _spend(self, name: str, size: int) -> None:
        self.allowance -= size
        if self.allowance < 0:
            raise limits.too_large(name)


def _chunks(stream: Any) -> Iterator[bytes]:
    stream.seek(0)
    while chunk := stream.read(limits.MAX_LINE_BYTES):
        yield chunk


def files_beside(path: Path) -> dict[str, _Opener]:
    """What opens each file of the shapefile that this one belongs to, by its suffix."""
    paths = {beside.name: beside for beside in path.parent.iterdir() if beside.is_file()}
    return {suffix: partial(paths[name].open, "rb") for name, suffix in _suffixes_after(path.stem, paths).items()}


def _suffixes_after(stem: str, names: Iterable[str]) -> dict[str, str]:
    """The suffix of each of these files that belongs to the shapefile with this stem."""
    suffixes = {name: name[len(stem) :].lower() for name in names if name[: len(stem)].casefold() == stem.casefold()}
    return {name: suffix for name, suffix in suffixes.items() if suffix in shapes.READ_SUFFIXES + shapes.SIDE_SUFFIXES}


def _gunzip(stream: Any) -> gzip.GzipFile:
    return gzip.GzipFile(fileobj=stream, mode="rb")


def files_of(archive: zipfile.ZipFile) -> Iterator[tuple[str, zipfile.ZipInfo]]:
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
