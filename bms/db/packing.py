"""Frames as compressed bytes, column by column. Reading them back is some thirty times as fast as reading rows.

Each frame is compressed by itself: a line of JSON that describes each column, followed by the columns' arrays. The
frames follow a list of their names and sizes. The bytes hold no code.
"""

import json
import zlib
from collections.abc import Callable, Container, Iterator, Mapping
from types import NoneType
from typing import Any

import numpy as np
import pandas as pd

from bms.domain.messages import Message, decoded

Frames = dict[str, pd.DataFrame]
# A column of numbers is coded by its distinct values if a sample of this size has few of them.
_SAMPLE_ROWS = 1_000
_SIZE_BYTES = 4


def pack(frames: Mapping[str, pd.DataFrame]) -> bytes:
    """These frames with their indexes. A column of objects may hold texts, numbers and messages."""
    sections = {name: _packed_frame(frame) for name, frame in frames.items()}
    sizes = json.dumps({name: len(section) for name, section in sections.items()})
    listed = zlib.compress(sizes.encode())
    return b"".join([len(listed).to_bytes(_SIZE_BYTES), listed, *sections.values()])


def unpack(packed: bytes, texts: dict[str, str] | None = None, only: Container[str] | None = None) -> Frames:
    """The frames that were packed, or `only` those of these names. Raises zlib.error if the bytes are damaged.

    texts: those met so far. Frames that share it hold each distinct text once.
    """
    sections = ((name, section) for name, section in _sections(packed) if only is None or name in only)
    return {name: _unpacked_frame(zlib.decompress(section), texts) for name, section in sections}


def verify(packed: bytes) -> None:
    """Raise zlib.error if the bytes are damaged."""
    for _, section in _sections(packed):
        zlib.decompress(section)


def _sections(packed: bytes) -> Iterator[tuple[str, memoryview]]:
    start = _SIZE_BYTES + int.from_bytes(packed[:_SIZE_BYTES])
    for name, size in json.loads(zlib.decompress(packed[_SIZE_BYTES:start])).items():
        yield name, memoryview(packed)[start : start + size]
        start += size


def shrunk(frame: pd.DataFrame) -> Callable[[], pd.DataFrame]:
    """A function that gives the frame back. Until then, a column with few distinct values takes a byte or two a row."""
    index = frame.index
    whole = {}
    coded = {}
    for name, column in frame.items():
        if isinstance(column.dtype, np.dtype) and _has_few_values(column.to_numpy()):
            coded[name] = _coded(column.to_numpy())
        else:
            # A copy, which does not keep the frame's other columns in memory.
            whole[name] = column.copy()
    names = list(frame)

    def restored() -> pd.DataFrame:
        columns = {
            name: pd.Series(examples[codes], index, examples.dtype, copy=False)
            for name, (codes, examples) in coded.items()
        }
        return pd.DataFrame({name: (columns | whole)[name] for name in names}, index, copy=False)

    return restored


def _packed_frame(frame: pd.DataFrame) -> bytes:
    arrays: list[np.ndarray] = []
    index = _packed_index(frame.index, arrays)
    columns = {name: _packed(values.to_numpy(), arrays) for name, values in frame.items()}
    shapes = [(array.dtype.str, len(array)) for array in arrays]
    header = json.dumps([frame.index.name, index, columns, shapes], default=_plain, separators=(",", ":"))
    return zlib.compress(b"".join([header.encode(), b"\n", *(array.tobytes() for array in arrays)]), level=1)


def _unpacked_frame(data: bytes, texts: dict[str, str] | None) -> pd.DataFrame:
    header_end = data.index(b"\n")
    index_name, labels, columns, shapes = json.loads(data[:header_end])
    arrays = _arrays(data, header_end + 1, shapes)
    index = pd.RangeIndex(labels) if isinstance(labels, int) else pd.Index(_unpacked(labels, arrays, texts))
    values = {name: _unpacked(how, arrays, texts) for name, how in columns.items()}
    return pd.DataFrame(values, index.rename(index_name), copy=False)


def _packed_index(index: pd.Index, arrays: list[np.ndarray]) -> int | dict[str, Any]:
    return len(index) if index.equals(pd.RangeIndex(len(index))) else _packed(index.to_numpy(), arrays)


def _packed(values: np.ndarray, arrays: list[np.ndarray]) -> dict[str, Any]:
    """Add a column's arrays, and return how they are to be read."""
    if values.dtype == object:
        codes, examples = _coded(values)
        arrays.append(codes)
        distinct = examples.tolist()
        return {"objects": distinct, "are_texts": set(map(type, distinct)) <= {str, NoneType}}
    if values.itemsize == 8:
        if _has_few_values(values):
            codes, examples = _coded(values)
            arrays += [examples, codes]
            return {"coded": True}
        if values.dtype.kind == "i":
            # Numbers of rows mostly rise by small steps.
            steps = np.diff(values, prepend=0)
            arrays.append(_narrow(steps, np.abs(steps).max()))
            return {"steps": True}
    arrays.append(values)
    return {}


def _unpacked(how: dict[str, Any], arrays: Iterator[np.ndarray], texts: dict[str, str] | None) -> np.ndarray:
    if "objects" in how:
        distinct = how["objects"]
        if not how["are_texts"]:
            distinct = [decoded(*value) if isinstance(value, list) else value for value in distinct]
        elif texts is not None:
            distinct = map(texts.setdefault, distinct, distinct)
        return np.fromiter(distinct, dtype=object)[next(arrays)]
    if "coded" in how:
        return next(arrays)[next(arrays)]
    return next(arrays).cumsum(dtype=np.int64) if "steps" in how else next(arrays).copy()


def _bits(values: np.ndarray) -> np.ndarray:
    """Of objects, their addresses. Equal texts are mostly one object, and addresses are far quicker to compare."""
    return np.frombuffer(values.tobytes(), f"i{values.itemsize}")


def _has_few_values(values: np.ndarray) -> bool:
    return len(pd.unique(_bits(values[:: len(values) // _SAMPLE_ROWS + 1]))) < _SAMPLE_ROWS / 2


def _coded(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Codes and examples, such that the values are `examples[codes]`."""
    codes, distinct = pd.factorize(_bits(values))
    places = np.empty(len(distinct), dtype=int)
    places[codes] = np.arange(len(codes))
    return _narrow(codes, len(places)), values[places]


def _arrays(data: bytes, offset: int, shapes: list[tuple[str, int]]) -> Iterator[np.ndarray]:
    for dtype, length in shapes:
        array = np.frombuffer(data, dtype, length, offset)
        offset += array.nbytes
        yield array


def _narrow(numbers: np.ndarray, largest: int) -> np.ndarray:
    return numbers.astype(np.min_scalar_type(-int(largest) - 1))


def _plain(value: Any) -> Any:
    return [value.coded, value.english] if isinstance(value, Message) else value.item()
