"""The tables of both reports: which rows, which columns, under which headings."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from bms.grades import LADDERS
from bms.parameters import TREATMENTS, Costs, Programme
from bms.reliability.profiles import SYSTEM
from bms.reports.content import Content
from bms.reports.formatting import listed

Kind = Literal["id", "text", "prose", "basis", "count", "year", "money", "estimate", "percent", "index"]
LIFE_NAMES = {"service": "Service life", "threshold": "To a poor grade", "repair": "To repair"}
SCENARIO_NAMES = {"none": "No work", "half": "Half the budget", "base": "The budget", "double": "Twice the budget"}


@dataclass(frozen=True)
class Column:
    key: str
    heading: str
    kind: Kind = "text"


@dataclass(frozen=True)
class Listing:
    title: str
    frame: pd.DataFrame
    columns: tuple[Column, ...]


_ID, _NAME = Column("bridge_id", "Bridge", "id"), Column("name", "Name")
_PLACE = (Column("region", "Region"), Column("district", "District"), Column("owner", "Owner"))
_YEAR, _COST, _REASON = (
    Column("year", "Year", "year"),
    Column("cost", "Cost", "money"),
    Column("reason", "Why", "prose"),
)
_BENEFIT, _BASIS = Column("benefit", "Net saving", "estimate"), Column("basis", "Basis", "basis")
_DUE = (
    Column("beta", "Reliability index", "index"),
    Column("reliability_grade", "Reliability grade"),
    Column("repair_year", "Repair due", "year"),
    Column("replace_year", "Replacement due", "year"),
    Column("remaining_life_yr", "Remaining life (yr)", "count"),
    _BASIS,
)


def _named(content: Content, frame: pd.DataFrame) -> pd.DataFrame:
    described = content.bridges[["bridge_id", "name", "region", "district", "owner", "condition"]]
    return frame.drop(columns="bridge_id", errors="ignore").join(described, on="bridge")


def _by_priority(frame: pd.DataFrame, *first: str) -> pd.DataFrame:
    order = [*first, "safety", "benefit"]
    return frame.sort_values(order, ascending=[column in first for column in order], kind="stable")


def projects(content: Content) -> Listing:
    frame = _by_priority(_named(content, content.projects.reset_index()), "year")
    return Listing("Projects", frame, (_YEAR, _ID, _NAME, *_PLACE, Column("work", "Work"), _COST, _BENEFIT, _REASON))


def next_year(content: Content) -> Listing:
    frame = projects(content).frame
    columns = (_ID, _NAME, Column("work", "Work"), _COST, _BENEFIT, _REASON)
    return Listing("Projects", frame[frame["year"] == content.first_year], columns)


def programme(content: Content) -> Listing:
    frame = _named(content, content.programme).sort_values(["year", "bridge"], kind="stable")
    work = (Column("member", "Member"), Column("action", "Action"))
    return Listing("Programme", frame, (_YEAR, _ID, _NAME, *_PLACE, *work, _COST, _BENEFIT, _REASON))


def unfunded(content: Content) -> Listing:
    frame = _by_priority(_named(content, content.unfunded))
    columns = (_ID, _NAME, Column("condition", "Condition"), Column("work", "Best option"), _COST, _BENEFIT, _REASON)
    return Listing("Unfunded", frame, columns)


def attention(content: Content) -> Listing:
    """Poor bridges, the weakest first."""
    frame = content.bridges[content.bridges["condition"] == "poor"].sort_values(
        ["beta", "adt"], ascending=[True, False]
    )
    missed = content.unfunded.set_index("bridge")["reason"].map(lambda text: "Not funded. " + text.rsplit(". ", 1)[-1])
    planned = content.projects["year"].astype(str) + ": " + content.projects["work"]
    plans = planned.to_dict() | missed.to_dict()
    columns = (
        *(_ID, _NAME, Column("worst", "Worst grade", "id"), Column("inspected_year", "Inspected", "year")),
        *(Column("adt", "Vehicles a day", "count"), _DUE[0], Column("plan", "Plan", "prose")),
    )
    return Listing("Bridges", frame.assign(plan=[plans.get(each, "No work planned.") for each in frame.index]), columns)


def bridges(content: Content) -> Listing:
    columns = (
        *(
            _ID,
            _NAME,
            *_PLACE,
            Column("built_year", "Built", "year"),
            Column("deck_area_m2", "Deck area (m²)", "count"),
        ),
        *(Column("adt", "Vehicles a day", "count"), Column("condition", "Condition"), Column("worst", "Worst grade")),
        *(Column("inspected_year", "Inspected", "year"), *_DUE),
        *(Column("planned_year", "Work planned", "year"), Column("work", "Work")),
    )
    return Listing("Bridges", content.bridges, columns)


def members(content: Content) -> Listing:
    frame = content.profiles[content.profiles["member"] != SYSTEM].merge(content.grades[["bridge", "member", "grade"]])
    columns = (_ID, Column("region", "Region"), Column("member", "Member"), Column("grade", "Last grade"), *_DUE)
    return Listing("Members", _named(content, frame), columns)


def condition(content: Content) -> Listing:
    columns = (
        *(Column("condition", "Condition"), Column("bridges", "Bridges", "count")),
        *(Column("bridges_pct", "Share of bridges", "percent"), Column("area", "Deck area (m²)", "count")),
        Column("area_pct", "Share of deck area", "percent"),
    )
    return Listing(
        "Condition", content.by_condition.rename(index=str.capitalize).reset_index(names="condition"), columns
    )


def years(content: Content) -> Listing:
    poor = content.budgets.pivot_table(index="year", columns="scenario", values="poor_area_pct")
    columns = (
        *(_YEAR, Column("budget", "Budget", "money"), Column("spent", "Spent", "money")),
        Column("projects", "Projects", "count"),
        *(Column(key, f"Poor: {name.lower()}", "percent") for key, name in SCENARIO_NAMES.items()),
    )
    return Listing("Years", content.scenario().join(poor).reset_index(), columns)


def lifetimes(content: Content) -> Listing:
    frame = content.lives
    ends = [each.get("mean_life_yr", [None, None]) for each in frame["intervals"]]
    beyond = " The mean lies beyond nearly all the ages seen."
    frame = frame.assign(
        kind=frame["kind"].map(LIFE_NAMES),
        low=[low for low, _ in ends],
        high=[high for _, high in ends],
        note=frame["note"] + frame["extrapolated"].map({True: beyond, False: ""}),
    )
    columns = (
        *(Column("kind", "Life", "id"), Column("member", "Member"), _BASIS, Column("family", "Family")),
        *(
            Column("mean_life_yr", "Mean (yr)", "count"),
            Column("low", "95% from", "count"),
            Column("high", "95% to", "count"),
        ),
        *(Column("b10_life_yr", "First tenth by (yr)", "count"), Column("n", "Lives seen", "count")),
        *(Column("n_events", "Ended", "count"), Column("note", "Rests on", "prose")),
    )
    return Listing("Lifetimes", frame, columns)


def chains(content: Content) -> Listing:
    frame = pd.DataFrame(map(vars, content.model.chains.values()))
    stays = [
        ", ".join(
            f"{1 / rate:.0f} at {grade}"
            for grade, rate in zip(LADDERS[scale].grades, np.triu(rates).sum(1)[:-1], strict=False)
        )
        for scale, rates in zip(frame["scale"], frame["rates"], strict=True)
    ]
    evidence = {
        "pairs": "pairs of inspections",
        "pooled": "all members",
        "age": "grades against age",
        "default": "too few grades",
    }
    basis = [each if each in ("default", "pooled") else "fitted" for each in frame["source"]]
    columns = (
        *(Column("member", "Member"), Column("stays", "Mean years at each grade", "prose"), _BASIS),
        *(Column("n", "Observations", "count"), Column("source", "Evidence")),
    )
    return Listing(
        "Deterioration", frame.assign(stays=stays, basis=basis, source=frame["source"].map(evidence)), columns
    )


def targets(content: Content) -> Listing:
    names = {"LS-1": "LS-1, dead load governs", "LS-2": "LS-2, live load governs"}
    columns = (
        *(Column("limit_state", "Limit state"), Column("consequence_class", "Bridges")),
        *(Column("optimal_beta", "Optimal index", "index"), Column("low_beta", "Within 1% from", "index")),
        *(
            Column("high_beta", "Within 1% to", "index"),
            Column("code_beta", f"Code ({content.details['code']})", "index"),
        ),
        *(Column("residual_life_yr", "Residual life (yr)", "count"), _BASIS),
    )
    return Listing("Targets", content.targets.assign(limit_state=content.targets["limit_state"].map(names)), columns)


def imports(content: Content) -> Listing:
    frame = content.imports.reset_index()
    rejected = frame["id"].map(content.rejected["import_id"].value_counts()).fillna(0)
    frame = frame.assign(
        file=(frame["file_name"] + " " + frame["sheet"]).str.strip(),
        loaded=frame["rows_loaded"] + frame["rows_rejected"] - rejected,
        passed=frame["rows_merged"] + frame["rows_skipped"],
        rejected=rejected,
        notes=frame["warnings"].map("; ".join),
    )
    columns = (
        *(Column("file", "File"), Column("format", "Format"), _YEAR, Column("rows_read", "Rows", "count")),
        *(Column("loaded", "Loaded", "count"), Column("passed", "Merged or skipped", "count")),
        *(Column("rejected", "Rejected", "count"), Column("notes", "Warnings", "prose")),
    )
    return Listing("Imports", frame, columns)


def rejected(content: Content) -> Listing:
    return Listing("Rejected rows", content.rejected, (Column("file", "File"), Column("row", "Row", "year"), _REASON))


def doubts(content: Content) -> Listing:
    columns = (
        *(Column("pair", "Pair"), Column("assumed", "Taken as"), Column("earlier", "Earlier", "prose")),
        *(Column("later", "Later", "prose"), Column("reason", "Why in doubt")),
    )
    return Listing("Doubtful matches", content.doubts, columns)


def assumptions(content: Content) -> Listing:
    details, rows = content.details, []
    for model, given in ((Programme, details["programme"]), (Costs, details["costs"])):
        defaults = model().model_dump(mode="json")
        for name, field in model.model_fields.items():
            value = given[name]
            shown = listed([f"{each:g}" for each in value]) if isinstance(value, list) else value
            shown = f"{shown:,.12g}" if isinstance(shown, int | float) else shown or "not given"
            rows.append((f"{model.__name__.lower()}.{name}", shown, value == defaults[name], field.description))
    for name, each in details["treatments"].items():
        meaning = "Cost as a share of a new member's, and the share of its defects removed"
        shown = f"{each['cost_share']:.0%}, {each['recovery']:.0%}"
        rows.append((f"treatments.{name}", shown, each == TREATMENTS[name].model_dump(), meaning))
    frame = pd.DataFrame(rows, columns=["setting", "value", "default", "meaning"])
    columns = (
        Column("setting", "Setting", "id"),
        Column("value", "Value"),
        _BASIS,
        Column("meaning", "Meaning", "prose"),
    )
    return Listing("Assumptions", frame.assign(basis=frame["default"].map({True: "default", False: "set"})), columns)
