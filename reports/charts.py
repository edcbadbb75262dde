"""The charts of the nightly report."""

import pandas as pd

from bms.domain.details import Backtest
from bms.domain.members import ACTIONS
from bms.domain.scales import CLASSES
from bms.domain.scenarios import BASE, NONE
from bms.reports import grounds, wording
from bms.reports.document import Chart
from bms.reports.figures import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    PERCENT_AXIS,
    RED,
    SAND,
    SKY,
    STYLES,
    bars,
    figure,
    line,
    money_axis,
    series,
    titled,
)
from bms.reports.view import RunView

CONDITION_COLOURS = {"good": BLUE, "fair": SAND, "poor": RED, "ungraded": "#c9d0d6"}
_SCENARIO_LINES = {NONE: (RED, "dot"), "half": (GREY, "dash"), BASE: (BLUE, "solid"), "double": (INK, "dashdot")}


def scenario_style(key: str, place: int) -> tuple[str, str]:
    """The colour and dash of a scenario. Those of the user's own multiples alternate by their `place`."""
    return _SCENARIO_LINES.get(key, STYLES[2 + place % 2])


def year_axis(view: RunView) -> dict[str, object]:
    """The years of the programme."""
    return {"tickformat": "d", "dtick": 1 + len(view.years) // 8, "tick0": view.last_year, "ticklabeloverflow": "allow"}


def outlook(view: RunView) -> Chart:
    """The poor share from today to the horizon, under each budget."""
    today = {} if view.poor_pct_today is None else {view.as_of.year: view.poor_pct_today}
    lines = []
    for place, (key, name) in enumerate(wording.scenario_names(view).items()):
        poor = pd.Series(today | view.scenario(key)["poor_area_pct"].to_dict())
        lines.append(line(poor, name, *scenario_style(key, place), width=3.5 if key == BASE else 2))
    title = view.language("Share of deck area in poor condition")
    return Chart(title, figure(lines, year_axis(view), PERCENT_AXIS), grounds.deterioration(view).basis)


def classes(view: RunView) -> Chart:
    """The shares of good, fair and poor in each year of the programme."""
    worst_first = CLASSES[::-1]
    shares = {view.language(name): view.scenario()[f"{name}_area_pct"] for name in worst_first}
    data = bars(shares, (CONDITION_COLOURS[name] for name in worst_first))
    title = view.language("Deck area by condition, with the programme")
    return Chart(title, figure(data, year_axis(view), PERCENT_AXIS, barmode="stack"), grounds.deterioration(view).basis)


def spending(view: RunView) -> Chart:
    """Each year's named spending by action and its reserve, under its budget."""
    language = view.language
    size, axis = money_axis(language, view.years[["spent", "budget"]].max().max())
    spent = view.programme.groupby(["action", "year"])["cost"].sum()
    by_action = {
        language(action): pd.Series({year: spent.get((action, year), 0) / size for year in view.years.index})
        for action in ACTIONS
    }
    data = bars(by_action, (SKY, BLUE, ORANGE, RED))
    if not view.part:
        data += bars({language("Reserve"): view.years["reserve"] / size}, [CONDITION_COLOURS["ungraded"]])
        data.append(line(view.years["budget"] / size, language("Budget"), INK, "dash", width=1))
    title = language("Spending by year and action")
    return Chart(title, figure(data, year_axis(view), axis, barmode="stack"), grounds.prices(view).basis)


def due_dates(view: RunView) -> Chart:
    """The bridges that fall due for repair and for replacement in each year."""
    language = view.language
    years = range(view.as_of.year, view.last_year + 1)
    labels = [language("Now"), *map(str, years[1:])]
    counts = {
        name: view.bridges[column].value_counts().reindex(years, fill_value=0).set_axis(labels)
        for column, name in (("repair_year", language("repair")), ("replace_year", language("replace")))
    }
    drawn = figure(bars(counts, (BLUE, ORANGE)), {"type": "category"}, {"tickformat": ",d"})
    return Chart(language("Bridges falling due, with no work"), drawn, "inferred")


def calibration(view: RunView, backtest: Backtest) -> Chart:
    """The share of members that were found poor, against the chance that the forecast gave them."""
    language = view.language
    bands = backtest.scores["forecast"].calibration
    observed = pd.Series([band.observed_pct for band in bands], [round(band.forecast_pct, 1) for band in bands])
    data = [
        line(pd.Series([0, 100], [0, 100]), language("A perfect forecast"), GREY, "dot"),
        series(observed, language("This forecast"), mode="markers", marker={"color": BLUE, "size": 10}),
    ]
    x_axis = titled(language("Poor, forecast"), **PERCENT_AXIS)
    y_axis = titled(language("Poor, found"), **PERCENT_AXIS)
    title = language("Did members turn poor as often as forecast?")
    return Chart(title, figure(data, x_axis, y_axis, hovermode="closest"), view.reported)
