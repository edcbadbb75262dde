"""The life-cycle cost of design alternatives."""

from typing import Any

import numpy as np
import pandas as pd

from bms.domain.studies import COST_METHODS, COST_PARTS
from bms.reports.document import Block, Chart, Column, Listing
from bms.reports.figures import bars, figure, lines, money_axis, titled
from bms.reports.language import Language
from bms.reports.studies import lcc_components
from bms.reports.studies.lcc_components import ALTERNATIVE
from bms.reports.studies.names import shown_names

_METHODS = dict(zip(COST_METHODS, ("Fixed cycle", "Probabilistic", "Performance", "Performance, sampled"), strict=True))
_PART_HEADINGS = ("Construction", "Maintenance", "Road users", "Failure", "Disposal", "Residual value")
_PARTS = dict(zip(COST_PARTS, _PART_HEADINGS, strict=True))
_METHOD = Column("method", "Method", "word")


def write(result: dict[str, Any], language: Language) -> tuple[str, list[Block], list[str]]:
    """The lead sentence, the sections and the alerts of a life-cycle comparison's document."""
    names = shown_names((alternative["name"] for alternative in result["alternatives"]), language)
    result = result | {
        "alternatives": [alternative | {"name": names[alternative["name"]]} for alternative in result["alternatives"]],
        "cheapest": {method: names[name] for method, name in result["cheapest"].items()},
    }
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
        *lcc_components.costs(result, _parts_in(costs), language),
        _discount_rates(totals_by_rate, language),
        lcc_components.timelines(result, language),
        *lcc_components.fitted_lines(result, language),
        lcc_components.profiles(result, language),
    ]
    alerts = []
    if len(set(result["cheapest"].values())) > 1:
        alerts.append(language("The methods disagree on which is cheapest."))
    return _lead(result, language), blocks, alerts


def _parts_in(costs: pd.DataFrame) -> dict[str, str]:
    """The headings of the parts of the cost. The residual value is one only where some is credited."""
    is_credited = "residual_value" in costs and costs["residual_value"].any()
    return {part: heading for part, heading in _PARTS.items() if part != "residual_value" or is_credited}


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
    parts = bars({language(label): by_performance[part] / money_unit for part, label in _parts_in(costs).items()})
    curves = lines({name: totals / money_unit for name, totals in totals_by_rate.items()})
    charts = [
        Chart(
            language("Where the money goes, by performance"),
            figure(parts, {"type": "category"}, axis, barmode="relative"),
        ),
        Chart(
            language("Total by performance, at other discount rates"),
            figure(curves, titled(language("Discount rate"), ticksuffix="%"), axis | {"rangemode": "normal"}),
        ),
    ]
    totals = costs.pivot_table(index="name", columns="method", values="total", sort=False).reset_index()
    columns = (ALTERNATIVE, *(Column(label, label, "money") for label in _METHODS.values()))
    return Block(language("Present value by each method"), [], charts, Listing("Totals", totals, columns))


def _spread(costs: pd.DataFrame, language: Language) -> Block:
    sampled = costs.dropna(subset="sd")
    sampled = sampled.assign(chance=100 * sampled["chance_cheapest"])
    columns = (
        ALTERNATIVE,
        _METHOD,
        Column("total", "Mean", "money"),
        Column("p5", "90% from", "money"),
        Column("p95", "90% to", "money"),
        Column("chance", "Chance of being cheapest", "percent"),
    )
    return Block(language("Simulated spread"), listing=Listing("Spread", sampled, columns))


def _breakdown(costs: pd.DataFrame, language: Language) -> Block:
    columns = (ALTERNATIVE, _METHOD, *(Column(part, label, "money") for part, label in _parts_in(costs).items()))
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
