"""The life-cycle cost of design alternatives."""

from typing import Any

import numpy as np
import pandas as pd

from bms.domain.studies import COST_METHODS, COST_PARTS
from bms.reports.document import Block, Chart, Column, Listing
from bms.reports.figures import RED, bars, figure, level, lines, money_axis, titled
from bms.reports.language import Language
from bms.reports.listings import BASIS

_METHODS = dict(zip(COST_METHODS, ("Fixed cycle", "Probabilistic", "Performance", "Performance, sampled"), strict=True))
_PARTS = dict(zip(COST_PARTS, ("Construction", "Maintenance", "Road users", "Failure", "Disposal"), strict=True))
_ALTERNATIVE = Column("name", "Alternative")
_METHOD = Column("method", "Method", "word")
_COMPONENT = Column("component", "Component", "id")


def write(result: dict[str, Any], language: Language) -> tuple[str, list[Block], list[str]]:
    """The lead sentence, the sections and the alerts of a life-cycle comparison's document."""
    costs = pd.DataFrame(
        [
            {"name": alternative["name"], "method": _METHODS[method], **figures}
            for alternative in result["alternatives"]
            for method, figures in alternative["methods"].items()
        ]
    )
    rates_pct = (100 * np.array(result["discount_rates"])).round(1)
    totals_by_rate = {
        alternative["name"]: pd.Series(alternative["by_discount_rate"]["performance"], rates_pct)
        for alternative in result["alternatives"]
    }
    blocks = [
        _totals(costs, totals_by_rate, language),
        _spread(costs, language),
        _breakdown(costs, language),
        _discount_rates(totals_by_rate, language),
        _timelines(result["components"], language),
        _profiles(result["components"], language),
    ]
    alerts = []
    if len(set(result["cheapest"].values())) > 1:
        alerts.append(language("The methods disagree on which is cheapest."))
    return _lead(result, language), blocks, alerts


def _lead(result: dict[str, Any], language: Language) -> str:
    name = result["cheapest"]["performance_sampled"]
    cheapest = next(alternative for alternative in result["alternatives"] if alternative["name"] == name)
    figures = cheapest["methods"]["performance_sampled"]
    return language(
        "By performance, “{name}” is the cheapest, at {money} over {years} years. It is so in {chance} of {n} "
        "simulated futures.",
        name=name,
        money=language.money(figures["total"]),
        years=f"{result['period_yr']:g}",
        chance=f"{figures['chance_cheapest']:.0%}",
        n=f"{result['samples']:,}",
    )


def _totals(costs: pd.DataFrame, totals_by_rate: dict[str, pd.Series], language: Language) -> Block:
    money_unit, axis = money_axis(language, costs["total"].max())
    by_performance = costs[costs["method"] == _METHODS["performance"]].set_index("name")
    parts = bars({language(label): by_performance[part] / money_unit for part, label in _PARTS.items()})
    curves = lines({name: totals / money_unit for name, totals in totals_by_rate.items()})
    charts = [
        Chart(
            language("Where the money goes, by performance"), figure(parts, {"type": "category"}, axis, barmode="stack")
        ),
        Chart(
            language("Total by performance, at other discount rates"),
            figure(curves, titled(language("Discount rate"), ticksuffix="%"), axis | {"rangemode": "normal"}),
        ),
    ]
    totals = costs.pivot_table(index="name", columns="method", values="total", sort=False).reset_index()
    columns = (_ALTERNATIVE, *(Column(label, label, "money") for label in _METHODS.values()))
    return Block(language("Present value by each method"), [], charts, Listing("Totals", totals, columns))


def _spread(costs: pd.DataFrame, language: Language) -> Block:
    sampled = costs.dropna(subset="sd")
    sampled = sampled.assign(chance=100 * sampled["chance_cheapest"])
    columns = (
        _ALTERNATIVE,
        _METHOD,
        Column("total", "Mean", "money"),
        Column("p5", "90% from", "money"),
        Column("p95", "90% to", "money"),
        Column("chance", "Chance of being cheapest", "percent"),
    )
    return Block(language("Simulated spread"), listing=Listing("Spread", sampled, columns))


def _breakdown(costs: pd.DataFrame, language: Language) -> Block:
    columns = (_ALTERNATIVE, _METHOD, *(Column(part, label, "money") for part, label in _PARTS.items()))
    return Block(language("Breakdown"), listing=Listing("Breakdown", costs, columns))


def _discount_rates(totals_by_rate: dict[str, pd.Series], language: Language) -> Block:
    # Columns are keyed by number, because the user may call an alternative "rate".
    names = {f"alternative_{number}": name for number, name in enumerate(totals_by_rate)}
    table = pd.DataFrame({key: totals_by_rate[name] for key, name in names.items()}).reset_index(names="rate")
    columns = (
        Column("rate", "Discount rate", "percent"),
        *(Column(key, name, "money", named=True) for key, name in names.items()),
    )
    return Block(language("Discount rate"), listing=Listing("Discount rate", table, columns), folded=True)


def _timelines(components: dict[str, Any], language: Language) -> Block:
    rows = []
    for name, component in components.items():
        for action in component["timelines"]["performance"]:
            years_by_method = {
                method: ", ".join(f"{round(year, 1):g}" for year in timeline[action])
                for method, timeline in component["timelines"].items()
            }
            rows.append({"component": name, "action": action, **years_by_method})
    columns = (
        _COMPONENT,
        Column("action", "Action", "word"),
        Column("fixed_cycle", "Fixed cycle", "prose"),
        Column("performance", "Performance", "prose"),
    )
    table = pd.DataFrame(rows, columns=[column.key for column in columns])
    return Block(language("Years in which work is done"), listing=Listing("Timelines", table, columns), folded=True)


def _profiles(components: dict[str, Any], language: Language) -> Block:
    charts = [
        _profile_chart(name, component, language) for name, component in components.items() if component["profiles"]
    ]
    rows = [
        {"component": name, "line": index, **line}
        for name, component in components.items()
        for index, line in component["lines"].items()
    ]
    columns = (
        _COMPONENT,
        Column("line", "Index", "word"),
        Column("intercept", "When new", "index"),
        Column("fall_per_yr", "Fall per year", "factor"),
        Column("step", "Rise by work", "index"),
        Column("r_squared", "R²", "index"),
        BASIS,
    )
    table = pd.DataFrame(rows, columns=[column.key for column in columns])
    return Block(language("Index profiles"), [], charts, Listing("Lines", table, columns), folded=True)


def _profile_chart(name: str, component: dict[str, Any], language: Language) -> Chart:
    profiles = component["profiles"]
    traces = lines(
        {language(index): pd.Series(profile["index"], profile["year"]) for index, profile in profiles.items()}
    )
    span_yr = (0, max(profile["year"][-1] for profile in profiles.values()))
    for line in component["lines"].values():
        traces.append(level(line["limit"], span_yr, "", RED, "dot") | {"showlegend": False})
    return Chart(name, figure(traces, titled(language("Age in years")), {}, showlegend=True))
