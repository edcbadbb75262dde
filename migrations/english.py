"""Finding the code of a message that schema 0002 stored in English only, so that reports can translate it."""

import re
from collections.abc import Iterator
from functools import cache, lru_cache

from bms.domain.messages import VERBATIM, Argument, Message, Wording, all_wordings, joined, template_parts

# A wording with less fixed text than this would match the user's own words.
_LEAST_FIXED_LETTERS = 4
_SEPARATORS = ("; ", ", ")


def code_of(english: str) -> str | None:
    """The coded message that gives exactly this English, if there is one."""
    message = _recognised(english)
    return message.coded if message else None


@lru_cache(maxsize=10_000)
def _recognised(english: str) -> Message | None:
    for wording, pattern in _patterns():
        if match := pattern.fullmatch(english):
            formats = {name: spec for _, name, spec in template_parts(wording.english) if name}
            try:
                message = wording(**{name: _argument(match[name], spec) for name, spec in formats.items()})
            except ValueError:
                continue
            if message.english == english:
                return message
    for separator in _SEPARATORS:
        if separator in english and all(parts := [_recognised(part) for part in english.split(separator)]):
            return joined(parts, separator)
    return None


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


@cache
def _patterns() -> list[tuple[Wording, re.Pattern[str]]]:
    """The wordings with the most fixed text come first, being the least likely to match by chance."""
    wordings = [wording for wording in all_wordings().values() if wording != VERBATIM]
    letters = {wording: sum(map(str.isalpha, "".join(_fixed_text(wording)))) for wording in wordings}
    specific = [wording for wording in wordings if letters[wording] >= _LEAST_FIXED_LETTERS]
    return [(wording, _pattern(wording)) for wording in sorted(specific, key=lambda wording: -letters[wording])]


def _fixed_text(wording: Wording) -> Iterator[str]:
    return (text for text, _, _ in template_parts(wording.english))


def _pattern(wording: Wording) -> re.Pattern[str]:
    pieces = []
    seen = set()
    for text, name, _ in template_parts(wording.english):
        pieces.append(re.escape(text))
        if name:
            pieces.append(f"(?P={name})" if name in seen else f"(?P<{name}>.*?)")
            seen.add(name)
    return re.compile("".join(pieces), re.DOTALL)
