"""JSON as a stream of events, within the limits."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from bms.ingest.reading import limits

# The kind of an event, as ijson names it, and its value.
Event = tuple[str, Any]

_START = re.compile(rb'\{\s*(?:["}]|$)|\[\s*(?:[\[{\]]|"[^"]*"\s*[,\]]|-?[\d.]+\s*,|null\b|$)')
_PIECE_CHARACTERS = 1 << 16
_DEPTH_CHANGE = {"start_map": 1, "start_array": 1, "end_map": -1, "end_array": -1}


class JsonSyntaxError(ValueError):
    """A text that is not well-formed JSON."""


def looks_like_json(start: bytes) -> bool:
    """Whether the first bytes of a file open an object or a list. A header such as `[ID],[Name]` does not."""
    return bool(_START.match(start[:1000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")))


def json_events(texts: Iterable[str], file: str) -> Iterator[Event]:
    """The events of one or more JSON documents, whose text comes in parts. Raises BmsError beyond the limits."""
    depth = 0
    keys = set()
    for events in _batches(texts, file):
        for event in events:
            kind, value = event
            if kind == "map_key":
                keys.add(value)
                if len(keys) > limits.MAX_JSON_KEYS:
                    raise limits.beyond(file, "it has more than", limits.MAX_JSON_KEYS, "different keys")
            elif kind in _DEPTH_CHANGE:
                depth += _DEPTH_CHANGE[kind]
                if depth > limits.MAX_JSON_DEPTH:
                    raise limits.beyond(file, "its JSON is nested deeper than", limits.MAX_JSON_DEPTH, "levels")
            elif kind == "string" and len(value) > limits.MAX_LINE_BYTES:
                raise limits.text_too_long(file)
            yield event


def _batches(texts: Iterable[str], file: str) -> Iterator[list[Event]]:
    import ijson

    events = ijson.sendable_list()
    parser = ijson.basic_parse_coro(events, multiple_values=True)
    # The parser holds a text back until it has seen the end of it.
    held_back = 0
    try:
        for text in texts:
            for start in range(0, len(text), _PIECE_CHARACTERS):
                piece = text[start : start + _PIECE_CHARACTERS]
                parser.send(piece.encode(errors="replace"))
                held_back = 0 if events else held_back + len(piece)
                if held_back > limits.MAX_LINE_BYTES:
                    raise limits.text_too_long(file)
                yield events
                events.clear()
        parser.close()
    except (ijson.JSONError, ValueError, ArithmeticError) as error:
        yield events
        raise JsonSyntaxError(_detail(error)) from None
    yield events


def _detail(error: Exception) -> str:
    """The parser's complaint and the text near it, without the arrow that it draws beneath."""
    detail = error.args[0] if error.args else error
    text = detail.decode(errors="replace") if isinstance(detail, bytes) else str(detail)
    return " ".join(text.partition("(right here)")[0].split())[:160]
