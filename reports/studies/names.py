"""The names of a case's alternatives and levels, in the reader's language."""

from collections.abc import Iterable

from bms.reports.language import Language


def shown_names(names: Iterable[str], language: Language) -> dict[str, str]:
    """Those that a draft gives are translated, and the user's own stay. No two names become the same."""
    shown = {name: language.word(name) for name in names}
    return shown if len(set(shown.values())) == len(shown) else {name: name for name in shown}
