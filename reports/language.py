"""Words and figures in the reader's language, with no more digits than they deserve.

English is the source, and ko.toml has the Korean for each English string.
"""

import re
import tomllib
from functools import cache
from importlib.resources import files

_SIGNS = {"USD": "$", "KRW": "₩", "EUR": "€", "GBP": "£"}
_KOREAN_NAMES = {"USD": "달러", "KRW": "원", "EUR": "유로", "GBP": "파운드"}
_SIZES = {
    "en": ((1e12, " trillion"), (1e9, " billion"), (1e6, " million")),
    "ko": ((1e12, "조"), (1e8, "억"), (1e4, "만")),
}
_SLOT = re.compile(r"\\\{(\w+)\\\}")
# Slots of a stored sentence that hold our own words, which are translated in turn. Others hold figures or the user's.
_OURS = ("member", "why")


@cache
def catalogue() -> dict[str, str]:
    return tomllib.loads((files("bms.reports") / "ko.toml").read_text(encoding="utf-8"))


@cache
def _patterns() -> list[tuple[re.Pattern[str], str]]:
    """The templates as patterns: those that wrap another message first, then those with the most fixed text."""

    def rank(template: str) -> tuple[bool, bool, int]:
        return not template.endswith("{why}"), "{why}" not in template, -len(re.sub(r"\{\w+\}", "", template))

    # One that is nearly all slots would match anything.
    templates = sorted((each for each in catalogue() if "{" in each and rank(each)[2] < -5), key=rank)
    return [(re.compile(_SLOT.sub(r"(?P<\1>.*?)", re.escape(each)), re.S), catalogue()[each]) for each in templates]


def rounded(value: float, digits: int) -> str:
    """To `digits` significant figures, without an exponent or trailing zeros."""
    return f"{float(f'{value:.{digits}g}'):,.15g}"


class Language:
    """`missing` collects what had no translation, and was left in English."""

    def __init__(self, code: str, currency: str = "USD") -> None:
        self.code, self.currency, self.missing = code, currency, set[str]()
        self.sign = _SIGNS.get(currency, f"{currency} ")
        self.sizes = _SIZES[code]
        self._known: dict[str, str] = {}

    def __call__(self, text: str, **values: object) -> str:
        if self.code == "ko" and re.search("[A-Za-z]{2}", text):
            if text not in catalogue():
                self.missing.add(text)
            text = catalogue().get(text, text)
        return text.format(**values) if values else text

    def word(self, text: str) -> str:
        """A word that may be ours, such as a member or a material, or the user's own."""
        return text if self.code == "en" else catalogue().get(text) or catalogue().get(text.lower(), text)

    def stored(self, text: str) -> str:
        """English that a job or an import left in the database, translated by matching each sentence."""
        if self.code == "en":
            return text
        return " ".join(map(self._sentence, re.split(r"(?<=[.]) (?=[A-Z])", text)))

    def _sentence(self, text: str) -> str:
        if text not in self._known:
            self._known[text] = self._matched(text)
        return self._known[text]

    def _matched(self, text: str) -> str:
        if text not in catalogue():
            for pattern, korean in _patterns():
                if found := pattern.fullmatch(text):
                    values = found.groupdict()
                    ours = {
                        key: self.word(each) if key == "member" else self.stored(each)
                        for key, each in values.items()
                        if key in _OURS
                    }
                    return korean.format(**values | ours)
        return self(text)

    def count(self, number: float, plural: str) -> str:
        """`plural` is an English noun that ends in s."""
        return f"1 {plural[:-1]}" if number == 1 and self.code == "en" else self(f"{{n}} {plural}", n=f"{number:,.0f}")

    def size_of(self, amount: float) -> tuple[float, str]:
        return next((each for each in self.sizes if abs(amount) >= each[0]), (1, ""))

    def amount(self, figure: str, word: str) -> str:
        if self.code == "ko":
            return f"{figure}{word} {_KOREAN_NAMES.get(self.currency, self.currency)}"
        return f"{self.sign}{figure}{word}"

    def money(self, amount: float, digits: int = 3) -> str:
        amount = float(f"{amount:.{digits}g}")
        size, word = self.size_of(amount)
        return "−" * (amount < 0) + self.amount(rounded(abs(amount) / size, digits), word)

    def listed(self, words: list[str]) -> str:
        return (
            ", ".join(words) if self.code == "ko" else " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
        )
