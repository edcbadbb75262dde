"""The charts of the nightly report."""

import numpy as np
import pandas as pd

from bms.domain.members import ACTIONS
from bms.domain.scales import CLASSES
from bms.lifetime.families import Life
from bms.reports import wording
from bms.reports.document import Chart
from bms.reports.evidence import LIFE_NAMES
from bms.reports.figures import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    RED,
    SAND,
    SKY,
    STYLES,
    bars,
    figure,
    level,
    line,
    money_axis,
    series,
    titled,
)
from bms.reports.view import RunView

CONDITION_COLOURS = {"good": BLUE, "fair": SAND, "poor": RED, "ungraded": "#c9d0d6"}
_SCENARIO_LINES = {"none": (RED, "dot"), "half": (GREY, "dash"), "base": (BLUE, "solid"), "double": (INK, "dashdot")}
_PERCENT = {"ticksuffix": "%", "hoverformat": ".1f"}


def scenario_style(key: str, at: int) -> tuple[str, str]:
    return _SCENARIO_LINES.get(key, STYLES[2 + at % 2])


def _years(c: RunView) -> dict[str, object]:
    return {"tickformat": "d", "dtick": 1 + len(c.years) // 8, "tick0": c.last_year, "ticklabeloverflow": "allow"}


def outlook(c: RunView) -> Chart:
    lines = []
    for at, (key, name) in enumerate(wording.scenario_names(c).items()):
        poor = c.scenario(key)["poor_area_pct"]
        poor = pd.Series(({} if c.poor_pct_today is None else {c.as_of.year: c.poor_pct_today}) | poor.to_dict())
        lines.append(line(poor, name, *scenario_style(key, at), width=3.5 if key == "base" else 2))
    return Chart(
        c.t("Share of deck area in poor condition"), figure(lines, _years(c), _PERCENT), wording.deterioration(c).basis
    )


def classes(c: RunView) -> Chart:
    shares = {c.t(name): c.scenario()[f"{name}_area_pct"] for name in CLASSES[::-1]}
    data = bars(shares, (CONDITION_COLOURS[name] for name in CLASSES[::-1]))
    return Chart(
        c.t("Deck area by condition, with the programme"),
        figure(data, _years(c), _PERCENT, barmode="stack"),
        wording.deterioration(c).basis,
    )


def spending(c: RunView) -> Chart:
    size, axis = money_axis(c.t, c.years[["spent", "budget"]].max().max())
    spent = c.programme.groupby(["action", "year"])["cost"].sum()
    by_action = {
        c.t(each): pd.Series({year: spent.get((each, year), 0) / size for year in c.years.index}) for each in ACTIONS
    }
    data = bars(by_action, (SKY, BLUE, ORANGE, RED))
    data += [] if c.part else [line(c.years["budget"] / size, c.t("Budget"), INK, "dash", width=1)]
    return Chart(
        c.t("Spending by year and action"), figure(data, _years(c), axis, barmode="stack"), wording.prices(c).basis
    )


def returns(c: RunView) -> Chart:
    """The poor share at the horizon for every budget that was tried."""
    amounts = {key: each * c.details["budget"] for key, each in c.details["multiples"].items()}
    amounts |= {goal["name"]: goal["budget"] for goal in c.details["goals"]}
    size, axis = money_axis(c.t, max(amounts.values()))
    poor = pd.Series(
        {amount / size: c.scenario(key)["poor_area_pct"].iloc[-1] for key, amount in amounts.items()}
    ).sort_index()
    data = [series(poor, c.t("Poor"), mode="lines+markers", line={"color": BLUE}, marker={"size": 8})]
    data.append(level(c.details["programme"]["poor_goal_pct"], (0, poor.index[-1]), c.t("Goal"), RED))
    return Chart(
        c.t("Poor deck area in {year}, by yearly budget", year=c.last_year),
        figure(data, axis, _PERCENT),
        wording.prices(c).basis,
    )


def due_dates(c: RunView) -> Chart:
    t, years = c.t, range(c.as_of.year, c.last_year + 1)
    labels = [t("Now"), *map(str, years[1:])]
    counts = {
        name: c.bridges[column].value_counts().reindex(years, fill_value=0).set_axis(labels)
        for column, name in (("repair_year", t("repair")), ("replace_year", t("replace")))
    }
    return Chart(
        t("Bridges falling due, with no work"),
        figure(bars(counts, (BLUE, ORANGE)), {"type": "category"}, {"tickformat": ",d"}),
        "inferred",
    )


def calibration(c: RunView) -> Chart:
    t, bands = c.t, pd.DataFrame(c.details["backtest"]["scores"]["forecast"]["calibration"])
    data = [line(pd.Series([0, 100], [0, 100]), t("A perfect forecast"), GREY, "dot")]
    data.append(
        series(
            bands.set_index("forecast_pct")["observed_pct"].rename(index=lambda x: round(x, 1)),
            t("This forecast"),
            mode="markers",
            marker={"color": BLUE, "size": 10},
        )
    )
    axes = titled(t("Poor, forecast"), **_PERCENT), titled(t("Poor, found"), **_PERCENT)
    return Chart(t("Did members turn poor as often as forecast?"), figure(data, *axes, hovermode="closest"), c.reported)


def survival_curves(c: RunView) -> list[Chart]:
    """Each fitted life over the curve that the records show."""
    t, found = c.t, []
    for row in c.lives.query("basis == 'fitted' and not sub").itertuples():
        life, ages = Life(row.family, row.parameters), np.array(row.observed["age"])
        # The observed curve starts from the lives that had reached its first age.
        observed = pd.Series(
            100 * np.array(row.observed["survival"]) * (life.survival(ages[0]) if ages[0] else 1), ages
        )
        grid = np.linspace(0, min(ages[-1], life.quantile(0.999)), 60).round(1)
        lines = [
            line(observed[observed.index <= grid[-1]], t("Observed"), GREY, shape="hv"),
            line(pd.Series(100 * life.survival(grid), grid), t("fitted"), BLUE),
        ]
        drawn = figure(lines, titled(t("Age in years")), _PERCENT | {"range": [0, 102]}, showlegend=False)
        found.append(Chart(f"{t.word(row.member).capitalize()}: {t(LIFE_NAMES[row.kind])}", drawn))
    return found
