"""Words and figures in the reader's language, with no more digits than they deserve.

British English is the source, and is respelled for a US reader. Each other language has a folder of gettext
catalogues under locale/: reports.po for the reports' own text and terms, and one for each module of
`bms.domain.messages`, where an entry's context is its code.
"""

import datetime as dt
import io
import re
from functools import cache
from importlib.resources import files
from typing import Literal

from babel import Locale
from babel.dates import format_date, format_skeleton
from babel.lists import format_list
from babel.messages.catalog import Catalog
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po
from babel.numbers import format_decimal, get_currency_name, get_currency_symbol
from babel.support import NullTranslations, Translations

from bms.domain.messages import VERBATIM, Message, Wording, worded
from bms.reports import particles
from bms.reports.spelling import in_us_english
from bms.settings.config import Report

MetricUnit = Literal["m", "m²", "km", "t"]

_FOOT_M = 0.3048
_MILE_KM = 1.609344
_SHORT_TON_T = 0.90718474
_US_UNITS = {
    "m": ("ft", 1 / _FOOT_M),
    "m²": ("ft²", 1 / _FOOT_M**2),
    "km": ("mi", 1 / _MILE_KM),
    "t": ("tons", 1 / _SHORT_TON_T),
}
_MOST_REMEMBERED = 100_000
_ENGLISH_WORD = re.compile("[A-Za-z]{2}")


@cache
def catalogue(code: str) -> Catalog:
    """All of a language's catalogues as one."""
    merged = Catalog(locale=code, fuzzy=False)
    for file in (files("bms.reports") / "locale" / code).iterdir():
        with file.open("rb") as stream:
            for entry in read_po(stream, abort_invalid=True):
                if entry.id:
                    merged[entry.id] = entry
    return merged


@cache
def _translations(code: str) -> NullTranslations:
    """Compiled in memory, so that no compiled file can fall behind its source."""
    if code == "en":
        return NullTranslations()
    compiled = io.BytesIO()
    write_mo(compiled, catalogue(code))
    compiled.seek(0)
    return Translations(compiled)


def rounded(value: float, digits: int) -> str:
    """To `digits` significant figures, without an exponent or trailing zeros."""
    return f"{float(f'{value:.{digits}g}'):,.15g}"


def _named_sizes(locale: Locale) -> tuple[tuple[float, str], ...]:
    """The sizes above a thousand that have a name, such as a million or 억, the largest first."""
    patterns = {float(size): form.pattern for size, form in locale.compact_decimal_formats["long"]["other"].items()}
    named = {size: text.replace("0", "") for size, text in patterns.items() if text.count("0") == 1 and size > 1000}
    return tuple(sorted(named.items(), reverse=True))


def _sign_of(currency: str) -> str:
    """Its sign in plain English, where the dollar is $ and not US$. A code is set off by a space."""
    symbol = get_currency_symbol(currency, "en")
    return f"{symbol} " if symbol[-1].isalpha() else symbol


