"""The sentences that the pages and the workbook share: the decision, and what it rests on."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from bms.domain.details import Backtest
from bms.domain.scenarios import BASE, NONE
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
    """What the budget funds, and what that does to the share of poor deck area."""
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
    ends = {key: percent(view.scenario(key)["poor_area_pct"].iloc[-1]) for key in (BASE, NONE)}
    if view.poor_pct_today is None:
        text = "Then {base} of the deck area is expected to be poor, against {none} with no money."
        return f"{funded} {language(text, **ends)}"
    text = (
        "The share of deck area in poor condition is expected to go from {today} today to {base}, against {none} "
        "with no money."
    )
    return f"{funded} {language(text, today=percent(view.poor_pct_today), **ends)}"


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
            "The grades of {bridges} are over {years} years old. They are aged by the model, and any work done "
            "since is unknown. Load newer data, or pass --as-of.",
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
    return [_data(view), deterioration(view), _service_life(view), prices(view), budget(view)]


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
            language("Fitted to one grade per member against its age, with default rates of past repair."),
        ),
        "lifetime": ("default", language("Default rates, scaled to each member's life, because no grades were given.")),
        "default": ("default", language("Default rates, for want of enough grades.")),
    }[view.members["basis"].mode()[0]]
    texts = [text]
    if view.refit.backtest:
        texts.append(backtest_in_words(language, view.refit.backtest))
    texts.append(language("Bridges that turn poor later get their projects in later runs, so the outlook is cautious."))
    return Ground(language("Deterioration"), basis, " ".join(texts))


def backtest_in_words(language: Language, backtest: Backtest) -> str:
    """How the forecast fared against the count-based chain."""
    gain = backtest.gain_over_markov_pct
    return language(
        "Tested from the end of {origin} on {n} grades of {year}, the forecast was {gain} {better} than a plain "
        "Markov chain.",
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
