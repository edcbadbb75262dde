"""The sentences that the pages and the workbook share: the decision, and what it rests on."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from bms.domain.details import Backtest
from bms.domain.scenarios import BASE, NONE, USUAL
from bms.domain.tables.outlook import ALL_BRIDGES
from bms.domain.tables.planning import TOO_LATE, TOO_LIGHT
from bms.reports.language import Language, rounded
from bms.reports.view import RunView

SIMULATED = "Simulated data. No bridge in this report exists."
NOT_A_RATING = (
    "A reliability index inferred from visual grades ranks bridges and times work. "
    "It is not a load rating or a collapse probability."
)
_OLD_GRADE_YR = 4
_MOST_NAMED = 5
# A hindcast of a smaller share of the graded bridges says how many it scored.
_WHOLE_NETWORK_SHARE = 0.8


@dataclass(frozen=True)
class Ground:
    """One thing that the figures rest on. `basis` is reported, fitted, pooled, published, default, inferred or set."""

    topic: str
    basis: str
    text: str


def percent(value: float) -> str:
    """A percentage to one decimal."""
    return f"{value:.1f}%"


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
            language("That test was on {bridges} of the whole network.", bridges=_bridges(language, last["bridges"]))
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


def alerts(view: RunView) -> list[str]:
    """What the planner should know before quoting the headline."""
    return [*_commitment_alerts(view), *_funding_alerts(view), *_run_alerts(view)]


def _bridges(language: Language, number: int) -> str:
    return language.count(number, "{n} bridge", "{n} bridges")


def _commitment_alerts(view: RunView) -> Iterator[str]:
    language = view.language
    over = view.years[view.years["spent"] > view.years["budget"] + 1]
    if len(over):
        yield language(
            "Committed work exceeds the budget by {money} in {years}.",
            money=language.money((over["spent"] - over["budget"]).sum()),
            years=language.listed(list(map(str, over.index))),
        )
    cautioned = view.programme.dropna(subset="caution").groupby("caution")["bridge"].unique()
    for bridges, text in (
        (
            cautioned.get(TOO_LIGHT, []),
            language("Committed work would leave {bridges} poor, so heavier work was also considered: {names}."),
        ),
        (
            cautioned.get(TOO_LATE, []),
            language("Committed work on {bridges} comes after next year, though safety is at stake: {names}."),
        ),
        (
            view.awaiting_record,
            language(
                "Work on {bridges} is committed for this year and is not on record: {names}. It is not planned again, "
                "and the outlook leaves it out until it is recorded."
            ),
        ),
    ):
        if len(bridges):
            names = list(view.standing.loc[bridges[:_MOST_NAMED], "bridge_id"])
            more = ", …" if len(bridges) > _MOST_NAMED else ""
            yield text.format(bridges=_bridges(language, len(bridges)), names=", ".join(names) + more)
    if outside := view.schedule.commitments_outside:
        yield language(
            "Committed works that lie outside these years, or on bridges that are gone, and are not counted: {n}.",
            n=outside,
        )


def _funding_alerts(view: RunView) -> Iterator[str]:
    language = view.language
    unfunded = view.unfunded
    unsafe = unfunded[unfunded["safety"].astype(bool)]
    if len(unsafe):
        yield language(
            "The budget leaves {cases} unfunded, which would cost {money}.",
            cases=language.count(len(unsafe), "{n} safety case", "{n} safety cases"),
            money=language.money(unsafe["cost"].sum()),
        )
    poor = unfunded["bridge"].map(view.bridges["condition"]) == "poor"
    if too_dear := int((poor & (unfunded["cause"] == "too dear")).sum()):
        yield language(
            "Work on {bridges} would cost more than a year's budget. Commit it, or allow carry-over.",
            bridges=language.count(too_dear, "{n} poor bridge", "{n} poor bridges"),
        )
    old = int((view.bridges["inspected"].dt.year < view.as_of.year - _OLD_GRADE_YR).sum())
    if old > 0.1 * len(view.bridges):
        yield language(
            "The grades of {bridges} are over {years} years old. The model ages them, and assumes the work that "
            "is not on record. Load newer data, or pass --as-of.",
            bridges=_bridges(language, old),
            years=_OLD_GRADE_YR,
        )
    money = view.funds["budget"].sum()
    unspent = money - view.years["spent"].sum()
    if not view.part and unspent > 0.1 * money:
        yield language(
            "{money} is not allotted: on today's grades no further project both fits and pays. Later inspections "
            "will find more.",
            money=language.money(unspent, 2),
        )


def _run_alerts(view: RunView) -> Iterator[str]:
    language = view.language
    if not view.last_hindcast.empty and not is_inside(view.last_hindcast):
        yield language("In the last hindcast, history fell outside the band. Quote the outlook with caution.")
    if moved := int(view.lifetimes["large_change"].sum()):
        yield language("Fitted lives that changed greatly since the last run: {n}. See Models.", n=moved)
    if view.years["status"].iloc[0] == "time limit":
        yield language("The optimiser stopped at its time limit, so another run may choose differently.")
    if view.failures:
        names = ", ".join(map(language.message, view.failures))
        yield language("The programme is whole, but these checks failed: {names}.", names=names)
    if broken := view.studies.loc[view.studies["error"].notna(), "file"].tolist():
        yield language("These studies could not be computed: {names}.", names=", ".join(broken))


def grounds(view: RunView) -> list[Ground]:
    """All that the figures rest on."""
    spending = [] if view.part else [past_spending(view)]
    return [_data(view), deterioration(view), _service_life(view), prices(view), *spending, budget(view)]


def _data(view: RunView) -> Ground:
    language = view.language
    years = sorted(view.imports["year"].dropna().astype(int).unique())
    if len(years) > 1:
        texts = [language("Inventories of {n} years, {first} to {last}.", n=len(years), first=years[0], last=years[-1])]
    elif years:
        texts = [language("A single inventory, of {year}.", year=years[0])]
    else:
        texts = [language("A single inventory.")]
    counts = {origin: f"{(view.events['origin'] == origin).sum():,}" for origin in ("recorded", "inferred")}
    texts.append(language("Past works on these bridges: {recorded} on record, {inferred} inferred.", **counts))
    if ungraded := int(view.states["condition"].isna().sum()):
        texts.append(language("No grade for {bridges}, judged by age alone.", bridges=_bridges(language, ungraded)))
    return Ground(language("Data"), view.reported, " ".join(texts))


def deterioration(view: RunView) -> Ground:
    """What most members' forecasts rest on, and how the backtest went."""
    language = view.language
    basis, text = {
        "pairs": ("fitted", language("Fitted to successive inspections.")),
        "pooled": ("pooled", language("Fitted to successive inspections of all members together.")),
        "age": (
            "fitted",
            language(
                "Fitted to one grade per member against its age. The rates of work are defaults, scaled by the years "
                "built and rebuilt, and the band is widened."
            ),
        ),
        "lifetime": ("default", language("Default rates, scaled to each member's life, because no grades were given.")),
        "default": ("default", language("Default rates, for want of enough grades.")),
    }[view.members["basis"].mode()[0]]
    texts = [text]
    if view.past.backtest:
        texts.append(backtest_in_words(language, view.past.backtest))
    texts += _outlook_caveats(view)
    return Ground(language("Deterioration"), basis, " ".join(texts))


