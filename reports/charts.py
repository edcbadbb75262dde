"""Charts, as the JSON that Plotly's script draws. No text of the user's goes into them."""

from typing import Any

import numpy as np
import pandas as pd

from bms.arrays import decimal_year
from bms.grades import ACTIONS
from bms.lifetime.families import Life
from bms.parameters import Reliability
from bms.reliability.curves import beta_at
from bms.reports.content import Content
from bms.reports.listings import LIFE_NAMES, SCENARIO_NAMES

Figure = dict[str, Any]

# From the Okabe-Ito palette, in steps of lightness that survive printing in grey.
BLUE, SKY, ORANGE, RED, GREY, INK = "#0060a0", "#8cc5ea", "#e69f00", "#a83800", "#8a949e", "#1c2733"
CONDITION_COLOURS = {"good": BLUE, "fair": "#f0c566", "poor": RED, "ungraded": "#c9d0d6"}
ACTION_COLOURS = dict(zip(ACTIONS, (SKY, BLUE, ORANGE, RED), strict=True))
SCENARIO_LINES = {"none": (RED, "dot"), "half": (GREY, "dash"), "base": (BLUE, "solid"), "double": (INK, "dashdot")}
_PROFILE_YEARS = 30


def _figure(data: list[dict[str, Any]], x: dict[str, Any], y: dict[str, Any], **layout: Any) -> Figure:
    axis = {"fixedrange": True, "automargin": True, "gridcolor": "#e6eaee", "zeroline": False, "ticklabelstandoff": 5}
    return {
        "data": data,
        "layout": {
            "margin": {"l": 10, "r": 24, "t": 10, "b": 10},
            "font": {"family": "system-ui, sans-serif", "size": 13, "color": INK},
            "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
            "hovermode": "x unified",
            "xaxis": axis | {"showgrid": False} | x,
            "yaxis": axis | {"rangemode": "tozero"} | y,
            **layout,
        },
    }


def _series(values: pd.Series, name: str, **style: Any) -> dict[str, Any]:
    return {"x": values.index.tolist(), "y": values.round(3).tolist(), "name": name, **style}


def _line(values: pd.Series, name: str, colour: str, dash: str = "solid", **line: Any) -> dict[str, Any]:
    return _series(values, name, mode="lines", line={"color": colour, "dash": dash, "width": 2, **line})


def outlook(content: Content) -> Figure:
    lines = []
    for key, name in SCENARIO_NAMES.items():
        poor = content.scenario(key)["poor_area_pct"]
        if content.poor_pct_today is not None:
            poor = pd.concat([pd.Series({content.as_of.year: content.poor_pct_today}), poor])
        lines.append(_line(poor, name, *SCENARIO_LINES[key], width=3.5 if key == "base" else 2))
    return _figure(
        lines,
        {"tickformat": "d", "dtick": 2, "tick0": content.last_year, "ticklabeloverflow": "allow"},
        {"ticksuffix": "%", "hoverformat": ".1f"},
    )


def spending(content: Content) -> Figure:
    base = content.scenario()
    size, unit = next(
        each for each in ((1e9, "billion"), (1e6, "million"), (0, "")) if content.details["budget"] >= each[0]
    )
    bars = []
    for action, colour in ACTION_COLOURS.items():
        spent = content.programme[content.programme["action"] == action].groupby("year")["cost"].sum()
        spent = spent.reindex(base.index, fill_value=0) / (size or 1)
        bars.append(_series(spent, action.capitalize(), type="bar", marker={"color": colour}))
    limit = _line(base["budget"] / (size or 1), "Budget", INK, "dash", width=1)
    y = {"title": {"text": f"{content.details['costs']['currency']} {unit}"}, "hoverformat": ",.3~r"}
    return _figure([*bars, limit], {"tickformat": "d", "dtick": 1}, y, barmode="stack")


def due_dates(content: Content) -> Figure:
    years = range(content.as_of.year, content.last_year + 1)
    labels = ["Now", *map(str, years[1:])]
    bars = [
        _series(
            content.bridges[column].value_counts().reindex(years, fill_value=0).set_axis(labels),
            name,
            type="bar",
            marker={"color": colour},
        )
        for column, name, colour in (("repair_year", "Repair", BLUE), ("replace_year", "Replacement", ORANGE))
    ]
    return _figure(bars, {"type": "category"}, {"title": {"text": "Bridges"}, "tickformat": ",d"})


def profiles(content: Content) -> Figure:
    """The spread of the weakest member's index, which is the one that the repair and replacement levels apply to."""
    rules = Reliability(**content.details["reliability"])
    members = content.profiles[content.profiles["in_system"]]
    times = decimal_year(content.as_of) + np.arange(_PROFILE_YEARS + 1)
    beta = beta_at(times - members[["origin"]].to_numpy(), members[["rate"]].to_numpy(), rules)
    weakest = pd.DataFrame(beta, columns=times.astype(int)).groupby(members["bridge"].to_numpy()).min()
    low, middle, high = (weakest.quantile(share) for share in (0.1, 0.5, 0.9))
    levels = {"Repair": content.details["repair_levels"]["ordinary"], "Replace": rules.replace_beta}
    data = [
        _line(high, "Best tenth", SKY, width=0) | {"showlegend": False},
        _line(low, "Middle 80% of bridges", SKY, width=0) | {"fill": "tonexty", "fillcolor": "rgba(140,197,234,.4)"},
        _line(middle, "Median", BLUE, width=3),
        *(
            _line(middle * 0 + level, name, colour, dash, width=1.5)
            for (name, level), colour, dash in zip(levels.items(), (INK, RED), ("dash", "dot"), strict=True)
        ),
    ]
    return _figure(data, {"tickformat": "d"}, {"title": {"text": "Reliability index"}, "hoverformat": ".2f"})


def survival_curves(content: Content) -> list[tuple[str, Figure]]:
    """Each fitted life over the curve that the records show."""
    figures = []
    for row in content.lives[content.lives["basis"] == "fitted"].itertuples():
        life, ages = Life(row.family, row.parameters), np.array(row.observed["age"])
        # The observed curve starts from the lives that had reached its first age.
        observed = pd.Series(
            100 * np.array(row.observed["survival"]) * (life.survival(ages[0]) if ages[0] else 1), ages
        )
        grid = np.linspace(0, min(ages[-1], life.quantile(0.999)), 60).round(1)
        lines = [
            _line(observed[: grid[-1]], "Observed", GREY, shape="hv"),
            _line(pd.Series(100 * life.survival(grid), grid), "Fitted", BLUE),
        ]
        y = {"ticksuffix": "%", "range": [0, 102], "hoverformat": ".0f"}
        figure = _figure(lines, {"title": {"text": "Years", "standoff": 4, "font": {"size": 12}}}, y, showlegend=False)
        figures.append((f"{row.member.capitalize()}: {LIFE_NAMES[row.kind].lower()}", figure))
    return figures
