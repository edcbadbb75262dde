"""Units as people write them, in a header, a title or a cell, and the amounts that carry them."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass

from bms.domain.messages import owners_tables as messages
from bms.ingest.reading.values import CellError, is_unknown, parse_number

FOOT_M = 0.3048
MILE_KM = 1.609344


@dataclass(frozen=True, eq=False)
class Dimension:
    """What a column measures. `factors` gives, for each spelling of a unit, its size in our own unit."""

    example: str
    factors: Mapping[str, float]

    def factor(self, text: str) -> float | None:
        """The size of the unit that this text names, and nothing more."""
        return self.factors.get(_spelling(text))

    def stated_in(self, header: str) -> float | None:
        """The size of the unit that a header gives, in brackets or as its last words."""
        for text in (*_bracketed(header), header):
            words = re.findall(r"[^\s_,:;/()\[\]]+(?:,000\S*)?", _CAMEL_CASE.sub(" ", _normal(text, fold=False)))
            # In a header, only the last words can be the unit: "in" and "m" are common elsewhere.
            runs = [words[start:] for start in range(text == header, len(words))]
            runs += [] if text == header else [words[:end] for end in range(len(words), 0, -1)]
            if factor := next(filter(None, (self.factor("".join(run)) for run in runs)), None):
                return factor
        return None


_CAMEL_CASE = re.compile(r"(?<=[a-z])(?=[A-Z])")


def _normal(text: str, *, fold: bool = True) -> str:
    text = unicodedata.normalize("NFKC", text.replace("″", '"')).translate(str.maketrans("’′”−", "''\"-"))
    return text.casefold() if fold else text


def _spelling(text: str) -> str:
    return re.sub(r"[\s.,^]", "", _normal(text))


def _bracketed(header: str) -> list[str]:
    return re.findall(r"[(\[]([^()\[\]]*)[)\]]", _normal(header, fold=False))


def _factors(sizes: Mapping[float, str]) -> dict[str, float]:
    return {spelling: size for size, spellings in sizes.items() for spelling in spellings.split()}


LENGTH = Dimension(
    "m or ft",
    _factors(
        {
            1: "m mt meter meters metre metres metric si 미터",
            FOOT_M: "ft feet foot lf ' english imperial 피트",
            0.01: "cm",
            0.001: "mm",
            1000: "km kilometer kilometers kilometre kilometres kilos",
            FOOT_M / 12: "in inch inches",
            FOOT_M * 3: "yd yds yard yards",
            MILE_KM * 1000: "mi mile miles",
        }
    ),
)
DISTANCE = Dimension("km or mi", {spelling: size / 1000 for spelling, size in LENGTH.factors.items()})
AREA = Dimension(
    "m2 or ft2",
    _factors(
        {
            1: "m2 sqm sm squaremeters squaremetres sqmeters sqmetres 제곱미터",
            FOOT_M**2: "ft2 sqft sf sft squarefeet sqfeet squarefoot squareft",
            9 * FOOT_M**2: "yd2 sqyd sy squareyards",
        }
    ),
)
_MULTIPLES = _factors(
    {
        1e3: "k thousand thousands 000 000s '000 '000s 1000 1000s 1000's x1000 천",
        1e4: "만",
        1e5: "십만",
        1e6: "m mm mn mil million millions 백만",
        1e7: "천만",
        1e8: "억",
        1e9: "b bn billion billions 십억",
    }
)
_CURRENCIES = ("$", "us$", "usd", "dollars", "₩", "krw", "원", "won", "€", "eur", "£", "gbp", "cad", "¥", "円")
MONEY = Dimension(
    "units, thousands or millions",
    dict.fromkeys((*_CURRENCIES, "units"), 1.0)
    | {
        spelling: size
        for multiple, size in _MULTIPLES.items()
        for currency in ("", *_CURRENCIES)
        for spelling in (multiple + currency, currency + multiple, f"{multiple}of{currency}", f"{currency}in{multiple}")
    },
)
# What each of our columns measures.
DIMENSION_OF = {"length_m": LENGTH, "width_m": LENGTH, "deck_area_m2": AREA, "detour_km": DISTANCE, "cost": MONEY}

_NUMBER = r"\d[\d.,]*"
_FEET_AND_INCHES = re.compile(
    rf"({_NUMBER})\s*(?:'|ft\.?|feet)\s*-?\s*({_NUMBER})(?:[\s-]+(\d+)/([1-9]\d*))?\s*(?:\"|''|in\.?|inches)?"
)
_WITH_UNIT = re.compile(r"([-+]?[\d.,'\s]*\d)\s*([^\d\s.,].*)")
_KOREAN_AMOUNT = re.compile(rf"(?:(?:{_NUMBER})?[십백천만억조])+(?:{_NUMBER})?원?")
_KOREAN_DIGITS = {"십": 10, "백": 100, "천": 1000}
_KOREAN_GROUPS = {"만": 1e4, "억": 1e8, "조": 1e12}


def unit_in_cell(text: str, dimension: Dimension) -> float | None:
    """The size of the unit that follows the number in a cell, if any does."""
    text = _normal(text)
    if dimension is LENGTH and _FEET_AND_INCHES.fullmatch(text):
        return FOOT_M
    return dimension.factor(match[2]) if (match := _WITH_UNIT.fullmatch(text)) else None


def parse_measure(text: str, mark: str | None, dimension: Dimension) -> float | None:
    """A cell's number: in our unit if the cell names its own, and otherwise as it stands. See `parse_number`."""
    text = _normal(text)
    # 1'200 is a Swiss thousand, and no one writes three digits of inches.
    if dimension is LENGTH and (match := _FEET_AND_INCHES.fullmatch(text)) and not re.fullmatch(r"\d+'\d{3}.*", text):
        feet, inches = (parse_number(part, mark) or 0.0 for part in match.group(1, 2))
        if inches >= 12:
            raise CellError(messages.TOO_MANY_INCHES())
        return (feet + (inches + (int(match[3]) / int(match[4]) if match[3] else 0)) / 12) * FOOT_M
    if (match := _WITH_UNIT.fullmatch(text)) and (factor := dimension.factor(match[2])):
        return (parse_number(match[1], mark) or 0.0) * factor
    return parse_number(text, mark)


