"""Finding the code of a message that schema 0002 stored in English only, so that reports can translate it."""

from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import islice

from bms.domain.messages import Argument, Message, Wording, all_wordings, joined, template_parts

# A wording with less fixed text than this would match the user's own words, so it must hold another message.
_LEAST_FIXED_LETTERS = 4
_SEPARATORS = ("; ", ", ")
_MOST_READINGS = 30


def code_of(english: str) -> str | None:
    """The coded message that gives exactly this English, if there is one."""
    message = _recognised(english)
    return message.coded if message else None


@lru_cache(maxsize=100_000)
def _recognised(english: str) -> Message | None:
    """The reading that leaves the least text unexplained and, of those, the simplest."""
    readings = [*_as_wordings(english), *_as_lists(english)]
    return max(readings, key=lambda message: (_explained_letters(message), -len(message.coded)), default=None)


def _as_wordings(english: str) -> Iterator[Message]:
    for wording, fixed_texts in _wordings():
        if not all(text in english for text in fixed_texts):
            continue
        for slots in islice(_slot_texts(template_parts(wording.english), english), _MOST_READINGS):
            try:
                message = wording(**{name: _argument(text, spec) for name, spec, text in slots})
            except ValueError:
                continue
            if message.english == english and _explained_letters(message) >= _LEAST_FIXED_LETTERS:
                yield message


def _as_lists(english: str) -> Iterator[Message]:
    for separator in _SEPARATORS:
        if separator in english and all(parts := [_recognised(part) for part in english.split(separator)]):
            yield joined(parts, separator)


def _slot_texts(parts: list[tuple[str, str | None, str]], english: str) -> Iterator[list[tuple[str, str, str]]]:
    """Each way of sharing the text among a template's slots, as the name, format and text of each slot."""
    (fixed, name, spec), *later = parts
    if not english.startswith(fixed):
        return
    rest = english.removeprefix(fixed)
    if name is None:
        yield from ([[]] if not rest else [])
    elif not later:
        yield [(name, spec, rest)]
    else:
        for end in range(len(rest) + 1):
            if rest.startswith(later[0][0], end):
                yield from ([(name, spec, rest[:end]), *others] for others in _slot_texts(later, rest[end:]))


def _argument(text: str, spec: str) -> Argument:
    if spec == "Term":
        return text.lower()
    if spec == "term":
        return text
    if not spec:
        return _recognised(text) or text
    digits = text.replace(",", "")
    if digits.endswith("%"):
        return float(digits.removesuffix("%")) / 100
    return int(digits) if digits.isdigit() else float(digits)


def _explained_letters(value: Argument) -> int:
    """The letters of a message that are the fixed text of its wordings."""
    if isinstance(value, tuple):
        return sum(map(_explained_letters, value))
    if not isinstance(value, Message):
        return 0
    own = sum(char.isalpha() for text, _, _ in template_parts(value.wording.english) for char in text)
    return own + sum(map(_explained_letters, value.arguments.values()))


@cache
def _wordings() -> list[tuple[Wording, list[str]]]:
    """Each wording that has any fixed text, so that its slots are shorter than the whole, with that text."""
    texts = {
        wording: [text for text, _, _ in template_parts(wording.english) if text] for wording in all_wordings().values()
    }
    return [(wording, fixed) for wording, fixed in texts.items() if fixed]
