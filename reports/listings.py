"""The planner's tables: which rows, which columns, under which headings."""

import pandas as pd

from bms.domain.authorities import STATE_NAMES
from bms.domain.project_sheet import EXCLUDED
from bms.domain.scales import CLASSES
from bms.domain.tables.planning import NOT_OURS, OUT_OF_USE, WORKS_APART
from bms.domain.tables.safety import CLOSURE
from bms.reports.document import Column, Listing
from bms.reports.folder import PAGE
from bms.reports.view import RunView
from bms.reports.wording import alerts_in_words, scenario_names

BRIDGE = Column("bridge_id", "Bridge", "bridge")
NAME = Column("name", "Name")
REGION = Column("region", "Region")
DISTRICT = Column("district", "District")
OWNER = Column("owner", "Owner", "word")
BUILT = Column("built_year", "Built", "year")
AREA = Column("deck_area_m2", "Deck area", "count", unit="m²")
TRAFFIC = Column("adt", "Vehicles a day", "count")
CONDITION = Column("condition", "Condition", "word")
INSPECTED = Column("inspected", "Inspected", "date")
INSPECTION_DUE = Column("inspection_due", "Inspection due", "date")
BETA = Column("beta", "Reliability index", "index")
REPAIR_DUE = Column("repair_year", "Repair due", "due")
REPLACEMENT_DUE = Column("replace_year", "Replacement due", "due")
REMAINING_LIFE = Column("remaining_life_yr", "Remaining life (yr)", "life")
BASIS = Column("basis", "Basis", "basis")
MEMBER = Column("member", "Member", "word")
YEAR = Column("year", "Year", "year")
ACTION = Column("action", "Action", "word")
TREATMENT = Column("treatment", "Treatment", "word")
COST = Column("cost", "Cost", "money")
REASON = Column("reason", "Why", "message")
GRADE_NOTE = Column("grade_note", "Note on the grade")

_PLACE = (REGION, DISTRICT, OWNER)
_BENEFIT = Column("benefit", "Net saving", "estimate")
_WORK = Column("work", "Work", "prose")
_BEST_OPTION = Column("work", "Best option", "word")
_WORST = Column("worst", "Worst grade", "id")
_BUDGET = Column("budget", "Budget", "money")
_SPENT = Column("spent", "Spent", "money")
_RESERVE = Column("reserve", "Reserve", "money")
_PAID_BY = Column("end_year", "Paid by", "year")
_STANDING = Column("standing", "Standing", "word")


def described(view: RunView, frame: pd.DataFrame) -> pd.DataFrame:
    """With the name, the place and the condition of each row's bridge."""
    return frame.join(view.bridges[["bridge_id", "name", "region", "district", "owner", "condition"]], on="bridge")


def projects(view: RunView) -> Listing:
    """Every project of the programme."""
    columns = (YEAR, BRIDGE, NAME, *_PLACE, _WORK, COST, _PAID_BY, _STANDING, _BENEFIT, REASON)
    return Listing("Projects", described(view, view.projects), columns)


def next_year(view: RunView) -> Listing:
    """The projects of the first year."""
    frame = described(view, view.projects[view.projects["year"] == view.first_year])
    return Listing("Next year", frame, (BRIDGE, NAME, REGION, _WORK, COST, _BENEFIT, REASON), most=25)


def programme(view: RunView) -> Listing:
    """The payments for each member."""
    frame = described(view, view.programme).sort_values(["year", "bridge"], kind="stable")
    return Listing("Programme", frame, (YEAR, BRIDGE, MEMBER, ACTION, TREATMENT, COST, _BENEFIT))


def unfunded(view: RunView) -> Listing:
    """The bridges that get no project: safety cases first, then the poor, then by what their work would save."""
    frame = described(view, view.unfunded)
    frame = frame.assign(poor=frame["condition"] == "poor")
    frame = frame.sort_values(["safety", "poor", "benefit"], ascending=False, kind="stable")
    return Listing("Unfunded", frame, (BRIDGE, NAME, *_PLACE, CONDITION, _BEST_OPTION, COST, _BENEFIT, REASON), most=25)