class Language:
    """A language and a currency. `missing` collects what had no translation, and was left in English."""

    def __init__(self, code: str, currency: str = "USD", *, us_units: bool = False, us_spelling: bool = False) -> None:
        self.code = code
        self.us_units = us_units
        self.us_spelling = us_spelling and code == "en"
        self.locale = Locale.parse(code if code != "en" else "en_US" if us_spelling else "en_GB")
        self.currency = currency
        self.sign = _sign_of(currency)
        self.sizes = _named_sizes(self.locale)
        self.missing: set[str] = set()
        self._translations = _translations(code)
        self._templates: dict[str, str] = {}
        self._messages: dict[str, str] = {}

    def __call__(self, text: str, **values: object) -> str:
        """A text of the reports' own, with its slots filled. A date is written as a `day`."""
        self._expect(text)
        template = self._spelled(self._translations.gettext(text)) if text else text
        return self.filled(template, **values) if values else template

    def filled(self, template: str, **values: object) -> str:
        """A text that is in this language already, with its slots filled."""
        shown = {name: self.day(value) if isinstance(value, dt.date) else value for name, value in values.items()}
        return particles.agreed(particles.marked(template).format(**shown))

    def _spelled(self, template: str) -> str:
        return in_us_english(template) if self.us_spelling else template

    def count(self, number: float, singular: str, plural: str) -> str:
        """A number of things. The two forms have a slot `n`."""
        self._expect(singular)
        template = self._spelled(self._translations.ngettext(singular, plural, round(number)))
        return self.filled(template, n=self.number(round(number)))

    def word(self, text: str) -> str:
        """A word that may be one of our terms, such as a member or a material, or else the user's own."""
        if self.us_spelling:
            # Every term of ours has its Korean, so that catalogue tells them from the user's words.
            return in_us_english(text) if text in catalogue("ko") else text
        for spelling in (text, text.lower()):
            if spelling and (translated := self._translations.gettext(spelling)) != spelling:
                return translated
        return text

    def message(self, message: Message) -> str:
        """A reason, warning or note that a job or an import left."""
        return particles.agreed(self._worded(message))

    def _worded(self, message: Message) -> str:
        """A country's reasons repeat a few thousand sentences, so each is worded once."""
        if (text := self._messages.get(message.coded)) is None:
            if len(self._messages) >= _MOST_REMEMBERED:
                self._messages.clear()
            text = self._messages[message.coded] = worded(message, self._template, self.word, self._worded)
        return text

    def _template(self, wording: Wording) -> str:
        if wording.code not in self._templates:
            if wording != VERBATIM:
                self._expect(wording.english, wording.code)
            template = str(self._translations.pgettext(wording.code, wording.english))
            self._templates[wording.code] = particles.marked(self._spelled(template))
        return self._templates[wording.code]

    def _expect(self, text: str, context: str | None = None) -> None:
        if self.code != "en" and _ENGLISH_WORD.search(text) and catalogue(self.code).get(text, context) is None:
            self.missing.add(text)

    def unit(self, metric: MetricUnit) -> tuple[str, float]:
        """The symbol of the reader's unit for a metric one, and how many of it make one of that."""
        return _US_UNITS[metric] if self.us_units else (metric, 1.0)

    def day(self, date: dt.date) -> str:
        """Such as December 31, 2022."""
        return format_date(date, "long", self.locale)

    def month(self, date: dt.date) -> str:
        """Such as Dec 2022."""
        return format_skeleton("yMMM", dt.datetime(date.year, date.month, 1), locale=self.locale)

    def number(self, value: float) -> str:
        """With all its digits, grouped."""
        return format_decimal(value, locale=self.locale, decimal_quantization=False)

    def size_of(self, amount: float) -> tuple[float, str]:
        """The largest named size that an amount reaches, such as a million, and its name."""
        return next(((size, name) for size, name in self.sizes if abs(amount) >= size), (1, ""))

    def amount(self, figure: str, size_name: str) -> str:
        """A figure and the name of its size, with the currency."""
        if self.code != "ko":
            return f"{self.sign}{figure}{size_name}"
        name = get_currency_name(self.currency, locale=self.locale)
        # A currency with a sign of its own needs no country: 원 and 달러, but 캐나다 달러.
        return f"{figure}{size_name} {name.split()[-1] if len(self.sign) == 1 else name}"

    def money(self, amount: float, digits: int = 3) -> str:
        """An amount to `digits` significant figures, such as $1.25 million."""
        amount = float(f"{amount:.{digits}g}")
        size, size_name = self.size_of(amount)
        shown = self.amount(self.number(float(f"{abs(amount) / size:.{digits}g}")), size_name)
        return f"−{shown}" if amount < 0 else shown

    def listed(self, words: list[str]) -> str:
        """Words as a list in a sentence."""
        return format_list(words, locale=self.locale)


def for_reader(options: Report, currency: str, *, in_the_us: bool) -> Language:
    """The language of the settings, with the units and the spelling that they name, or else those of the place."""
    is_us = options.lang == "en" and in_the_us
    return Language(
        options.lang,
        currency,
        us_units=options.units == "us" if options.units else is_us,
        us_spelling=options.spelling == "us" if options.spelling else is_us,
    )
