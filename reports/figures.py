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
BLUE = "#0060a0"
SKY = "#8cc5ea"
ORANGE = "#e69f00"
RED = "#a83800"
GREY = "#7b858f"
INK = "#1c2733"
GREEN = "#009e73"
SAND = "#f0c566"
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
PERCENT_AXIS = {"ticksuffix": "%", "hoverformat": ".1f"}


def figure(data: list[dict[str, Any]], x: dict[str, Any], y: dict[str, Any], **layout: Any) -> Figure:
    """Traces on two axes. The vertical one starts at zero unless it says otherwise."""
    return {"data": data, "layout": {"xaxis": x, "yaxis": {"rangemode": "tozero"} | y, **layout}}


def titled(text: str, **axis: Any) -> dict[str, Any]:
    """An axis with a title."""
    return {"title": {"text": text, "standoff": 8}, **axis}


def series(values: pd.Series, name: str, **style: Any) -> dict[str, Any]:
    """A trace of the values against their index. Plotly reads tags in any label, so labels are escaped."""
    y = [None if pd.isna(value) else float(f"{value:.5g}") for value in values]
    x = [
        "<br>".join(map(html.escape, textwrap.wrap(label, 18))) if isinstance(label, str) else label
        for label in values.index.tolist()
    ]
    return {"x": x, "y": y, "name": html.escape(name, quote=False), **style}


def line(values: pd.Series, name: str, colour: str, dash: str = "solid", **style: Any) -> dict[str, Any]:
    """A line through the values, against their index."""
    return series(values, name, mode="lines", line={"color": colour, "dash": dash, "width": 2, **style})


def band(low: pd.Series, high: pd.Series, name: str) -> list[dict[str, Any]]:
    """The shaded area between two lines."""
    edge = {"mode": "lines", "line": {"width": 0, "color": SKY}, "legendgroup": name}
    return [
        series(low, name, showlegend=False, **edge),
        series(high, name, fill="tonexty", fillcolor="rgba(140, 197, 234, 0.4)", **edge),
    ]


def lines(named: Mapping[str, pd.Series]) -> list[dict[str, Any]]:
    """A line for each name, each in its own style."""
    return [line(values, name, *style) for (name, values), style in zip(named.items(), cycle(STYLES))]


def bars(named: Mapping[str, pd.Series], colours: Iterable[str] = FILLS) -> list[dict[str, Any]]:
    """A set of bars for each name."""
    pairs = zip(named.items(), cycle(colours))
    return [
        series(values, name, type="bar", marker={"color": colour, "line": {"color": "#fff", "width": 1}})
        for (name, values), colour in pairs
    ]


def level(value: float, x: tuple[float, float], name: str, colour: str = INK, dash: str = "dash") -> dict[str, Any]:
    """A thin horizontal line between the two `x`."""
    return line(pd.Series(value, list(x)), name, colour, dash, width=1.2) | {"hoverinfo": "skip"}


def money_axis(language: Language, largest: float) -> tuple[float, dict[str, Any]]:
    """What to divide amounts by, and their axis."""
    size, word = language.size_of(largest)
    return size, titled(language.amount("", word).strip(), hoverformat=",.3~r", tickformat=",~g")
