"""Charts as the JSON that Plotly's script draws. Lines differ in dash as well as colour, so that they read in grey."""

import html
import textwrap
from collections.abc import Iterable, Mapping
from itertools import cycle
from typing import Any

import pandas as pd

from bms.reports.document import Figure
from bms.reports.language import Language

# After the Okabe-Ito palette, in steps of lightness.
BLUE, SKY, ORANGE, RED, GREY, INK, GREEN, SAND = (
    "#0060a0",
    "#8cc5ea",
    "#e69f00",
    "#a83800",
    "#7b858f",
    "#1c2733",
    "#009e73",
    "#f0c566",
)
STYLES = (
    (BLUE, "solid"),
    (RED, "dash"),
    (GREEN, "dashdot"),
    (ORANGE, "longdash"),
    (GREY, "dot"),
    (INK, "longdashdot"),
    (SKY, "solid"),
    (RED, "dot"),
)
FILLS = (BLUE, SKY, ORANGE, RED, GREY, INK)


def figure(data: list[dict[str, Any]], x: dict[str, Any], y: dict[str, Any], **layout: Any) -> Figure:
    return {"data": data, "layout": {"xaxis": x, "yaxis": {"rangemode": "tozero"} | y, **layout}}


def titled(text: str, **axis: Any) -> dict[str, Any]:
    return {"title": {"text": text, "standoff": 8}, **axis}


def series(values: pd.Series, name: str, **style: Any) -> dict[str, Any]:
    """Plotly reads tags in any label, so labels are escaped."""
    y = [None if pd.isna(each) else float(f"{each:.5g}") for each in values]
    x = [
        "<br>".join(map(html.escape, textwrap.wrap(each, 18))) if isinstance(each, str) else each
        for each in values.index.tolist()
    ]
    return {"x": x, "y": y, "name": html.escape(name, quote=False), **style}


def line(values: pd.Series, name: str, colour: str, dash: str = "solid", **style: Any) -> dict[str, Any]:
    return series(values, name, mode="lines", line={"color": colour, "dash": dash, "width": 2, **style})


def lines(named: Mapping[str, pd.Series]) -> list[dict[str, Any]]:
    return [line(values, name, *style) for (name, values), style in zip(named.items(), cycle(STYLES))]


def bars(named: Mapping[str, pd.Series], colours: Iterable[str] = FILLS) -> list[dict[str, Any]]:
    pairs = zip(named.items(), cycle(colours))
    return [
        series(values, name, type="bar", marker={"color": each, "line": {"color": "#fff", "width": 1}})
        for (name, values), each in pairs
    ]


def level(value: float, x: tuple[float, float], name: str, colour: str = INK, dash: str = "dash") -> dict[str, Any]:
    return line(pd.Series(value, list(x)), name, colour, dash, width=1.2) | {"hoverinfo": "skip"}


def money_axis(t: Language, largest: float) -> tuple[float, dict[str, Any]]:
    """What to divide amounts by, and their axis."""
    size, word = t.size_of(largest)
    return size, titled(t.amount("", word).strip(), hoverformat=",.3~r", tickformat=",~g")
