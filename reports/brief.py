"""The brief for a council or board: the report's figures in plain words. brief.html lays them out on two pages.

Each list has a fixed greatest length, so that the brief of a country is no longer than that of a town.
"""

from collections.abc import Iterator

import pandas as pd

from bms.domain.scenarios import BASE, NONE
from bms.domain.tables import safety as codes
from bms.domain.tables.outlook import ALL_BRIDGES
from bms.domain.tables.planning import RELIABILITY
from bms.reports import budget, charts, decisions, grounds, listings, safety, wording
from bms.reports.document import Block, Column, Document, Listing
from bms.reports.grounds import Ground
from bms.reports.view import RunView
from bms.reports.wording import ALERT_NAMES, bridge_count, percent

_MOST_PROJECTS = 8
_MOST_BUDGETS = 6


def page(view: RunView) -> Document:
    """The title and the opening sentences. The template asks for each section."""
    return Document(view.language, view.language("Brief"), " ".join(_in_short(view)), [])


def _in_short(view: RunView) -> Iterator[str]:
    language = view.language
    bridges = bridge_count(language, len(view.counted))
    if view.states["condition"].notna().any():
        poor = language.number(view.by_condition["bridges"]["poor"])
        yield language("This plan covers {bridges}, with {poor} in poor condition.", bridges=bridges, poor=poor)
    else:
        yield language("This plan covers {bridges}, with no inspection grade on record.", bridges=bridges)
    if view.outlook.empty:
        return
    if view.part:
        money = language("With the work that is planned")
    else:
        money = language("With {money} a year", money=language.money(view.schedule.mean_budget))
    values = {"money": money, "year": view.last_year, "poor": _poor_at_the_end(view, BASE)}
    if view.poor_pct_today is None:
        yield language("{money}, {poor} of their area is expected to be poor in {year}.", **values)
    else:
        text = "{money}, {poor} of their area is expected to be poor in {year}, against {today} today."
        yield language(text, today=percent(view.poor_pct_today), **values)
    if view.has_commitments:
        yield language("With the committed work alone, it would be {poor}.", poor=_poor_at_the_end(view, NONE))
    else:
        yield language("With no money for projects, it would be {poor}.", poor=_poor_at_the_end(view, NONE))


def _poor_at_the_end(view: RunView, scenario: str) -> str:
    return percent(view.scenario(scenario)["poor_area_pct"].iloc[-1])


def stock(view: RunView) -> Block:
    """What there is, and its condition."""
    language = view.language
    texts = [
        language(
            "A poor bridge has a main part that is badly worn or damaged. It needs work, but need not be unsafe. "
            "Shares go by the area of the decks, so a large bridge counts for more than a small one."
        )
    ]
    facts = []
    built = view.counted["built_year"].dropna().astype(int)
    if len(built) > 1:
        year = built.quantile(0.5, interpolation="higher")
        facts.append(language("At least half of the bridges date from {year} or before.", year=year))
    if not view.part:
        value = language.money(view.schedule.replacement_value, 2)
        facts.append(language("To build every bridge again would cost about {money}.", money=value))
    if backlog := view.needs.loc[view.needs["due_year"] < view.first_year, "cost"].sum():
        facts.append(language("The work that is already due would cost {money}.", money=language.money(backlog)))
    if view.poor_pct_today is not None and "ungraded" in view.by_condition.index:
        text = "Of the graded bridges alone, {poor} of the area is poor."
        facts.append(language(text, poor=percent(view.poor_pct_today)))
    if facts:
        texts.append(" ".join(facts))
    columns = (
        listings.CONDITION,
        Column("bridges", "Bridges", "count"),
        Column("area_pct", "Share of deck area", "percent"),
    )
    listing = Listing("Condition", listings.condition(view).frame, columns)
    return Block(language("Our bridges and their condition"), texts, listing=listing)


def purchase(view: RunView) -> Block:
    """What the budget buys, and what less or more would."""
    language = view.language
    values = {
        "projects": language.count(len(view.projects), "{n} project", "{n} projects"),
        "money": language.money(view.years["spent"].sum()),
        "first": view.first_year,
        "last": view.last_year,
    }
    texts = [language("From {first} to {last} the plan names {projects}, for {money} in all.", **values)]
    if view.part:
        texts.append(language("The money is a part of the whole network's budget, which the table varies."))
    elif reserve := view.years["reserve"].sum():
        text = "Another {money} is kept for needs that later inspections will show."
        texts.append(language(text, money=language.money(reserve)))
    title = language("What the budget buys, and what less or more would")
    if view.outlook.empty:
        return Block(title, texts[:1])
    texts.append(wording.committed_in_every_budget(view))
    return Block(title, [" ".join(texts)], [charts.outlook(view)], _other_budgets(view))


