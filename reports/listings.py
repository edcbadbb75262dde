"""The planner's tables: which rows, which columns, under which headings."""

import pandas as pd

from bms.domain.authorities import STATE_NAMES
from bms.reports.document import Column, Listing
from bms.reports.view import NO_REGION, RunView
from bms.reports.wording import scenario_names

BRIDGE, NAME = Column("bridge_id", "Bridge", "bridge"), Column("name", "Name")
_PLACE = (Column("region", "Region"), Column("district", "District"), Column("owner", "Owner", "word"))
YEAR, COST, BASIS = Column("year", "Year", "year"), Column("cost", "Cost", "money"), Column("basis", "Basis", "basis")
REASON, MEMBER = Column("reason", "Why", "stored"), Column("member", "Member", "word")
_BENEFIT, _CONDITION = Column("benefit", "Net saving", "estimate"), Column("condition", "Condition", "word")
_WORK, _WORST, _ADT = (
    Column("work", "Work", "prose"),
    Column("worst", "Worst grade", "id"),
    Column("adt", "Vehicles a day", "count"),
)
BETA, _INSPECTED = Column("beta", "Reliability index", "index"), Column("inspected", "Inspected", "date")
_DUE = Column("inspection_due", "Inspection due", "date")


def _named(c: RunView, frame: pd.DataFrame) -> pd.DataFrame:
    described = c.bridges[["bridge_id", "name", "region", "district", "owner", "condition"]]
    return frame.drop(columns="bridge_id", errors="ignore").join(described, on="bridge")


def projects(c: RunView) -> Listing:
    return Listing("Projects", _named(c, c.projects), (YEAR, BRIDGE, NAME, *_PLACE, _WORK, COST, _BENEFIT, REASON))


def next_year(c: RunView) -> Listing:
    frame = _named(c, c.projects[c.projects["year"] == c.first_year])
    return Listing("Next year", frame, (BRIDGE, NAME, _PLACE[0], _WORK, COST, _BENEFIT, REASON), 25)


def programme(c: RunView) -> Listing:
    frame = _named(c, c.programme).sort_values(["year", "bridge"], kind="stable")
    return Listing("Programme", frame, (YEAR, BRIDGE, MEMBER, Column("action", "Action", "word"), COST, _BENEFIT))


def unfunded(c: RunView) -> Listing:
    frame = _named(c, c.unfunded)
    frame = frame.assign(poor=frame["condition"] == "poor").sort_values(
        ["safety", "poor", "benefit"], ascending=False, kind="stable"
    )
    columns = (BRIDGE, NAME, *_PLACE, _CONDITION, Column("work", "Best option", "word"), COST, _BENEFIT, REASON)
    return Listing("Unfunded", frame, columns, 25)


def attention(c: RunView) -> Listing:
    """Poor bridges, the weakest first."""
    t, frame = c.t, c.bridges[c.bridges["condition"] == "poor"].sort_values(["beta", "adt"], ascending=[True, False])
    causes = {
        "no money": t("Not funded: no money"),
        "too dear": t("Not funded: dearer than a year's budget"),
        "shortfall": t("Not funded: the money runs out"),
        "no return": t("Not funded: it would not pay"),
        "outranked": t("Not funded: the money does more elsewhere"),
    }
    missed = c.unfunded.set_index("bridge")["cause"].map(causes).reindex(frame.index)
    rows = zip(frame["planned_year"], frame["work"], missed, strict=True)
    plans = [
        f"{year:.0f}: {work}" if year > 0 else why if pd.notna(why) else t("No work planned")
        for year, work, why in rows
    ]
    columns = (BRIDGE, NAME, _WORST, _INSPECTED, _ADT, BETA, Column("plan", "Plan", "prose"))
    return Listing("Poor bridges", frame.assign(plan=plans), columns, 8, "No bridge is graded poor.")


def bridges(c: RunView) -> Listing:
    columns = (
        *(
            BRIDGE,
            NAME,
            *_PLACE,
            Column("built_year", "Built", "year"),
            Column("deck_area_m2", "Deck area (m²)", "count"),
        ),
        *(_ADT, _CONDITION, _WORST, _INSPECTED, _DUE, BETA, Column("repair_year", "Repair due", "year")),
        *(
            Column("remaining_life_yr", "Remaining life (yr, up to 100)", "count"),
            BASIS,
            Column("planned_year", "Work planned", "year"),
        ),
    )
    return Listing("Bridges", c.bridges, columns)