def attention(view: RunView) -> Listing:
    """Poor bridges, each with its first project or why it has none that mends it.

    The weakest in use come first, then the closed, and last those that are out of use or that a neighbour pays for.
    """
    language = view.language
    frame = view.once_each(view.bridges[view.bridges["condition"] == "poor"])
    left_alone = view.unfunded.loc[view.unfunded["cause"].isin([NOT_OURS, OUT_OF_USE]), "bridge"]
    closed = view.alerts.loc[view.alerts["kind"] == CLOSURE, "bridge"]
    frame = frame.assign(is_left_alone=frame.index.isin(left_alone), is_closed=frame.index.isin(closed))
    frame = frame.sort_values(["is_left_alone", "is_closed", "beta", "adt"], ascending=[True, True, True, False])
    causes = {
        "no money": language("Not funded: no money"),
        "too dear": language("Not funded: dearer than a year's budget"),
        "shortfall": language("Not funded: the money runs out"),
        "no return": language("Not funded: it would not pay"),
        "lead time": language("Not funded: it cannot be designed in time"),
        "can wait": language("Not named yet: it can wait"),
        "no treatment": language("Not funded: no treatment applies"),
        "outranked": language("Not funded: the money does more elsewhere"),
        "queue": language("Not funded: other work fell due first"),
        EXCLUDED: language("Not funded: excluded by the planner"),
        NOT_OURS: language("Not funded: the neighbour pays for all"),
        OUT_OF_USE: language("Not funded: closed, and out of use"),
    }
    left = view.unfunded.set_index("bridge").reindex(frame.index)
    awaited = frame.index.isin(view.awaiting_record)
    why_not = left["cause"].map(causes).astype(object)
    why_not = why_not.mask(awaited, language("Committed for this year, and not on record"))
    elsewhere = frame["planned_under"].dropna().map(lambda other: language("Planned under {record}", record=other))
    why_not = why_not.combine_first(elsewhere.astype(object)).reindex(frame.index)
    other_work = left["treatment"].where(left["treatment"].isin(WORKS_APART) & ~awaited)
    plans = []
    for year, work, why, other in zip(frame["planned_year"], frame["work"], why_not, other_work, strict=True):
        texts = [f"{year:.0f}: {work}"] if pd.notna(year) else []
        if pd.notna(why) and pd.notna(other):
            texts.append(f"{language.word(other).capitalize()}: {why[:1].lower()}{why[1:]}")
        elif pd.notna(why):
            # A bridge whose only work is committed, and too light, has both.
            texts.insert(0, why)
        plans.append(". ".join(texts) or language("No work planned"))
    alerts = view.alerts[view.alerts["bridge"].isin(frame.index)]
    frame = frame.assign(plan=plans, alerts=alerts_in_words(language, alerts))
    of_alerts = [Column("alerts", "Alerts")] if len(alerts) else []
    columns = (BRIDGE, NAME, _WORST, INSPECTED, TRAFFIC, BETA, *of_alerts, Column("plan", "Plan", "prose"))
    return Listing("Poor bridges", frame, columns, most=8, empty="No bridge is graded poor.")


def bridges(view: RunView) -> Listing:
    """Every bridge in service."""
    columns = (
        *(BRIDGE, NAME, *_PLACE, BUILT, AREA, TRAFFIC),
        *(CONDITION, _WORST, INSPECTED, INSPECTION_DUE),
        *(BETA, REPAIR_DUE, REMAINING_LIFE, BASIS, Column("planned_year", "Work planned", "year"), REPLACEMENT_DUE),
        *([GRADE_NOTE] if view.bridges["grade_note"].notna().any() else []),
    )
    return Listing("Bridges", view.bridges, columns)


