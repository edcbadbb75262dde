"""The components of a life-cycle comparison: their costs, their work, and the lines along which they degrade."""

from typing import Any

import numpy as np
import pandas as pd

from bms.reports.document import Block, Chart, Column, Listing
from bms.reports.figures import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    RED,
    bars,
    figure,
    level,
    line,
    lines,
    money_axis,
    series,
    titled,
)
from bms.reports.language import Language
from bms.reports.listings import BASIS
from bms.reports.studies.names import shown_names

ALTERNATIVE = Column("name", "Alternative")
_COMPONENT = Column("component", "Component", "word")
_INDEX = Column("line", "Index", "word")
# For each source of a line's data: its name, and the colour of its points.
_SOURCES = {
    "inspections": ("Inspected members", GREY),
    "experts": ("Experts' estimates", ORANGE),
    "forecast": ("Forecast grades", GREY),
    "resistance_loss": ("From the loss of strength", GREEN),
}
_SMALLEST_POINT_PX = 4
_LARGEST_POINT_PX = 16
_MOST_DRAWN = 8
_MOST_OPEN_ROWS = 24


def costs(result: dict[str, Any], parts: dict[str, str], language: Language) -> list[Block]:
    """The cost of each component by performance. A result of an earlier release has none.

    parts: the headings of the parts of the cost, by their keys.
    """
    table = pd.DataFrame(
        [
            {"name": alternative["name"], "component": component, **figures}
            for alternative in result["alternatives"]
            for component, figures in alternative.get("by_component", {}).get("performance", {}).items()
        ]
    )
    if table.empty:
        return []
    dearest = table.groupby("component")["total"].max().nlargest(_MOST_DRAWN).index
    totals = table.pivot_table(index="component", columns="name", values="total", sort=False).loc[dearest]
    totals = totals.rename(shown_names(dearest, language))
    money_unit, axis = money_axis(language, table["total"].max())
    traces = bars({name: own / money_unit for name, own in totals.items()})
    drawn = figure(traces, {"type": "category"}, axis, showlegend=True)
    columns = (
        ALTERNATIVE,
        _COMPONENT,
        *(Column(part, heading, "money") for part, heading in parts.items() if part in table),
        Column("total", "Total", "money"),
    )
    text = language("Present values by performance. Construction and disposal belong to no one component.")
    chart = Chart(language("The dearest components"), drawn)
    listing = Listing("Components", table, columns)
    if len(table) <= _MOST_OPEN_ROWS:
        return [Block(language("Cost by component"), [text], [chart], listing)]
    return [
        Block(language("Cost by component"), [text], [chart]),
        Block(language("All components"), listing=listing, folded=True),
    ]


def timelines(result: dict[str, Any], language: Language) -> Block:
    """The years of each work: for each alternative if they start from today, and else once for all."""
    from_today = _from_today(result)
    rows = []
    for name, components in (from_today or {"": result["components"]}).items():
        for component, works in components.items():
            for action in works["timelines"]["performance"]:
                years_by_method = {
                    method: ", ".join(f"{round(year, 1):g}" for year in timeline[action])
                    for method, timeline in works["timelines"].items()
                }
                rows.append({"name": name, "component": component, "action": action, **years_by_method})
    columns = (
        *([ALTERNATIVE] if from_today else []),
        _COMPONENT,
        Column("action", "Action", "word"),
        Column("fixed_cycle", "Fixed cycle", "prose"),
        Column("performance", "Performance", "prose"),
    )
    listing = Listing("Timelines", pd.DataFrame(rows, columns=[column.key for column in columns]), columns)
    text = [language("Years from now, after the works with which an alternative begins.")] if from_today else []
    return Block(language("Years in which work is done"), text, listing=listing, folded=not from_today)


