"""The sentences that the pages and the workbook share about the decision."""

from typing import Any

import pandas as pd

from bms.domain.arrays import Ints
from bms.domain.scenarios import BASE, NONE, USUAL
from bms.domain.tables import safety
from bms.domain.tables.outlook import ALL_BRIDGES
from bms.reports.language import Language
from bms.reports.view import RunView

SIMULATED = "Simulated data. No bridge in this report exists."
NOT_A_RATING = (
    "A reliability index inferred from visual grades ranks bridges and times work. "
    "It is not a load rating or a collapse probability."
)
ALERT_NAMES = {
    safety.SCOUR: "Scour-critical",
    safety.CLOSURE: "Closed",
    safety.POSTING: "Posted, or advised to be",
    safety.SHORING: "Shored",
    safety.LOW_RATING: "Low load rating",
    safety.SEISMIC_RISK: "Seismic retrofit lacking",
}
# A hindcast of a smaller share of the graded bridges says how many it scored.
_WHOLE_NETWORK_SHARE = 0.8
_MOST_NAMED = 5


def percent(value: float) -> str:
    """A percentage to one decimal."""
    return f"{value:.1f}%"


def bridge_count(language: Language, number: int) -> str:
    """So many bridges, in words."""
    return language.count(number, "{n} bridge", "{n} bridges")


def some_names(view: RunView, bridges: Ints) -> str:
    """The identifiers of the first few of these bridges."""
    names = ", ".join(view.standing.loc[bridges[:_MOST_NAMED], "bridge_id"])
    others = len(bridges) - _MOST_NAMED
    return view.language("{names} and {n} more", names=names, n=others) if others > 0 else names


def alerts_in_words(language: Language, alerts: pd.DataFrame) -> pd.Series:
    """By bridge, the names of all its alerts."""
    names = alerts["kind"].map({kind: f"; {language(name)}" for kind, name in ALERT_NAMES.items()}).astype(object)
    return names.groupby(alerts["bridge"]).sum().str.removeprefix("; ")


def scenario_names(view: RunView) -> dict[str, str]:
    """The name of each multiple of the budget, from the least money to the most."""
    language = view.language
    multiples = view.schedule.multiples
    known = {
        NONE: language("Committed work alone") if view.has_commitments else language("No money"),
        "half": language("Half the budget"),
        BASE: language("The budget"),
        "double": language("Twice the budget"),
    }
    return {
        key: known.get(key) or language("{n} times the budget", n=f"{multiples[key]:g}")
        for key in sorted(multiples, key=multiples.__getitem__)
    }


def with_no_budget(view: RunView) -> str:
    """What a budget of nothing means. Committed and decided work is done at every budget."""
    return view.language("with committed work alone") if view.has_commitments else view.language("with no money")


def committed_in_every_budget(view: RunView) -> str:
    """A caution for a comparison of budgets. It is empty if no work is committed."""
    if not view.has_commitments:
        return ""
    return view.language(
        "Every budget includes the committed work, of {money} in all, even where that exceeds it.",
        money=view.language.money(view.programme.loc[view.programme["committed"], "cost"].sum()),
    )


def headline(view: RunView) -> str:
    """What the budget is expected to buy, and then the outlook that history can test."""
    language = view.language
    values = {
        "projects": language.count(len(view.projects), "{n} project", "{n} projects"),
        "first": view.first_year,
        "last": view.last_year,
    }
    if view.part:
        text = "The network's programme names {projects} here in {first}–{last}, for {money}. Its reserve may add more."
        texts = [language(text, money=language.money(view.years["spent"].sum()), **values)]
    else:
        text = "{money} a year funds {projects} in {first}–{last}."
        if view.years["reserve"].any():
            text = "{money} a year funds {projects} in {first}–{last}, and a reserve for needs yet to show."
        texts = [language(text, money=language.money(view.schedule.mean_budget), **values)]
    if view.outlook.empty:
        return texts[0]
    poor = percent(view.scenario()["poor_area_pct"].iloc[-1])
    if not view.part:
        poor = language("{poor} (90% band: {low} to {high})", **_forecast_values(view.banded().iloc[-1]))
    values = {"poor": poor, "year": view.last_year, "none": percent(view.scenario(NONE)["poor_area_pct"].iloc[-1])}
    values["without"] = with_no_budget(view)
    if view.poor_pct_today is None:
        text = "The share of deck area in poor condition in {year} is expected to be {poor}, against {none} {without}."
    else:
        values["today"] = percent(view.poor_pct_today)
        text = (
            "The share of deck area in poor condition is expected to go from {today} today to {poor} in {year}, "
            "against {none} {without}."
        )
    usual = view.forecast(USUAL)
    of_usual = language(
        "Work at past rates, for about {cost} a year, would leave {poor}.",
        cost=language.money(usual["cost"].mean(), 2),
        poor=percent(usual["poor_area_pct"].iloc[-1]),
    )
    return " ".join([*texts, *_poor_count_in_words(view), language(text, **values), of_usual])


def _poor_count_in_words(view: RunView) -> list[str]:
    """Where the goal is that no bridge be poor, their number comes before their share."""
    if view.part or not view.used.programme.no_poor_goal or view.poor_pct_today is None:
        return []
    text = view.language(
        "The number of poor bridges is expected to go from {today} today to {count} in {year}, against {none} "
        "{without}.",
        without=with_no_budget(view),
        today=f"{view.by_condition['bridges']['poor']:,}",
        count=f"{view.banded()['poor_count'].iloc[-1]:,.0f}",
        none=f"{view.banded(NONE)['poor_count'].iloc[-1]:,.0f}",
        year=view.last_year,
    )
    return [text]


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
        "From the facts of {origin}, work at past rates gave {poor} poor for {year} and {found} was found, {where} its "
        "band of {low} to {high}; of poor bridges it expected {count}, against {found_count} found.",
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


def kept_budgets(view: RunView) -> list[str]:
    """The notice that the other budgets are an earlier run's, if they are."""
    solved = view.schedule.solved
    if not (view.schedule.scenarios_kept and solved):
        return []
    text = (
        "The programme is new. The other budgets, the goals' budgets and the variants are kept as run {run} solved "
        "them, for {day}, since little has changed. To solve them again: `bms run --only schedule`, then `bms run`."
    )
    return [view.language(text, run=str(solved.run_id), day=view.language.day(solved.day))]