def _outlook_caveats(view: RunView) -> Iterator[str]:
    language = view.language
    yield language(
        "Every line has routine upkeep. The programme names projects on today's grades only, so its line is "
        "cautious: bridges that turn poor later get theirs in later runs."
    )
    if view.has_commitments:
        yield language("Work at past rates takes no account of committed work.")
    if view.members["unseen_until"].notna().any():
        yield language("From the last inventory to this year, every line assumes that work went on at past rates.")
    if view.poor_pct_today is not None and "ungraded" in view.by_condition.index:
        yield language("Today's share is that of the graded bridges. The forecasts add the others, by their age.")


def backtest_in_words(language: Language, backtest: Backtest) -> str:
    """How the forecast fared against the count-based chain."""
    gain = backtest.gain_over_markov_pct
    text = "Tested from the end of {origin} on {n} grades of {year}, the forecast was {gain} {better} than {baseline}."
    # With one year of grades to count, the chain has no moves.
    has_chain = backtest.scores["markov"].rps != backtest.scores["no_change"].rps
    return language(
        text,
        baseline=language("a plain Markov chain") if has_chain else language("assuming no change"),
        origin=backtest.origin,
        n=f"{backtest.n:,}",
        year=backtest.years[0],
        gain=percent(abs(gain)),
        better=language("better") if gain >= 0 else language("worse"),
    )


