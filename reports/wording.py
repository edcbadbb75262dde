"""The sentences that the pages and the workbook share about the decision."""

from typing import Any

import pandas as pd

from bms.domain.scenarios import BASE, NONE, USUAL
from bms.domain.tables.outlook import ALL_BRIDGES
from bms.reports.language import Language
from bms.reports.view import RunView

SIMULATED = "Simulated data. No bridge in this report exists."
NOT_A_RATING = (
    "A reliability index inferred from visual grades ranks bridges and times work. "
    "It is not a load rating or a collapse probability."
)
# A hindcast of a smaller share of the graded bridges says how many it scored.
_WHOLE_NETWORK_SHARE = 0.8


def percent(value: float) -> str:
    """A percentage to one decimal."""
    return f"{value:.1f}%"


def bridge_count(language: Language, number: int) -> str:
    """So many bridges, in words."""
    return language.count(number, "{n} bridge", "{n} bridges")


def scenario_names(view: RunView) -> dict[str, str]:
    """The name of each multiple of the budget, from the least money to the most."""
    language = view.language
    multiples = view.schedule.multiples
    known = {
        NONE: language("No money"),
        "half": language("Half the budget"),
        BASE: language("The budget"),
        "double": language("Twice the budget"),
    }
    return {
        key: known.get(key) or language("{n} times the budget", n=f"{multiples[key]:g}")
        for key in sorted(multiples, key=multiples.__getitem__)
    }


def headline(view: RunView) -> str:
    """The outlook that history can test, and then what the budget funds and what those projects alone would do."""
    language = view.language
    span = {
        "projects": language.count(len(view.projects), "{n} project", "{n} projects"),
        "first": view.first_year,
        "last": view.last_year,
    }
    if view.part:
        text = "The network's programme spends {money} here, on {projects} in {first}–{last}."
        funded = language(text, money=language.money(view.years["spent"].sum()), **span)
    else:
        text = "{money} a year funds {projects} in {first}–{last}."
        funded = language(text, money=language.money(view.schedule.mean_budget), **span)
    if view.outlook.empty:
        return funded
    alone = language(
        "With no other major work, they would leave {base} poor, against {none} with no money.",
        **{key: percent(view.scenario(key)["poor_area_pct"].iloc[-1]) for key in (BASE, NONE)},
    )
    return f"{_usual_outlook(view)} {funded} {alone}"


def _usual_outlook(view: RunView) -> str:
    usual = view.forecast(USUAL)
    cost = view.language.money(usual["cost"].mean(), 2)
    values = _forecast_values(usual.iloc[-1]) | {"year": view.last_year, "cost": cost}
    if view.poor_pct_today is None:
        text = (
            "With work at past rates, for about {cost} a year, {poor} of the deck area is expected to be poor in "
            "{year} (90% band: {low} to {high})."
        )
        return view.language(text, **values)
    text = (
        "With work at past rates, for about {cost} a year, the share of deck area in poor condition is expected to go "
        "from {today} today to {poor} in {year} (90% band: {low} to {high})."
    )
    return view.language(text, today=percent(view.poor_pct_today), **values)


def _forecast_values(row: pd.Series) -> dict[str, object]:
    columns = {"poor": "poor_area_pct", "low": "poor_area_low_pct", "high": "poor_area_high_pct"}
    return {name: percent(row[column]) for name, column in columns.items()}


def is_inside(hindcasts: Any) -> Any:
    """Whether the poor area found lies within the band: of one hindcast, or of each row of a table."""
    found = hindcasts["found_poor_area_pct"]
    return (found >= hindcasts["poor_area_low_pct"]) & (found <= hindcasts["poor_area_high_pct"])


def hindcast_in_words(view: RunView) -> str:
    """How the last hindcast fared and whether any other left its band, or that none was possible."""
    language = view.language
    last = view.last_hindcast
    if last.empty:
        return language(
            "This outlook is untested, because no hindcast was possible: that takes grades of the same bridges from "
            "two years."
        )
    text = language(
        "From the facts of {origin}, this forecast gave {poor} poor for {year} and {found} was found, {where} its band "
        "of {low} to {high}; of poor bridges it expected {count}, against {found_count} found.",
        origin=last["origin"],
        year=last["year"],
        found=percent(last["found_poor_area_pct"]),
        where=language("inside") if is_inside(last) else language("outside"),
        count=f"{last['poor_count']:,.0f}",
        found_count=f"{last['found_poor_count']:,}",
        **_forecast_values(last),
    )
    texts = [text]
    if view.part or last["bridges"] < _WHOLE_NETWORK_SHARE * view.states["condition"].count():
        texts.append(
            language(
                "That test was on {bridges} of the whole network.", bridges=bridge_count(language, last["bridges"])
            )
        )
    inside = is_inside(view.hindcasts[view.hindcasts["group"] == ALL_BRIDGES])
    if len(inside) > 1 and not inside.all():
        text = "History fell outside the band in {outside} of all {n} hindcasts."
        texts.append(language(text, outside=(~inside).sum(), n=len(inside)))
    return " ".join(texts)


def goals(view: RunView) -> list[Any]:
    """The rows of the goals, which are those of the whole network only."""
    return [] if view.part else list(view.goals.itertuples())


def goal_in_words(view: RunView, goal: Any) -> str:
    """A row of the goals: what it takes to meet it, or how close the best budget comes."""
    language = view.language
    values = {"goal": percent(goal.goal_pct), "year": view.last_year, "money": language.money(goal.budget, 2)}
    if goal.name == "goal":
        aim = language("Goal of {goal} poor in {year}:", **values)
    else:
        aim = language("Holding today's {goal} poor until {year}:", **values)
    if not goal.met:
        text = "out of reach of work that pays for itself. {money} a year comes closest, at {reached}."
        return f"{aim} {language(text, reached=percent(goal.reached_pct), **values)}"
    if goal.budget:
        return f"{aim} {language('it takes about {money} a year.', **values)}"
    return f"{aim} {language('it is met even with no money.')}"


def changes_in_words(view: RunView) -> str:
    """How the programme differs from the one before."""
    language = view.language
    counts = view.changes["change"].value_counts()
    if not view.schedule.compared:
        return language("There is no earlier run to compare with.")
    if counts.empty:
        return language("The programme is the same as in the last run.")
    return language(
        "Since the last run, projects were added for {added} bridges, dropped for {dropped}, moved to another "
        "year for {moved} and changed for {changed}.",
        **{change: f"{counts.get(change, 0):,}" for change in ("added", "dropped", "moved", "changed")},
    )


def optimiser(view: RunView) -> list[str]:
    """How the programme was chosen, how close to its bound it is, and what it gains over simple rankings."""
    language = view.language
    base = view.years.iloc[0]
    texts = [
        language(
            "Committed work comes first. Next come safety cases: poor bridges whose reliability index is at or "
            "under {level}. The rest of the money goes where it saves most in upkeep, detours and expected "
            "losses.",
            level=view.used.reliability.replace_beta,
        ),
        language(
            "On these assumptions no programme with the same safety cases could save more than {gap} over this one.",
            gap=f"{max(100 * base['gap'], 0.01):.2f}%",
        ),
    ]
    if base["benefit"] > 0 and not view.part:
        rankings = ("benefit_cost", "worst_first")
        gains = {name: language.money(base["benefit"] - base[f"{name}_benefit"], 2) for name in rankings}
        text = "It saves {benefit_cost} more than ranking by benefit/cost, and {worst_first} more than worst first."
        texts.append(language(text, **gains))
    return texts
