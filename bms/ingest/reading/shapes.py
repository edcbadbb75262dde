"""The files that make up a shapefile, and the place of each of its shapes."""

import struct
import warnings
from array import array
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import IO, Any

import numpy as np

from bms.domain.arrays import Floats
from bms.errors import BmsError
from bms.ingest.reading import limits
from bms.ingest.reading.positions import middle_of

# The files of a layer that are read, and then the indexes, metadata and styles that GIS programs put beside them.
READ_SUFFIXES = (".dbf", ".shp", ".shx", ".prj", ".cpg")
SIDE_SUFFIXES = (
    *(".shp.xml", ".dbf.xml", ".xml", ".sbn", ".sbx", ".fbn", ".fbx", ".ain", ".aih", ".atx", ".ixs", ".mxs"),
    *(".qix", ".qpj", ".qmd", ".qml", ".fix", ".sld", ".lyr", ".lyrx", ".cst", ".idm", ".ind", ".dbt", ".fpt"),
)
REMEDY = "Export the layer again, and zip all of its files together."

_FILE_HEADER_BYTES = 100
_RECORD_HEADER_BYTES = 8


@dataclass(frozen=True)
class Layer:
    """What the other files of a shapefile add to its table.

    points: east and north for each record, or NaN. None if the table has no shapes.
    system: the text of the .prj file.
    code_page: the text of the .cpg file.
    """

    points: Floats | None
    system: str | None
    code_page: str | None


def read_layer(file: str, openers: Mapping[str, Callable[[], Any]], record_count: int) -> Layer:
    """The layer whose files these open, by their suffixes. The shapes stream past, and only their places are kept."""

    def start_of(suffix: str, size: int) -> bytes:
        if suffix not in openers:
            return b""
        with openers[suffix]() as stream:
            return stream.read(size)

    def text_of(suffix: str) -> str | None:
        return start_of(suffix, limits.MAX_LINE_BYTES).decode("utf-8-sig", errors="replace").strip() or None

    points = None
    if ".shp" in openers:
        index = start_of(".shx", _FILE_HEADER_BYTES + _RECORD_HEADER_BYTES * (record_count + 1))
        with openers[".shp"]() as stream:
            points = _points(file, stream, index[_FILE_HEADER_BYTES:], record_count)
    return Layer(points, text_of(".prj"), text_of(".cpg"))


def _points(file: str, stream: IO[bytes], index: bytes, record_count: int) -> Floats:
    import shapefile

    coordinates = array("d")
    records = array("q")
    try:
        # pyshp warns of a file length that is misstated, which does no harm.
        with warnings.catch_warnings(action="ignore"):
            reader = shapefile.ShpReader(stream)
            for record, offset, size in _extents(stream, index, reader.file_size_B):
                if size > limits.MAX_SHAPE_BYTES:
                    raise limits.beyond(file, "a shape is larger than", limits.MAX_SHAPE_BYTES, "bytes", row=record + 1)
                shape = reader.shape(record, offset=offset, shape_len_B=size)
                coordinates.extend(middle_of(shape.points if shape else []))
                records.append(record)
                if len(records) > record_count:
                    break
    except (shapefile.ShapefileException, struct.error, KeyError, IndexError, ValueError, OverflowError) as error:
        raise BmsError(f"its shapes are damaged ({error})", REMEDY, file=file, row=len(records) + 1) from None
    if len(records) != record_count:
        amount = "more" if len(records) > record_count else "fewer"
        raise BmsError(f"it has {amount} shapes than the {record_count:,} records of its .dbf", REMEDY, file=file)
    return np.frombuffer(coordinates).reshape(-1, 2)[np.argsort(records)]


def _extents(stream: IO[bytes], index: bytes, file_size: int) -> Iterator[tuple[int, int, int]]:
    """The record, offset and size of each shape, in the order of the file. Without an index, each follows the last."""
    # Offsets and sizes are stored as counts of two bytes.
    entries = np.frombuffer(index, ">u4", count=len(index) // _RECORD_HEADER_BYTES * 2)
    offsets = 2 * entries[::2].astype(np.int64)
    order = np.argsort(offsets)
    end = _FILE_HEADER_BYTES
    count = 0
    while count < len(order) if len(order) else end < file_size:
        record = int(order[count]) if len(order) else count
        offset = int(offsets[record]) if len(order) else end
        if offset < end:
            raise ValueError("two shapes overlap")
        stream.seek(offset)
        _, words = struct.unpack(">2I", stream.read(_RECORD_HEADER_BYTES))
        yield record, offset, 2 * words
        end = offset + _RECORD_HEADER_BYTES + 2 * words
        count += 1