def changes(view: RunView) -> Listing:
    """The changes since the last programme, the dearest first."""
    frame = described(view, view.changes)
    frame = frame.assign(size=frame[["cost", "cost_before"]].max(axis="columns"))
    columns = (
        BRIDGE,
        NAME,
        Column("change", "Change", "word"),
        Column("year_before", "Year before", "year"),
        YEAR,
        Column("cost_before", "Cost before", "money"),
        COST,
    )
    return Listing("Changes", frame.sort_values("size", ascending=False, kind="stable"), columns, most=5, empty="")


def condition(view: RunView) -> Listing:
    """Today's bridges and deck area in each class."""
    columns = (
        CONDITION,
        Column("bridges", "Bridges", "count"),
        Column("bridges_pct", "Share of bridges", "percent"),
        Column("area", "Deck area", "count", unit="m²"),
        Column("area_pct", "Share of deck area", "percent"),
    )
    return Listing("Condition", view.by_condition.reset_index(names="condition"), columns)


def years(view: RunView) -> Listing:
    """Each year's money and projects, and its poor share under each budget."""
    names = scenario_names(view) if len(view.outlook) else {}
    frame = view.years.assign(**{key: view.scenario(key)["poor_area_pct"] for key in names}).reset_index()
    money = (_SPENT,) if view.part else (_BUDGET, _SPENT, _RESERVE)
    poor = (
        Column(key, view.language("Poor: {name}", name=name.lower()), "percent", named=True)
        for key, name in names.items()
    )
    return Listing("Years", frame, (YEAR, *money, Column("projects", "Projects", "count"), *poor))


def outlook(view: RunView) -> Listing:
    """The shares of good, fair and poor in each year under each budget."""
    names = scenario_names(view)
    frame = pd.concat([view.scenario(key).reset_index().assign(label=name) for key, name in names.items()])
    shares = (
        Column(f"{name}_{measure}_pct", f"{name.capitalize()}, by {measure}", "percent")
        for measure in ("area", "count")
        for name in CLASSES
    )
    return Listing("Scenarios", frame, (Column("label", "Scenario"), YEAR, *shares))


def funds(view: RunView) -> Listing:
    """The money of each group that has its own."""
    frame = view.funds.fillna({"name": view.language("All others")})
    return Listing("Funds", frame, (Column("name", "Name", "word"), _BUDGET, _SPENT, _RESERVE))


def region_folders(view: RunView) -> dict[str, str]:
    """The folder of each region. They are numbered in the order of their codes."""
    return {region: f"region-{number}/" for number, region in enumerate(sorted(view.regions.unique()), 1)}


def regions(view: RunView) -> Listing:
    """The regions in the order of their names."""
    poor = view.bridges["condition"] == "poor"
    bridges = view.bridges[["bridge", "deck_area_m2"]].assign(
        region=view.regions,
        poor=poor,
        poor_area=view.bridges["deck_area_m2"].where(poor, 0),
        cost=view.projects.groupby("bridge")["cost"].sum(),
    )
    totals = dict.fromkeys(("poor", "poor_area", "deck_area_m2", "cost"), "sum")
    frame = (
        bridges.groupby("region").agg({"bridge": "size", **totals}).rename(columns={"bridge": "count"}).reset_index()
    )
    frame = frame.assign(
        label=[STATE_NAMES.get(region, region) for region in frame["region"]],
        href=frame["region"].map(region_folders(view)) + PAGE,
        share=100 * frame["poor_area"] / frame["deck_area_m2"],
    )
    columns = (
        Column("label", "Region", "link"),
        Column("count", "Bridges", "count"),
        Column("poor", "Poor today", "count"),
        Column("share", "Poor, by area", "percent"),
        Column("cost", "Spent, all years", "money"),
    )
    return Listing("Regions", frame.sort_values("label", kind="stable"), columns)
