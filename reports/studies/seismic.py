"""The optimal seismic level."""

from typing import Any

import pandas as pd

from bms.reports.document import Block, Chart, Column, Listing
from bms.reports.figures import bars, figure, lines, money_axis, titled
from bms.reports.language import Language
from bms.reports.listings import BASIS

_COSTS = {
    "initial_cost": "Initial",
    "repair_cost": "Repair",
    "human_cost": "Human",
    "road_user_cost": "Road users",
    "regional_cost": "Regional",
}
_LEVEL = Column("name", "Level", "id")
_COLLAPSE = Column("collapse_probability", "Chance of collapse", "chance")


def write(result: dict[str, Any], language: Language) -> tuple[str, list[Block], list[str]]:
    """The lead sentence, the sections and the alerts of a seismic study's document."""
    levels = pd.DataFrame(result["levels"]).set_index("name", drop=False)
    levels[levels.filter(like="_cost").columns] *= result["money_unit"]
    best = levels.loc[result["optimal_level"]]

    blocks = [_levels(result, levels, best["basis"], language)]
    if result["histories"]:
        blocks.append(_errors(levels, result["histories"], language))

    alerts = []
    if result["left_out"]:
        alerts.append(language("No cost is counted for: {names}.", names=", ".join(map(language, result["left_out"]))))
    if len(levels) > 1 and best["initial_cost"] == levels["initial_cost"].max():
        alerts.append(language("The strongest level is the cheapest, so a stronger one may be cheaper still."))
    return _lead(result, best, language), blocks, alerts


def _lead(result: dict[str, Any], best: pd.Series, language: Language) -> str:
    lead = language(
        "Level {name} is the cheapest, at {money} over {years} years.",
        name=best["name"],
        money=language.money(best["total_cost"]),
        years=f"{result['life_yr']:g}",
    )
    if result["collapse_probability"] is None:
        return lead
    (chance,) = _COLLAPSE.shown(pd.Series([result["collapse_probability"]]), language)
    return lead + " " + language("Its chance of collapse in that time is {chance}.", chance=chance)


def _levels(result: dict[str, Any], levels: pd.DataFrame, basis: str, language: Language) -> Block:
    money_unit, axis = money_axis(language, levels["total_cost"].max())
    costs = bars({language(label): levels[cost] / money_unit for cost, label in _COSTS.items()})
    stacked = figure(costs, {"type": "category"}, axis, barmode="stack")
    charts = [Chart(language("Expected life-cycle cost"), stacked, basis)]

    collapse_curves = {
        level["name"]: pd.Series(level["fragility"]["collapse"], level["fragility"]["pga_g"])
        for level in result["levels"]
        if "fragility" in level
    }
    if collapse_curves:
        acceleration_axis = titled(language("Peak ground acceleration (g)"))
        fragility = figure(lines(collapse_curves), acceleration_axis, {"tickformat": ".0%"})
        charts.append(Chart(language("Chance of collapse"), fragility, basis))

    columns = (
        _LEVEL,
        *(Column(cost, label, "money") for cost, label in _COSTS.items()),
        Column("total_cost", "Total", "money"),
        _COLLAPSE,
        BASIS,
    )
    return Block(language("Levels"), [], charts, Listing("Levels", levels, columns))


def _errors(levels: pd.DataFrame, histories: int, language: Language) -> Block:
    simulated = levels.dropna(subset="collapse_bounds")
    simulated = simulated.assign(
        low=simulated["collapse_bounds"].str[0],
        high=simulated["collapse_bounds"].str[1],
        chance=100 * simulated["chance_cheapest"],
    )
    columns = (
        _LEVEL,
        Column("total_cost_error", "Error of the total", "estimate"),
        Column("collapse_probability_error", "Error of the chance", "chance"),
        Column("low", "Lower bound", "chance"),
        Column("high", "Upper bound", "chance"),
        Column("chance", "Chance of being cheapest", "percent"),
    )
    text = language(
        "Standard errors from {n} histories at each intensity, and Ditlevsen's bounds on the chance of "
        "collapse. Each pier is one degree of freedom.",
        n=histories,
    )
    return Block(language("How sure is it?"), [text], listing=Listing("Errors", simulated, columns))
