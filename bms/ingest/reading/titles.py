"""The units that a title states for the table below it, as in `(단위: m, 천원)`, `($000)` or `dimensions in feet`.

A title is about many columns at once, so m is never millions in it, and "clearances in inches" is not about lengths.
"""

import re
import unicodedata

from bms.ingest.reading.units import FOOT_M, LENGTH, MONEY, Dimension

_LISTED = re.compile(r"(?:단위|\bunits?\b)\s*[:=]?\s*([^)\]]+)")
_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_BETWEEN_UNITS = re.compile(r"(?<!\d),|,(?!\d{3})|[;/·\s]")
_MONEY_IN = re.compile(r"\bin\s+(\$?\s*(?:thousand|million|billion)s?|\$\s*'?(?:1,?)?000'?s?|\$[km]\b)")
_SIZES_IN = re.compile(r"\b(?:dimension|length|width|size|measurement|area)s?\s+(?:are\s+)?in\s+((?:square\s+)?\w+)")
_SAYS_MONEY = re.compile(r"[$₩€£¥원円]|000|thousand|million|billion|dollar|usd|krw|won")


def units_in_title(title: str, dimension: Dimension) -> set[float]:
    """The size of each unit of this dimension that a title states."""
    text = re.sub(r"(?<=[천만억])\s+(?=[만원])|(?<=백)\s+(?=만)", "", unicodedata.normalize("NFKC", title).casefold())
    listed = [word for units in _LISTED.findall(text) for word in _BETWEEN_UNITS.split(units)]
    bracketed = _BRACKETED.findall(text)
    if dimension is MONEY:
        words = [word for word in (*listed, *bracketed, *_MONEY_IN.findall(text)) if _SAYS_MONEY.search(word)]
    else:
        # Alone in brackets, MI and IN are states.
        words = [*listed, *_SIZES_IN.findall(text), *(word for word in bracketed if word not in ("mi", "in"))]
    units = {factor for word in words if (factor := dimension.factor(word))}
    # Beside metres or feet, kilometres and millimetres are those of other columns.
    return (units & {1, FOOT_M} or units) if dimension is LENGTH else units


def stated_by(title: str) -> set[object]:
    """The units and years in a title. A table that comes again under another such title is another table."""
    units = {(dimension, unit) for dimension in (LENGTH, MONEY) for unit in units_in_title(title, dimension)}
    return {*units, *re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", title)}
