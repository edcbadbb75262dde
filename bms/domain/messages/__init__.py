"""Reasons, warnings and notes, as a code and its arguments.

Each module of this package declares the wordings of one stage, with the English that exports and the terminal show:

    GRADED = Wording("programme.graded", "{member:Term} graded {grade} in {year}.")
    GRADED(member="deck", grade="4", year=2022)

Reports word a message by its code, from the catalogue of the same name under `reports/locale/`.
A slot takes a number, the user's text, or another message. Its format is Python's, or one of two of our own:
`term` marks a word of our vocabulary, such as a member, which is translated; `Term` also capitalises it.
"""

import importlib
import json
import pkgutil
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from string import Formatter
from typing import Any, TypeAlias

Argument: TypeAlias = "str | int | float | Message | tuple[Message, ...]"


@dataclass(frozen=True)
class Wording:
    """A kind of message. `code` is stored in databases, so it keeps its meaning and its slots for good."""

    code: str
    english: str

    def __call__(self, **arguments: Argument) -> "Message":
        """The message with these arguments."""
        return _message(self, **arguments)

    @cached_property
    def slots(self) -> tuple[str, ...]:
        """The names of its arguments."""
        return tuple(dict.fromkeys(name for _, name, _ in template_parts(self.english) if name))


@dataclass(frozen=True, eq=False)
class Message:
    """One reason, warning or note. `str` gives its English, and `coded` the JSON under which it is stored."""

    wording: Wording
    arguments: Mapping[str, Argument]
    english: str
    coded: str

    def __str__(self) -> str:
        return self.english

    def __repr__(self) -> str:
        return f"Message({self.coded})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Message) and self.coded == other.coded

    def __hash__(self) -> int:
        return hash(self.coded)


# The user's own text, or English whose code is not known, such as that of a later or earlier release.
VERBATIM = Wording("verbatim", "{text}")
_JOINED = Wording("joined", "{parts}")


class _Joined(Message):
    """It holds only its parts, and joins their texts when asked. A country has a million such reasons."""

    wording = _JOINED

    def __init__(self, parts: tuple[Message, ...], separator: str) -> None:
        self._parts = parts
        self._separator = separator

    @property
    def arguments(self) -> Mapping[str, Argument]:
        return {"parts": self._parts, "separator": self._separator}

    @property
    def english(self) -> str:
        return self._separator.join([part.english for part in self._parts])

    @property
    def coded(self) -> str:
        listed = ",".join([part.coded for part in self._parts])
        return f'["{_JOINED.code}",{{"parts":[{listed}],"separator":{_as_json(self._separator)}}}]'


_as_json = cache(json.dumps)


def joined(parts: Iterable[Message | None], separator: str = " ") -> Message:
    """Several messages as one. A part that is None is left out."""
    return _Joined(tuple([part for part in parts if part is not None]), separator)


def worded(
    message: Message, template_of: Callable[[Wording], str], term: Callable[[str], str], inner: Callable[[Message], str]
) -> str:
    """A message in another language, given its template for each wording, and its words for a term and for a part."""
    if message.wording == _JOINED:
        parts, separator = message.arguments["parts"], message.arguments["separator"]
        assert isinstance(parts, tuple)
        return str(separator).join(map(inner, parts))
    return _filled(template_of(message.wording), message.arguments, inner, term)


def decoded(coded: str | None, english: str) -> Message:
    """A stored message. One with no code, or with a code that this release does not know, stays in its `english`."""
    try:
        return _from_json(json.loads(coded)) if coded else VERBATIM(text=english)
    except KeyError:
        return VERBATIM(text=english)


@cache
def all_wordings() -> dict[str, Wording]:
    """Every wording that this package's modules declare, by code."""
    modules = [importlib.import_module(f"{__name__}.{module.name}") for module in pkgutil.iter_modules(__path__)]
    wordings = {value for module in modules for value in vars(module).values() if isinstance(value, Wording)}
    by_code = {wording.code: wording for wording in (VERBATIM, *wordings)}
    assert len(by_code) == len({VERBATIM, *wordings}), "two wordings share a code"
    return by_code


@cache
def template_parts(template: str) -> list[tuple[str, str | None, str]]:
    """Each stretch of fixed text in a template, with the name and the format of the slot that follows it, if any."""
    return [(text, name, spec or "") for text, name, spec, _ in Formatter().parse(template)]


# A country's reasons repeat a few thousand sentences, so each is built once.
@lru_cache(maxsize=100_000, typed=True)
def _message(wording: Wording, /, **arguments: Any) -> Message:
    if set(arguments) != set(wording.slots):
        raise KeyError(f"{wording.code} takes {wording.slots}, not {tuple(arguments)}")
    # NumPy's numbers become Python's, which JSON can hold.
    values = {name: arguments[name] for name in wording.slots}
    values = {name: value.item() if hasattr(value, "item") else value for name, value in values.items()}
    listed = ",".join(
        f'"{name}":{value.coded if isinstance(value, Message) else json.dumps(value, ensure_ascii=False)}'
        for name, value in values.items()
    )
    return Message(wording, values, _filled(wording.english, values, str, str), f'["{wording.code}",{{{listed}}}]')


def _filled(
    template: str, arguments: Mapping[str, Argument], inner: Callable[[Message], str], term: Callable[[str], str]
) -> str:
    pieces = []
    for text, name, spec in template_parts(template):
        pieces.append(text)
        if name is None:
            continue
        value = arguments[name]
        if isinstance(value, Message):
            pieces.append(inner(value))
        elif spec == "term":
            pieces.append(term(str(value)))
        elif spec == "Term":
            pieces.append(term(str(value)).capitalize())
        else:
            pieces.append(format(value, spec))
    return "".join(pieces)


def _from_json(stored: list[Any]) -> Message:
    code, arguments = stored
    if code == _JOINED.code:
        return joined(map(_from_json, arguments["parts"]), arguments["separator"])
    values = {name: _from_json(value) if isinstance(value, list) else value for name, value in arguments.items()}
    return all_wordings()[code](**values)