def parse_money(text: str, mark: str | None, factor: float = 1.0) -> float | None:
    """A cell's amount, in a column of `factor` units. A scale word in the cell, as in $1.2M or 3억, overrules that.

    Brackets make an amount negative, as in accounts. A currency sign with a dash is unknown.
    """
    text = _normal(text)
    sign = 1
    if match := re.fullmatch(r"([$₩€£]?)\s*\((.*)\)", text):
        text, sign = match[1] + match[2], -1
    bare = re.sub(r"^(?:us\$|[$₩€£\\]|usd|krw)|\s", "", text)
    if is_unknown(bare):
        return None
    if _KOREAN_AMOUNT.fullmatch(bare):
        return sign * _korean_amount(bare, mark)
    if (match := re.fullmatch(rf"(-?{_NUMBER})([^\d'].*)", bare)) and (own := MONEY.factor(match[2])):
        # A currency sign is only the cell's format, but 원 is written out to say that the amount is in single won.
        text, factor = match[1], own if own != 1 or match[2] == "원" else factor
    number = parse_number(re.sub(r"^(?:us|-)\$", lambda found: "-" * (found[0] == "-$"), text), mark)
    return None if number is None else sign * (number if factor == 1 else round(number * factor, 4))


def _korean_amount(text: str, mark: str | None) -> float:
    """An amount such as 3억 5천만원, in which 십, 백 and 천 count within a group of 만, 억 or 조."""
    total = group = 0.0
    for digits, word in re.findall(rf"({_NUMBER})?([십백천만억조]|$)", text.removesuffix("원")):
        number = (parse_number(digits, mark) or 0.0) if digits else None
        if word in _KOREAN_DIGITS:
            group += (1 if number is None else number) * _KOREAN_DIGITS[word]
        elif word:
            total, group = total + (group + (number or 0) or 1) * _KOREAN_GROUPS[word], 0.0
        else:
            group += number or 0
    if group and "억" in text and "만" not in text and not text.endswith("원"):
        # In speech, 3억 5천 is 3억 5천만.
        raise CellError(messages.AMOUNT_CUT_SHORT())
    return round(total + group, 4)


_ANGLE = re.compile(
    r"(?P<before>[nsew]|북위|동경)?\s*(?P<minus>-)?(?P<degrees>\d{1,3}(?:[.,]\d+)?)\s*[°od도:\s-]?\s*"
    r"(?:(?<=\D)(?P<minutes>\d{1,2}(?:[.,]\d+)?)\s*['m분:\s-]?\s*"
    r"(?:(?<=\D)(?P<seconds>\d{1,2}(?:[.,]\d+)?)\s*(?:\"|''|초|s(?=\s*[nsew]))?)?)?\s*(?P<after>[nsew])?"
)


def parse_degrees(text: str, mark: str | None) -> float | None:
    """A latitude or longitude in degrees north or east, from decimal degrees or from degrees, minutes and seconds."""
    # A spreadsheet may write a negative number as accounts do.
    text = re.sub(r"^\(([\d.,]+)\)$|^([\d.,]+)-$", r"-\1\2", _normal(text))
    match = _ANGLE.fullmatch(text)
    if not match or (re.fullmatch(r"[-\d.,]+", text) and "-" not in text[1:]):
        return parse_number(text, mark)
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in match.group(3, 4, 5))
    if minutes >= 60 or seconds > 60:
        raise CellError(messages.NOT_AN_ANGLE())
    # The s of 39d 7m 24s stands for seconds.
    side = match["before"] or (None if match["after"] == "s" and "m" in match[0] else match["after"])
    return (-1 if match["minus"] or side in ("s", "w") else 1) * round(degrees + minutes / 60 + seconds / 3600, 6)
