"""The life-cycle cost of design alternatives."""

from typing import Any

import numpy as np
import pandas as pd

from bms.economics.lcc import METHODS, PARTS
from bms.reports.document import Block, Chart, Column, Listing
from bms.reports.figures import RED, bars, figure, level, lines, money_axis, titled
from bms.reports.language import Language
from bms.reports.listings import BASIS

_METHODS = dict(zip(METHODS, ("Fixed cycle", "Probabilistic", "Performance", "Performance, sampled"), strict=True))
_PARTS = dict(zip(PARTS, ("Construction", "Maintenance", "Road users", "Failure", "Disposal"), strict=True))
_NAME, _METHOD, _PART = (
    Column("name", "Alternative"),
    Column("method", "Method", "word"),
    Column("component", "Component", "id"),
)


def write(result: dict[str, Any], t: Language) -> tuple[str, list[Block], list[str]]:
    alternatives, cheapest = {each["name"]: each for each in result["alternatives"]}, result["cheapest"]
    best = alternatives[cheapest["performance_sampled"]]
    figures = best["methods"]["performance_sampled"]
    lead = t(
        "By performance, “{name}” is the cheapest, at {money} over {years} years. It is so in {chance} of {n} "
        "simulated futures.",
        name=best["name"],
        money=t.money(figures["total"]),
        years=f"{result['period_yr']:g}",
        chance=f"{figures['chance_cheapest']:.0%}",
        n=f"{result['samples']:,}",
    )
    alerts = [t("The methods disagree on which is cheapest.")] * (len(set(cheapest.values())) > 1)
    every = pd.DataFrame(
        [
            {"name": name, "method": _METHODS[key], **own}
            for name, each in alternatives.items()
            for key, own in each["methods"].items()
        ]
    )
    totals = every.pivot_table(index="name", columns="method", values="total", sort=False).reset_index()
    sampled = every.dropna(subset="sd").assign(chance=lambda frame: 100 * frame["chance_cheapest"])
    spread = (
        Column("total", "Mean", "money"),
        Column("p5", "90% from", "money"),
        Column("p95", "90% to", "money"),
        Column("chance", "Chance of being cheapest", "percent"),
    )

    size, axis = money_axis(t, every["total"].max())
    own = every[every["method"] == "Performance"].set_index("name")
    stacked = figure(
        bars({t(label): own[key] / size for key, label in _PARTS.items()}), {"type": "category"}, axis, barmode="stack"
    )
    rates = (100 * np.array(result["discount_rates"])).round(1)
    by_rate = {name: pd.Series(each["by_discount_rate"]["performance"], rates) for name, each in alternatives.items()}
    curves = figure(
        lines({name: each / size for name, each in by_rate.items()}),
        titled(t("Discount rate"), ticksuffix="%"),
        axis | {"rangemode": "normal"},
    )
    sensitivity = pd.DataFrame({f"n{at}": each for at, each in enumerate(by_rate.values())}).reset_index(names="rate")
    rate_columns = (
        Column("rate", "Discount rate", "percent"),
        *(Column(f"n{at}", name, "money", named=True) for at, name in enumerate(by_rate)),
    )
    charts = [
        Chart(t("Where the money goes, by performance"), stacked),
        Chart(t("Total by performance, at other discount rates"), curves),
    ]
    return (
        lead,
        [
            Block(
                t("Present value by each method"),
                [],
                charts,
                Listing("Totals", totals, (_NAME, *(Column(each, each, "money") for each in _METHODS.values()))),
            ),
            Block(t("Simulated spread"), listing=Listing("Spread", sampled, (_NAME, _METHOD, *spread))),
            Block(
                t("Breakdown"),
                listing=Listing(
                    "Breakdown",
                    every,
                    (_NAME, _METHOD, *(Column(key, label, "money") for key, label in _PARTS.items())),
                ),
            ),
            Block(t("Discount rate"), listing=Listing("Discount rate", sensitivity, rate_columns), folded=True),
            *_components(result["components"], t),
        ],
        alerts,
    )


def _components(components: dict[str, Any], t: Language) -> list[Block]:
    times, fits, charts = [], [], []
    for name, each in components.items():
        for action in each["timelines"]["performance"]:
            years = {
                key: ", ".join(f"{round(year, 1):g}" for year in own[action]) for key, own in each["timelines"].items()
            }
            times.append({"component": name, "action": action, **years})
        fits += [{"component": name, "line": key, **line} for key, line in each["lines"].items()]
        if profiles := each["profiles"]:
            drawn = lines({t(key): pd.Series(own["index"], own["year"]) for key, own in profiles.items()})
            span = (0, next(iter(profiles.values()))["year"][-1])
            drawn += [
                level(line["limit"], span, "", RED, "dot") | {"showlegend": False} for line in each["lines"].values()
            ]
            charts.append(Chart(name, figure(drawn, titled(t("Age in years")), {}, showlegend=True)))
    when = (
        _PART,
        Column("action", "Action", "word"),
        Column("fixed_cycle", "Fixed cycle", "prose"),
        Column("performance", "Performance", "prose"),
    )
    how = (
        _PART,
        Column("line", "Index", "word"),
        Column("intercept", "When new", "index"),
        Column("fall_per_yr", "Fall per year", "factor"),
        Column("step", "Rise by work", "index"),
        Column("r_squared", "R²", "index"),
        BASIS,
    )
    return [
        Block(
            t("Years in which work is done"),
            listing=Listing("Timelines", pd.DataFrame(times, columns=[each.key for each in when]), when),
            folded=True,
        ),
        Block(
            t("Index profiles"),
            [],
            charts,
            Listing("Lines", pd.DataFrame(fits, columns=[each.key for each in how]), how),
            folded=True,
        ),
    ]