def _other_budgets(view: RunView) -> Listing:
    language = view.language
    names = wording.scenario_names(view)
    multiples = view.schedule.multiples
    nearest = sorted(names, key=lambda key: (key != NONE, abs(multiples[key] - 1)))[:_MOST_BUDGETS]
    nearest = nearest if view.schedule.mean_budget else [BASE]
    rows = []
    for key in filter(nearest.__contains__, names):
        row = {"label": names[key], "poor_area_pct": view.scenario(key)["poor_area_pct"].iloc[-1]}
        if not view.part:
            last = view.banded(key).iloc[-1]
            low, high = percent(last["poor_area_low_pct"]), percent(last["poor_area_high_pct"])
            row |= {
                "budget": multiples[key] * view.schedule.mean_budget,
                "range": language("{low} to {high}", low=low, high=high),
                "poor_count": last["poor_count"],
            }
        rows.append(row)
    columns = (
        Column("label", "If we spend"),
        Column("budget", "Each year", "money"),
        Column("poor_area_pct", language("Poor area in {year}", year=view.last_year), "percent", named=True),
        Column("range", "Likely range (9 chances in 10)", "id"),
        Column("poor_count", "Poor bridges then", "count"),
    )
    return Listing("Other budgets", pd.DataFrame(rows), tuple(column for column in columns if column.key in rows[0]))


def goals(view: RunView) -> Block:
    """What each goal takes. They are set for the whole network."""
    language = view.language
    whole = view.whole or view
    texts = [budget.goal_in_words(whole, goal) for goal in budget.goals(whole)]
    if texts and view.used.programme.policy == RELIABILITY:
        text = "Those amounts are for a plan made to meet the goals. This plan is not: it funds work as it falls due."
        texts.append(language(text))
    elif any(goal.met and 0 < goal.budget < view.schedule.mean_budget for goal in budget.goals(whole)):
        texts.append(language("The plan's budget is larger, as it also pays for work that saves money later."))
    title = language("The goals, for the whole network") if view.part else language("The goals")
    return Block(title, texts or [language("No goal has been set.")])


def overruled(view: RunView) -> str:
    """The agency's own decisions, and what they leave waiting. It is empty if there are none."""
    return " ".join(filter(None, [decisions.in_short(view), *decisions.warnings(view)]))


def largest_projects(view: RunView) -> Block:
    """The dearest of the projects that start next year."""
    language = view.language
    year = view.first_year
    title = language("The largest projects of {year}", year=year)
    frame = listings.next_year(view).frame
    if frame.empty:
        return Block(title, [language("No project starts in {year}.", year=year)])
    paid = view.programme[view.programme["year"] == year].groupby("bridge")["cost"].sum()
    largest = frame.sort_values("cost", ascending=False, kind="stable").head(_MOST_PROJECTS)
    largest = largest.assign(
        paid=largest["bridge"].map(paid),
        label=largest["name"].astype(object).where(largest["name"].notna(), largest["bridge_id"]),
    )
    texts = [
        language(
            "In {year} the plan pays {money} for {projects}.",
            year=year,
            money=language.money(view.years["spent"].iloc[0]),
            projects=language.count(view.years["projects"].iloc[0], "{n} project", "{n} projects"),
        )
    ]
    if len(largest) < len(frame):
        share = language.money(largest["paid"].sum())
        texts.append(language("These {n} take {money} of it.", n=len(largest), money=share))
    place = next((column for column in (listings.REGION, listings.DISTRICT) if frame[column.key].nunique() > 1), None)
    columns = (
        Column("label", "Bridge", "bridge"),
        *([place] if place else []),
        listings.CONDITION,
        Column("work", "Work", "prose"),
        Column("paid", language("Paid in {year}", year=year), "money", named=True),
        Column("cost", "Whole cost", "money"),
    )
    return Block(title, [" ".join(texts)], listing=Listing("Next year", largest, columns))


def safety_matters(view: RunView) -> Block:
    """The urgent matters in sentences, and the count of each kind of alert."""
    language = view.language
    title = language("Safety")
    texts = list(_urgent_matters(view))
    summary = [block.listing for block in safety.summary(view) if block.listing]
    if not summary:
        text = language("Our records do not say which bridges are closed, limited in weight, or at risk from floods.")
        return Block(title, [" ".join([*texts, text])])
    plain_names = {
        codes.SCOUR: language("A flood could undermine the foundations"),
        codes.CLOSURE: language("Closed to traffic"),
        codes.POSTING: language("Has a limit on vehicles, or should have one"),
        codes.SHORING: language("Held up by temporary supports"),
        codes.LOW_RATING: language("Rated too weak for the heaviest trucks"),
        codes.SEISMIC_RISK: language("Not strengthened against earthquakes"),
    }
    counts = summary[0].frame
    frame = counts.assign(matter=counts["alert"].map({ALERT_NAMES[kind]: name for kind, name in plain_names.items()}))
    columns = (
        Column("matter", "What the records show"),
        Column("bridges", "Bridges", "count"),
        Column("urgent", "Urgent", "count"),
        Column("planned", "With work planned for it", "count"),
    )
    return Block(title, [" ".join(texts)], listing=Listing("Alerts by kind", frame, columns, empty=summary[0].empty))


