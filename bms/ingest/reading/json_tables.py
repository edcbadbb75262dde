"""GeoJSON, ArcGIS JSON, JSON Lines and plain lists of records, as sheets whose row numbers count the records."""

import json
import unicodedata
from array import array
from collections.abc import Container, Iterator
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np

from bms.domain.messages import Message
from bms.domain.messages import sources as messages
from bms.errors import BmsError
from bms.ingest.reading import arcgis, limits
from bms.ingest.reading.json_geometry import KEYS_OF_PLACE, is_geometry, point_of, system_of
from bms.ingest.reading.json_records import RecordList, records_of
from bms.ingest.reading.number_formats import plain_text
from bms.ingest.reading.positions import NOWHERE, with_positions
from bms.ingest.reading.sheets import Row, Sheet, key

# The keys under which a feature keeps its columns.
_ATTRIBUTES = ("properties", "attributes", "fields")


def json_sheets(file: str, text: str, warnings: list[Message], known: Container[str]) -> list[Sheet]:
    """A sheet for each list of records. If there are several, each is named by its key."""
    tables: dict[RecordList, _Table] = {}
    cell_count = 0
    for records, record in records_of(text, file):
        if records not in tables:
            tables[records] = _Table(file)
        cell_count += tables[records].add(record)
        if cell_count > limits.MAX_CELLS:
            raise limits.too_many_cells(file)
    sheets = [table.sheet(records, warnings, known) for records, table in tables.items()]
    return sheets if len(sheets) > 1 else [replace(sheet, name="") for sheet in sheets]


def text_of(value: Any) -> str:
    """A JSON value as the text of a cell."""
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value.replace("\0", " "))
    if value is None:
        return ""
    if isinstance(value, Decimal):
        return plain_text(float(value))
    if isinstance(value, list) and not any(isinstance(item, list | dict) for item in value):
        return "; ".join(map(text_of, value))
    return json.dumps(value, ensure_ascii=False, default=float)


class _Table:
    """Takes the records of one list, and keeps their cells and their places."""

    def __init__(self, file: str) -> None:
        self._file = file
        self._positions: dict[str, int] = {}
        self._typed_columns: set[int] = set()
        self._record_count = 0
        self._numbers = array("q")
        self._rows: list[list[str]] = []
        self._coordinates = array("d")
        self._system: str | None = None

    def add(self, record: Any) -> int:
        """Add a record, and return the number of cells that it takes."""
        self._record_count += 1
        if not record:
            return 0
        if not isinstance(record, dict):
            cause = f"this item of the list is {text_of(record)[:40]}, and not a record"
            raise BmsError(cause, "Give an object for each row.", file=self._file, row=self._record_count)
        geometries: list[dict[str, Any]] = []
        cells: list[str] = []
        for name, value in _flattened(_attributes(record, geometries), "", geometries):
            position = self._positions.setdefault(name, len(self._positions))
            if position >= limits.MAX_COLUMNS:
                raise limits.too_wide(self._file, row=self._record_count)
            cells.extend([""] * (position + 1 - len(cells)))
            cells[position] = text_of(value)
            if isinstance(value, Decimal):
                self._typed_columns.add(position)
        self._numbers.append(self._record_count)
        self._rows.append(cells)
        self._coordinates.extend(point_of(geometries[0]) if geometries else NOWHERE)
        if geometries:
            self._note_system(system_of(geometries[0]))
        return len(cells) + 1

    def _note_system(self, system: str | None) -> None:
        if system and self._system and system != self._system:
            cause = "its records are in different coordinate systems"
            raise BmsError(cause, "Export them all in one.", file=self._file, row=self._record_count)
        self._system = system or self._system

    def sheet(self, records: RecordList, warnings: list[Message], known: Container[str]) -> Sheet:
        """The records that were added, as a sheet."""
        header = list(self._positions)
        for name, field in arcgis.fields_of(records.context).items():
            if name in self._positions:
                self._translate(self._positions[name], field)
                alias = str(field.get("alias") or "")
                if key(name) not in known and key(alias) in known and key(alias) not in map(key, header):
                    header[self._positions[name]] = alias
        if arcgis.is_cut_short(records.context):
            warnings = [*warnings, messages.CUT_SHORT(n=self._record_count)]

        def rows() -> Iterator[Row]:
            for number, cells in zip(self._numbers, self._rows, strict=True):
                yield number, cells + [""] * (len(header) - len(cells))

        typed = frozenset(self._typed_columns)
        sheet = Sheet(self._file, records.path, None, 0, header, rows, list(warnings), typed_columns=typed)
        points = np.frombuffer(self._coordinates).reshape(-1, 2)
        return with_positions(sheet, self._numbers, points, self._system or system_of(records.context), known)

    def _translate(self, position: int, field: dict[str, Any]) -> None:
        if translation := arcgis.translation_of(field, text_of):
            for cells in self._rows:
                if position < len(cells):
                    cells[position] = translation(cells[position])


def _attributes(record: dict[str, Any], geometries: list[dict[str, Any]]) -> dict[str, Any]:
    """The columns of a record. Those of a feature are taken out of their wrapper, and its geometry is set aside."""
    wrapper = next((name for name in _ATTRIBUTES if isinstance(record.get(name), dict)), None)
    if wrapper is None and "geometry" not in record:
        return record
    others = dict(record)
    attributes = others.pop(wrapper) if wrapper else {}
    if not isinstance(others.get("geometry"), str) and isinstance(geometry := others.pop("geometry", None), dict):
        geometries.append(geometry)
    if others.get("type") == "Feature":
        # A feature's own `id` is usually a row number, which must not pass for that of a bridge.
        others = {"feature_id": others["id"]} if "id" in others else {}
    return attributes | {f"record.{name}" if name in attributes else name: value for name, value in others.items()}


def _flattened(record: dict[str, Any], prefix: str, geometries: list[dict[str, Any]]) -> Iterator[tuple[str, Any]]:
    """Each value with its name, such as `owner.name` in a nested object. The first place is set aside."""
    for name, value in record.items():
        if not isinstance(value, dict):
            yield prefix + name, value
            continue
        if not geometries and is_geometry(value):
            geometries.append(value)
            value = {inner: item for inner, item in value.items() if inner not in KEYS_OF_PLACE}
        yield from _flattened(value, f"{prefix}{name}.", geometries)
