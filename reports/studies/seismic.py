"""The optimal seismic level."""

import html
from typing import Any

import pandas as pd

from bms.reports.document import Block, Chart, Column, Listing
from bms.reports.figures import BLUE, RED, bars, figure, lines, money_axis, series, titled
from bms.reports.language import Language
from bms.reports.listings import BASIS
from bms.reports.studies.names import shown_names

_COSTS = {
    "initial_cost": "Initial",
    "repair_cost": "Repair",
    "human_cost": "Human",
    "road_user_cost": "Road users",
    "regional_cost": "Regional",
}
_LEVEL = Column("name", "Level", "id")
_COLLAPSE = Column("collapse_probability", "Chance of collapse", "chance")
_BEYOND_REPAIR = Column("beyond_repair_probability", "Chance of damage beyond repair", "chance")


def write(result: dict[str, Any], language: Language) -> tuple[str, list[Block], list[str]]:
    """The lead sentence, the sections and the alerts of a seismic study's document."""
    names = shown_names((level["name"] for level in result["levels"]), language)
    levels = pd.DataFrame(result["levels"])
    levels = levels.assign(name=levels["name"].map(names)).set_index("name", drop=False)
    levels[levels.filter(like="_cost").columns] *= result["money_unit"]
    best = levels.loc[names[result["optimal_level"]]]

    blocks = [_levels(levels, best, language), *_damage(result, levels, best["basis"], language)]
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
        name=f"“{best['name']}”" if " " in best["name"] else best["name"],
        money=language.money(best["total_cost"]),
        years=f"{result['life_yr']:g}",
    )
    sentences = [lead]
    if result["collapse_probability"] is not None:
        (chance,) = _COLLAPSE.shown(pd.Series([result["collapse_probability"]]), language)
        sentences.append(language("Its chance of collapse in that time is {chance}.", chance=chance))
    if retrofit := result.get("retrofit"):
        amounts = {key: language.money(retrofit[key]) for key in ("cost", "saving")}
        sentences.append(language("The work costs {cost}, and avoids losses of {saving} more than that.", **amounts))
    return " ".join(sentences)


def _levels(levels: pd.DataFrame, best: pd.Series, language: Language) -> Block:
    money_unit, axis = money_axis(language, levels["total_cost"].max())
    costs = bars({language(label): levels[cost] / money_unit for cost, label in _COSTS.items()})
    stacked = figure(costs, {"type": "category"}, axis, barmode="stack")
    charts = [Chart(language("Expected life-cycle cost"), stacked, best["basis"])]
    charts += _cost_against_collapse(levels, best, language)
    columns = (
        _LEVEL,
        *(Column(cost, label, "money") for cost, label in _COSTS.items()),
        Column("total_cost", "Total", "money"),
        _COLLAPSE,
        BASIS,
    )
    return Block(language("Levels"), [], charts, Listing("Levels", levels, columns))


def _cost_against_collapse(levels: pd.DataFrame, best: pd.Series, language: Language) -> list[Chart]:
    """The total and its two parts, on a logarithmic axis. It takes two levels with some chance of collapse."""
    levels = levels[levels["collapse_probability"].astype(float) > 0].sort_values("collapse_probability")
    if len(levels) < 2:
        return []
    money_unit, axis = money_axis(language, levels["total_cost"].max())
    by_chance = levels.set_index("collapse_probability")
    costs = {"total_cost": "Total", "initial_cost": "Initial", "damage_cost": "Expected losses"}
    traces = lines({language(label): by_chance[cost] / money_unit for cost, label in costs.items()})
    names = [html.escape(name) for name in by_chance["name"]]
    traces[0] |= {"mode": "lines+markers", "marker": {"color": BLUE, "size": 7}, "hovertext": names}
    cheapest = by_chance.loc[by_chance["optimal"], "total_cost"] / money_unit
    ring = {"color": RED, "size": 15, "symbol": "circle-open", "line": {"width": 2}}
    traces.append(series(cheapest, best["name"], mode="markers", marker=ring, hoverinfo="skip"))
    # Ticks stand at 1, 2 and 5, or over a wide range at the powers of ten alone.
    ticks = 1 if by_chance.index[-1] > 200 * by_chance.index[0] else "D2"
    chance_axis = titled(language("Chance of collapse"), type="log", dtick=ticks, tickformat=".2~g")
    return [
        Chart(language("Total cost against the chance of collapse"), figure(traces, chance_axis, axis), best["basis"])
    ]


def _damage(result: dict[str, Any], levels: pd.DataFrame, basis: str, language: Language) -> list[Block]:
    """The chances of severe damage in the whole life, and in one earthquake of each strength."""
    if levels[[_BEYOND_REPAIR.key, _COLLAPSE.key]].isna().all(axis=None):
        return []
    text = language("The table gives the chances within {years} years.", years=f"{result['life_yr']:g}")
    listing = Listing("Damage", levels, (_LEVEL, _BEYOND_REPAIR, _COLLAPSE, BASIS))
    title = language("Severe damage")
    if "fragility" not in levels:
        return [Block(title, [text], listing=listing)]

    curves = {name: pd.DataFrame(own).set_index("pga_g") for name, own in levels["fragility"].dropna().items()}
    acceleration = Column("pga_g", "Peak ground acceleration (g)", "factor")
    charts = []
    for damage, column in (("beyond_repair", _BEYOND_REPAIR), ("collapse", _COLLAPSE)):
        traces = lines({name: own[damage] for name, own in curves.items()})
        drawn = figure(traces, titled(acceleration.title(language)), {"tickformat": ".1~%"})
        charts.append(Chart(column.title(language), drawn, basis))
    points = pd.concat(curves, names=["name"]).add_suffix("_probability").reset_index()
    of_points = Listing("Fragility curves", points, (_LEVEL, acceleration, _BEYOND_REPAIR, _COLLAPSE))
    return [
        Block(title, [text + " " + language("The curves give them in one earthquake.")], charts, listing),
        Block(language("Fragility curves"), listing=of_points, folded=True),
    ]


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