def _urgent_matters(view: RunView) -> Iterator[str]:
    language = view.language
    urgent = view.alerts[view.alerts["urgent"]]
    is_scour = urgent["kind"] == codes.SCOUR
    if undermined := urgent.loc[is_scour, "bridge"].nunique():
        text = "Water has undermined {bridges} still listed as open."
        yield language(text, bridges=bridge_count(language, undermined))
    if unposted := urgent.loc[~is_scour, "bridge"].nunique():
        text = "A weight limit is needed and not in place on {bridges}."
        yield language(text, bridges=bridge_count(language, unposted))
    if funded := view.projects.loc[view.projects["safety"].astype(bool), "bridge"].nunique():
        yield language("For safety, the plan puts work on {bridges} first.", bridges=bridge_count(language, funded))
    left = view.unfunded[view.unfunded["safety"].astype(bool)]
    if len(left):
        yield language(
            "The budget leaves out work for safety on {bridges}, which would cost {money}.",
            bridges=bridge_count(language, left["bridge"].nunique()),
            money=language.money(left["cost"].sum()),
        )
    inspections = view.inspections_due
    if overdue := inspections.loc[inspections["status"] == codes.OVERDUE, "bridge"].nunique():
        yield language("An inspection is overdue on {bridges}.", bridges=bridge_count(language, overdue))


def trust(view: RunView) -> list[Ground]:
    """What the figures rest on, with the same basis as on the first page."""
    return [_condition_ground(view), _forecast_ground(view), price_ground(view), _budget_ground(view)]


def _condition_ground(view: RunView) -> Ground:
    language = view.language
    inspected = view.counted["inspected"].dropna()
    texts = []
    if len(inspected):
        texts.append(
            language(
                "From the inspectors' grades. The latest is of {latest}, and at least half are of {middle} or later.",
                latest=language.month(inspected.max()),
                middle=language.month(inspected.quantile(0.5, interpolation="lower")),
            )
        )
    if ungraded := int((view.counted["condition"] == "ungraded").sum()):
        texts.append(language("No grade for {bridges}, judged by age alone.", bridges=bridge_count(language, ungraded)))
    texts.append(language("A grade does not say how much weight a bridge can carry."))
    return Ground(language("Condition"), view.reported, " ".join(texts))


def _forecast_ground(view: RunView) -> Ground:
    language = view.language
    basis = grounds.deterioration(view).basis
    if basis == "default":
        texts = [language("It uses general rates of wear, as our own records are too few.")]
    elif view.commonest_basis == "age":
        texts = [language("It compares older bridges with newer ones, as few have more than one grade on record.")]
    else:
        texts = [language("It follows how the network's bridges wore between inspections.")]
    last = view.last_hindcast
    if last.empty:
        texts.append(language("It could not be tested on the past, so take it as a rough guide."))
    else:
        texts.append(
            language(
                "Tried on the whole network's records of {origin}, it gave {poor} poor for {year}, and {found} was "
                "found.",
                origin=last["origin"],
                year=last["year"],
                poor=percent(last["poor_area_pct"]),
                found=percent(last["found_poor_area_pct"]),
            )
        )
        inside = wording.is_inside(view.hindcasts[view.hindcasts["group"] == ALL_BRIDGES])
        if not wording.is_inside(last):
            texts.append(language("That is outside its likely range, so quote it with caution."))
        elif inside.all():
            texts.append(language("That is within its likely range."))
        else:
            text = "That is within its likely range, which it missed in {outside} of all {n} such trials."
            texts.append(language(text, outside=(~inside).sum(), n=len(inside)))
    texts.append(language("What the planned projects will achieve is an estimate that the past cannot test."))
    return Ground(language("Forecast"), basis, " ".join(texts))


def price_ground(view: RunView) -> Ground:
    """Whose prices the costs are."""
    language = view.language
    basis = grounds.prices(view).basis
    source = {
        "set": language("From the prices that we gave."),
        "fitted": language("General prices, scaled to agree with our past spending."),
        "default": language("General prices, not our own. Local prices may differ widely."),
    }[basis]
    caveat = language("They are for planning, and are not bids or an engineer's estimates.")
    return Ground(language("Costs"), basis, f"{source} {caveat}")


def _budget_ground(view: RunView) -> Ground:
    language = view.language
    if view.schedule.budget_given:
        text = language("The amount that was given for this plan.")
    elif view.schedule.budget_basis == "past spending":
        text = language("None was given, so the plan uses an estimate of what was spent in the past.")
    else:
        text = language("None was given, so the plan assumes a small share of the bridges' value each year.")
    return Ground(language("Budget"), grounds.budget(view).basis, text)
