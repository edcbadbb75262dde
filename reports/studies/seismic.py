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
_LEVEL, _COLLAPSE = Column("name", "Level", "id"), Column("collapse_probability", "Chance of collapse", "chance")


def write(result: dict[str, Any], t: Language) -> tuple[str, list[Block], list[str]]:
    levels = pd.DataFrame(result["levels"]).set_index("name", drop=False)
    levels[levels.filter(like="_cost").columns] *= result["money_unit"]
    best = levels.loc[result["optimal_level"]]
    lead = t(
        "Level {name} is the cheapest, at {money} over {years} years.",
        name=best["name"],
        money=t.money(best["total_cost"]),
        years=f"{result['life_yr']:g}",
    )
    if result["collapse_probability"] is not None:
        lead += " " + t(
            "Its chance of collapse in that time is {chance}.",
            chance=_COLLAPSE.shown(pd.Series([result["collapse_probability"]]), t)[0],
        )
    alerts = (
        [t("No cost is counted for: {names}.", names=", ".join(map(t, result["left_out"])))]
        if result["left_out"]
        else []
    )
    if len(levels) > 1 and best["initial_cost"] == levels["initial_cost"].max():
        alerts.append(t("The strongest level is the cheapest, so a stronger one may be cheaper still."))
    size, axis = money_axis(t, levels["total_cost"].max())
    stacked = figure(
        bars({t(label): levels[key] / size for key, label in _COSTS.items()}),
        {"type": "category"},
        axis,
        barmode="stack",
    )
    charts = [Chart(t("Expected life-cycle cost"), stacked, best["basis"])]
    if curves := {
        each["name"]: pd.Series(each["fragility"]["collapse"], each["fragility"]["pga_g"])
        for each in result["levels"]
        if "fragility" in each
    }:
        charts.append(
            Chart(
                t("Chance of collapse"),
                figure(lines(curves), titled(t("Peak ground acceleration (g)")), {"tickformat": ".0%"}),
                best["basis"],
            )
        )
    columns = (
        _LEVEL,
        *(Column(key, label, "money") for key, label in _COSTS.items()),
        Column("total_cost", "Total", "money"),
        _COLLAPSE,
        BASIS,
    )
    blocks = [Block(t("Levels"), [], charts, Listing("Levels", levels, columns))]
    if result["histories"]:
        rows = levels.dropna(subset="collapse_bounds")
        rows = rows.assign(
            low=rows["collapse_bounds"].str[0],
            high=rows["collapse_bounds"].str[1],
            chance=100 * rows["chance_cheapest"],
        )
        errors = (
            *(
                _LEVEL,
                Column("total_cost_error", "Error of the total", "estimate"),
                Column("collapse_probability_error", "Error of the chance", "chance"),
            ),
            *(
                Column("low", "Lower bound", "chance"),
                Column("high", "Upper bound", "chance"),
                Column("chance", "Chance of being cheapest", "percent"),
            ),
        )
        text = t(
            "Standard errors from {n} histories at each intensity, and Ditlevsen's bounds on the chance of "
            "collapse. Each pier is one degree of freedom.",
            n=result["histories"],
        )
        blocks.append(Block(t("How sure is it?"), [text], listing=Listing("Errors", rows, errors)))
    return lead, blocks, alerts
