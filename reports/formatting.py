"""Figures in words, with no more digits than they deserve."""

import math


def rounded(value: float, digits: int) -> str:
    """To `digits` significant figures, without an exponent or trailing zeros."""
    return f"{float(f'{value:.{digits}g}'):,.12g}"


def money(amount: float, sign: str, digits: int = 3) -> str:
    amount = float(f"{amount:.{digits}g}")
    size, word = next(
        (each for each in ((1e12, " trillion"), (1e9, " billion"), (1e6, " million")) if abs(amount) >= each[0]),
        (1, ""),
    )
    return f"{'−' if amount < 0 else ''}{sign}{rounded(abs(amount) / size, digits)}{word}"


def count(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def percent(value: float | None) -> str:
    return "–" if value is None or math.isnan(value) else f"{value:.1f}%"


def listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