def _service_life(view: RunView) -> Ground:
    language = view.language
    service = view.lives.iloc[0]
    mean = rounded(service["mean_life_yr"], 2)
    if service["basis"] == "fitted":
        ended = f"{service['n_events']:,}"
        texts = [language("Mean {mean} years, from {n} removals and replacements.", mean=mean, n=ended)]
        if service["extrapolated"]:
            texts.append(language("The mean lies beyond nearly all the ages seen."))
    else:
        text = "Mean {mean} years, as published for Korean bridges, because the data show too few removals."
        texts = [language(text, mean=mean)]
    return Ground(language("Service life"), service["basis"], " ".join(texts))


def prices(view: RunView) -> Ground:
    """Where the prices come from, and for how many bridges a figure had to be assumed."""
    language = view.language
    given = "costs.replacement_per_m2" in view.given
    texts = [language("A new bridge at {price} per m².", price=language.money(view.used.costs.replacement_per_m2))]
    if not given:
        in_dollars = language.currency == "USD"
        texts.append(language("That is a US average for 2024.") if in_dollars else language("That is an assumption."))
        texts.append(language("Local prices vary widely: set your own in bms.toml."))
    texts.append(language("Upkeep, and the cost and effect of each treatment, are assumptions, listed with the data."))
    if (no_size := view.schedule.size_assumed) and not view.part:
        texts.append(language("Size is assumed for {bridges}.", bridges=_bridges(language, no_size)))
    if (no_traffic := view.schedule.traffic_assumed) and not view.part:
        texts.append(language("Traffic or detour is assumed for {bridges}.", bridges=_bridges(language, no_traffic)))
    return Ground(language("Prices"), "set" if given else "default", " ".join(texts))


def past_spending(view: RunView) -> Ground:
    """What the work that history shows would cost a year, and how much of that is on record."""
    language = view.language
    topic = language("Past spending")
    if view.past.past_spending is None:
        return Ground(topic, "inferred", language("The data show no recent work, so it cannot be estimated."))
    work = view.past_work
    texts = [
        language(
            "The major work in the last ten years of the data comes to about {money} a year.",
            money=language.money(view.past.past_spending, 2),
        )
    ]
    recorded_share = work["recorded_cost"].sum() / max(work["cost"].sum(), 1)
    if recorded_share >= 0.995:
        texts.append(language("Its cost is on record."))
    elif recorded_share >= 0.005:
        text = "Of all past work, {share} by cost is on record, and the rest is at today's prices."
        texts.append(language(text, share=f"{recorded_share:.0%}"))
    else:
        texts.append(language("It is at today's prices, for want of recorded costs."))
    if (work["basis"] == "stated").all():
        texts.append(language("It rests on the years built and rebuilt alone, which show no repairs."))
    else:
        texts.append(language("Work that left no record and no lasting rise in grade is missing."))
    texts.append(
        language(
            "Work at past rates has another cost: it follows today's grades, uses today's prices and no recorded "
            "cost, and counts a removal as a new bridge."
        )
    )
    return Ground(topic, "inferred", " ".join(texts))


def budget(view: RunView) -> Ground:
    """Whether the budget was given, and its share of the network's value."""
    language = view.language
    values = {
        "share": f"{rounded(view.schedule.budget_share_pct, 2)}%",
        "value": language.money(view.schedule.replacement_value, 2),
    }
    if view.schedule.budget_given:
        text = "As given: each year, {share} of the network's replacement value of {value}."
        return Ground(language("Budget"), "set", language(text, **values))
    text = (
        "None was given, so {share} of the network's replacement value of {value} is assumed each year. Pass "
        "--budget to set it."
    )
    return Ground(language("Budget"), "default", language(text, **values))