def profiles(result: dict[str, Any], language: Language) -> Block:
    """The course of each component's indices, and the table of its lines."""
    from_today = _from_today(result)
    components = result["components"]
    charts = []
    for name, component in components.items():
        if from_today:
            courses = {
                f"{alternative}: {language(index)}" if len(component["lines"]) > 1 else alternative: profile
                for alternative, own in from_today.items()
                if name in own
                for index, profile in own[name]["profiles"].items()
            }
        else:
            courses = {language(index): profile for index, profile in component["profiles"].items()}
        if not courses:
            continue
        traces = lines({label: pd.Series(profile["index"], profile["year"]) for label, profile in courses.items()})
        for own in component["lines"].values():
            traces.append(level(own["limit"], (0, result["period_yr"]), "", RED, "dot") | {"showlegend": False})
        x_axis = titled(language("Years from now") if from_today else language("Age in years"))
        charts.append(Chart(language.word(name), figure(traces, x_axis, {}, showlegend=True)))

    rows = [
        {"component": name, "line": index, **own}
        for name, component in components.items()
        for index, own in component["lines"].items()
    ]
    columns = (
        _COMPONENT,
        _INDEX,
        Column("intercept", "When new", "index"),
        Column("fall_per_yr", "Fall per year", "factor"),
        Column("step", "Rise by work", "index"),
        Column("r_squared", "R²", "index"),
        BASIS,
    )
    table = pd.DataFrame(rows, columns=[column.key for column in columns])
    return Block(language("Index profiles"), [], charts, Listing("Lines", table, columns), folded=True)


def fitted_lines(result: dict[str, Any], language: Language) -> list[Block]:
    """Each fitted line over its data, and those data. Published and given lines have none."""
    charts = []
    tables = []
    for name, component in result["components"].items():
        for index, fitted in component["lines"].items():
            if points := {source: pd.DataFrame(own) for source, own in fitted.get("points", {}).items()}:
                title = f"{language.word(name)}: {language(index)} (R² {fitted['r_squared']:.2f})"
                charts.append(Chart(title, _line_over_points(fitted, points, language), "fitted"))
                tables += [
                    own.assign(component=name, line=index, source=language(_SOURCES[source][0]))
                    for source, own in points.items()
                ]
    if not charts:
        return []
    columns = (
        _COMPONENT,
        _INDEX,
        Column("source", "Data"),
        Column("age_yr", "Age in years", "decimal"),
        Column("index", "Value of the index", "index"),
        Column("weight", "Weight in the fit", "decimal"),
    )
    text = language("Fitted by weighted least squares. A larger point has more weight. Work is due at the dotted line.")
    listing = Listing("Data of the lines", pd.concat(tables, ignore_index=True), columns)
    return [
        Block(language("Degradation lines over their data"), [text], charts),
        Block(language("Data of the lines"), listing=listing, folded=True),
    ]


def _line_over_points(fitted: dict[str, Any], points: dict[str, pd.DataFrame], language: Language) -> dict[str, Any]:
    every = pd.concat(points.values())
    traces = []
    for source, own in points.items():
        label, colour = _SOURCES[source]
        largest_px = _LARGEST_POINT_PX if every["weight"].nunique() > 1 else _LARGEST_POINT_PX / 2
        sizes = np.maximum(largest_px * np.sqrt(own["weight"] / every["weight"].max()), _SMALLEST_POINT_PX)
        marker = {"color": colour, "size": sizes.round(1).tolist(), "opacity": 0.7, "line": {"width": 0}}
        traces.append(series(own.set_index("age_yr")["index"], language(label), mode="markers", marker=marker))
    oldest_yr = float(every["age_yr"].max())
    ages_yr = np.unique([0, min(fitted["initiation_yr"], oldest_yr), oldest_yr])
    indices = fitted["intercept"] - fitted["fall_per_yr"] * np.maximum(ages_yr - fitted["initiation_yr"], 0)
    traces.append(line(pd.Series(indices, ages_yr), language("Fitted line"), BLUE) | {"showlegend": False})
    traces.append(level(fitted["limit"], (0, oldest_yr), "", RED, "dot") | {"showlegend": False})
    return figure(
        traces, titled(language("Age in years")), {"rangemode": "normal"}, hovermode="closest", showlegend=True
    )


def _from_today(result: dict[str, Any]) -> dict[str, Any]:
    """Each alternative's own timelines and profiles, if any component is not new at first."""
    return {entry["name"]: entry["from_today"] for entry in result["alternatives"] if "from_today" in entry}