def inspections_due(c: RunView) -> Listing:
    frame = c.bridges[c.bridges["inspection_due"].dt.year <= c.first_year].sort_values("inspection_due", kind="stable")
    frame = frame.assign(state=frame["overdue"].map({True: "overdue", False: "due"}))
    return Listing(
        "Inspections", frame, (BRIDGE, NAME, _PLACE[2], _CONDITION, _INSPECTED, _DUE, Column("state", "Status", "word"))
    )


def changes(c: RunView) -> Listing:
    frame = _named(c, c.changes)
    frame = frame.loc[
        frame[["cost", "cost_before"]].max(axis="columns").sort_values(ascending=False, kind="stable").index
    ]
    columns = (BRIDGE, NAME, Column("change", "Change", "word"), Column("year_before", "Year before", "year"), YEAR)
    return Listing("Changes", frame, (*columns, Column("cost_before", "Cost before", "money"), COST), 5, "")


def condition(c: RunView) -> Listing:
    columns = (
        *(_CONDITION, Column("bridges", "Bridges", "count"), Column("bridges_pct", "Share of bridges", "percent")),
        *(Column("area", "Deck area (m²)", "count"), Column("area_pct", "Share of deck area", "percent")),
    )
    return Listing("Condition", c.by_condition.reset_index(names="condition"), columns)


def years(c: RunView) -> Listing:
    names = scenario_names(c) if len(c.outlook) else {}
    frame = c.years.assign(**{key: c.scenario(key)["poor_area_pct"] for key in names}).reset_index()
    columns = (
        *(YEAR, *([] if c.part else [Column("budget", "Budget", "money")]), Column("spent", "Spent", "money")),
        Column("projects", "Projects", "count"),
        *(Column(key, c.t("Poor: {name}", name=name.lower()), "percent", named=True) for key, name in names.items()),
    )
    return Listing("Years", frame, columns)


def outlook(c: RunView) -> Listing:
    names = scenario_names(c)
    frame = pd.concat([c.scenario(key).reset_index().assign(label=name) for key, name in names.items()])
    columns = (
        *(Column("good_area_pct", "Good, by area", "percent"), Column("fair_area_pct", "Fair, by area", "percent")),
        *(Column("poor_area_pct", "Poor, by area", "percent"), Column("good_count_pct", "Good, by count", "percent")),
        *(Column("fair_count_pct", "Fair, by count", "percent"), Column("poor_count_pct", "Poor, by count", "percent")),
    )
    return Listing("Scenarios", frame, (Column("label", "Scenario"), YEAR, *columns))


def funds(c: RunView) -> Listing:
    frame = pd.DataFrame(c.details["funds"]).fillna({"name": c.t("All others")})
    return Listing(
        "Funds",
        frame,
        (Column("name", "Name", "word"), Column("budget", "Budget", "money"), Column("spent", "Spent", "money")),
    )


def regions(c: RunView) -> Listing:
    """In the order of their names. Their folders are numbered in the order of their codes."""
    bridges = c.bridges.assign(region=c.bridges["region"].fillna(NO_REGION), poor=c.bridges["condition"] == "poor")
    bridges = bridges.assign(
        poor_area=bridges["deck_area_m2"] * bridges["poor"], cost=c.projects.groupby("bridge")["cost"].sum()
    )
    frame = bridges.groupby("region").agg(
        {"bridge": "size", "poor": "sum", "poor_area": "sum", "deck_area_m2": "sum", "cost": "sum"}
    )
    frame = frame.rename(columns={"bridge": "count"}).reset_index()
    frame = frame.assign(
        label=[STATE_NAMES.get(each, each) for each in frame["region"]],
        href=[f"region-{at}/index.html" for at in range(1, len(frame) + 1)],
        share=100 * frame["poor_area"] / frame["deck_area_m2"],
    ).sort_values("label", kind="stable")
    columns = (
        Column("label", "Region", "link"),
        Column("count", "Bridges", "count"),
        Column("poor", "Poor today", "count"),
    )
    return Listing(
        "Regions",
        frame,
        (*columns, Column("share", "Poor, by area", "percent"), Column("cost", "Spent, all years", "money")),
    )
