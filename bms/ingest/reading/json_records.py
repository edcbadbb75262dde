"""The lists of records in a JSON document. Only one record at a time is built in memory."""

import re
from collections import ChainMap
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field
from typing import Any

from bms.errors import BmsError
from bms.ingest.reading import limits
from bms.ingest.reading.json_events import Event, JsonSyntaxError, json_events

# Keys under which a document describes itself, with objects and lists that are not records.
_DESCRIPTIONS = frozenset(
    ["fields", "fieldAliases", "crs", "spatialReference", "layerDefinition", "properties", "links", "_links", "error"]
)
_JSON_LINES = re.compile(r"\s*\{[^\n]*\}\s*\n\s*\{")
_COLLECTION = re.compile(r'"features"\s*:\s*\[')
# Python and pandas write these words, which JSON does not have.
_NOT_A_NUMBER = re.compile(r'("[^"\\]*+(?:\\.[^"\\]*+)*+")|-?Infinity|NaN')


@dataclass(frozen=True, eq=False)
class RecordList:
    """Where a list of records is.

    path: the keys that lead to it, with points between.
    context: what the objects around it say. It is complete once the whole document has been read.
    """

    path: str
    context: ChainMap[str, Any] = field(default_factory=ChainMap)


def records_of(text: str, file: str) -> Iterator[tuple[RecordList, Any]]:
    """Each item of each list of records, with its list. Raises BmsError if the text is not JSON, or has no list."""
    if "NaN" in text or "Infinity" in text:
        text = _NOT_A_NUMBER.sub(lambda match: match[1] or "null", text)
    walker = _Walker(json_events([text], file), file)
    first_line = _JSON_LINES.match(text)
    try:
        yield from walker.lines() if first_line and not _COLLECTION.search(first_line[0]) else walker.documents()
    except JsonSyntaxError as error:
        raise BmsError(f"it is not well-formed JSON ({error})", "Download or export it again.", file=file) from None


@dataclass
class _Allowance:
    """The values that may still be built for something. `holder` opens the sentence of its refusal."""

    holder: str
    spent: int = 0

    def spend(self, file: str) -> None:
        """Count one value. Raises BmsError beyond the limit."""
        self.spent += 1
        if self.spent > limits.MAX_JSON_VALUES_IN_A_RECORD:
            raise limits.beyond(file, f"{self.holder} more than", limits.MAX_JSON_VALUES_IN_A_RECORD, "values")


class _Walker:
    """Walks the events of a file from its top down to its records."""

    def __init__(self, events: Iterator[Event], file: str) -> None:
        self._events = events
        self._file = file
        self._outside_records = _Allowance("outside any list of records, it holds")
        self._lists: dict[str, RecordList] = {}

    def lines(self) -> Iterator[tuple[RecordList, Any]]:
        """The records of JSON Lines."""
        records = RecordList("")
        for event in self._events:
            yield records, self._record(event)

    def documents(self) -> Iterator[tuple[RecordList, Any]]:
        """The records of each document. Several are taken as the pages of one."""
        context: ChainMap[str, Any] = ChainMap()
        for kind, _ in self._events:
            if kind == "start_array":
                yield from self._list("", context)
            elif kind == "start_map":
                yield from self._object("", context)
        if self._lists:
            return
        if error := context.get("error"):
            detail = str(error.get("message", error) if isinstance(error, dict) else error)[:160]
            raise BmsError(f"it holds a server's error ({detail})", "Download it again.", file=self._file)
        if len(context) < 2 or "features" in context:
            remedy = "Give GeoJSON, ArcGIS JSON, or a list with an object for each row."
            raise BmsError("this JSON holds no list of records", remedy, file=self._file)
        yield RecordList(""), dict(context)

    def _object(self, path: str, context: ChainMap[str, Any]) -> Iterator[tuple[RecordList, Any]]:
        for kind, name in self._events:
            if kind == "end_map":
                return
            event = next(self._events)
            self._outside_records.spend(self._file)
            inner_path = f"{path}.{name}".lstrip(".")
            if name in _DESCRIPTIONS or event[0] not in ("start_map", "start_array"):
                context[name] = self._value(event, self._outside_records)
            elif event[0] == "start_map":
                inner = context.new_child()
                yield from self._object(inner_path, inner)
                context[name] = inner.maps[0]
            elif name == "layers":
                yield from self._layers(inner_path, context)
            else:
                context[name] = yield from self._list(inner_path, context)

    def _layers(self, path: str, context: ChainMap[str, Any]) -> Iterator[tuple[RecordList, Any]]:
        """The records of an ArcGIS service's layers, each of which is a document of its own."""
        for number, event in enumerate(self._items(), 1):
            if event[0] == "start_map":
                yield from self._object(f"{path}.{number}", context.new_child())
            else:
                self._value(event, self._outside_records)

    def _list(self, path: str, context: ChainMap[str, Any]) -> Generator[tuple[RecordList, Any], None, list[Any]]:
        """The items of a list of records. Any other list, such as that of a point's coordinates, is returned."""
        others: list[Any] = []
        for event in self._items():
            if path not in self._lists and event[0] != "start_map":
                others.append(self._value(event, self._outside_records))
                continue
            if path not in self._lists:
                self._lists[path] = RecordList(path, context)
                if len(self._lists) > limits.MAX_TABLES:
                    raise limits.beyond(self._file, "it holds more than", limits.MAX_TABLES, "tables")
                yield from ((self._lists[path], item) for item in others)
            yield self._lists[path], self._record(event)
        return others

    def _items(self) -> Iterator[Event]:
        """The first event of each item of the list that has just begun."""
        for event in self._events:
            if event[0] == "end_array":
                return
            yield event

    def _record(self, first: Event) -> Any:
        return self._value(first, _Allowance("a record holds"))

    def _value(self, first: Event, allowance: _Allowance) -> Any:
        """The value that starts with this event."""
        allowance.spend(self._file)
        kind, value = first
        if kind == "start_array":
            return [self._value(event, allowance) for event in self._items()]
        if kind != "start_map":
            return value
        members = {}
        for kind, name in self._events:
            if kind == "end_map":
                break
            if name in members:
                raise BmsError(f"an object has the key {name} twice", "Remove or rename one of them.", file=self._file)
            members[name] = self._value(next(self._events), allowance)
        return members
