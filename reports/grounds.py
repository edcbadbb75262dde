"""What the figures of a report rest on: each topic with its basis, in a few sentences."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from bms.domain.details import Backtest
from bms.domain.tables import safety
from bms.domain.tables.reliability import LOAD_RATING
from bms.reports import reach
from bms.reports.language import Language, rounded
from bms.reports.view import RunView
from bms.reports.wording import bridge_count, percent


@dataclass(frozen=True)
class Ground:
    """One thing that the figures rest on. `basis` is reported, fitted, pooled, published, default, inferred or set."""

    topic: str
    basis: str
    text: str


def every_ground(view: RunView) -> list[Ground]:
    """All that the figures rest on."""
    spending = [] if view.part else [past_spending(view)]
    of_prices = [prices(view), *_safety_codes(view), *spending]
    return [_data(view), deterioration(view), _service_life(view), *of_prices, budget(view)]


def _data(view: RunView) -> Ground:
    language = view.language
    years = sorted(view.imports.loc[view.imports["format"] != "elements", "year"].dropna().astype(int).unique())
    if len(years) > 1:
        texts = [language("Inventories of {n} years, {first} to {last}.", n=len(years), first=years[0], last=years[-1])]
    elif years:
        texts = [language("A single inventory, of {year}.", year=years[0])]
    else:
        texts = [language("A single inventory.")]
    counts = {origin: f"{(view.events['origin'] == origin).sum():,}" for origin in ("recorded", "inferred")}
    texts.append(language("Past works on these bridges: {recorded} on record, {inferred} inferred.", **counts))
    if ungraded := int(view.states["condition"].isna().sum()):
        texts.append(language("No grade for {bridges}, judged by age alone.", bridges=bridge_count(language, ungraded)))
    if replaced := int(view.states["replaced_year"].notna().sum()):
        bridges = bridge_count(language, replaced)
        texts.append(language("Taken as new, since the last grade predates a replacement: {bridges}.", bridges=bridges))
    if twice := len(view.bridges) - len(view.counted):
        bridges = bridge_count(language, twice)
        texts.append(language("Listed by two states, and counted once: {bridges}.", bridges=bridges))
    return Ground(language("Data"), view.reported, " ".join(texts))


def fit_of_wear(view: RunView) -> tuple[str, str]:
    """The basis of most members' forecasts, and the same in a sentence."""
    language = view.language
    return {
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
    }[view.commonest_basis]


def deterioration(view: RunView) -> Ground:
    """What most members' forecasts rest on, and how the backtest went."""
    language = view.language
    basis, text = fit_of_wear(view)
    texts = [text]
    if view.past.backtest:
        texts.append(backtest_in_words(language, view.past.backtest))
    texts += _outlook_caveats(view)
    return Ground(language("Deterioration"), basis, " ".join(texts))


def _outlook_caveats(view: RunView) -> Iterator[str]:
    language = view.language
    yield language(
        "Every line has routine upkeep. The programme's line answers to later grades, and takes its treatments to "
        "work as the library says; history can test only the line of work at past rates."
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
    # With one year of grades to count, the chain has no moves.
    has_chain = backtest.scores["markov"].rps != backtest.scores["no_change"].rps
    return language(
        "Tested from the end of {origin} on {n} grades of {year}, the forecast was {gain} {better} than {baseline}.",
        baseline=language("a plain Markov chain") if has_chain else language("assuming no change"),
        origin=backtest.origin,
        n=f"{backtest.n:,}",
        year=backtest.years[0],
        gain=percent(abs(gain)),
        better=language("better") if gain >= 0 else language("worse"),
    )


def _service_life(view: RunView) -> Ground:
    language = view.language
    service = reach.within(view, view.lives.head(1)).iloc[0]
    mean = rounded(service["mean_life_yr"], 2)
    if service["basis"] == "fitted":
        ended = f"{service['n_events']:,}"
        if math.isnan(service["b10_life_yr"]):
            text = language(
                "Fewer than one bridge in ten is gone by {reach} years, the age that the data reach, from {n} "
                "removals and replacements.",
                reach=f"{service['reach']:.0f}",
                n=ended,
            )
            texts = [text]
        elif service["extrapolated"]:
            text = language(
                "One bridge in ten is gone by {tenth} years, from {n} removals and replacements.",
                tenth=f"{service['b10_life_yr']:.0f}",
                n=ended,
            )
            texts = [text, language("The mean lies beyond nearly all the ages seen.")]
        else:
            texts = [language("Mean {mean} years, from {n} removals and replacements.", mean=mean, n=ended)]
        if service["cautions"]:
            texts.append(language("The data leave its family in doubt: see Models."))
    else:
        text = "Mean {mean} years, as published for Korean bridges, because the data show too few removals."
        texts = [language(text, mean=mean)]
    return Ground(language("Service life"), service["basis"], " ".join(texts))


def prices(view: RunView) -> Ground:
    """Where the prices come from, and for how many bridges a figure had to be assumed."""
    language = view.language
    given = view.used.costs.has_own_prices
    costs, past = view.used.costs, view.past
    factor = costs.project_over_structure
    unit, per_m2 = language.unit("m²")
    of_structure = costs.replacement_per_m2 / per_m2
    price = language.money(of_structure * factor * past.price_factor)
    texts = [language("A new bridge at {price} per {unit}, as a whole project.", price=price, unit=unit)]
    values = {"price": language.money(of_structure), "factor": f"{factor:g}"}
    if not given and language.currency == "USD":
        texts.append(language("The default is {factor} times the US average of {price} for the structure.", **values))
    elif not given:
        texts.append(language("The default is {factor} times an assumed {price} for the structure.", **values))
    scaled = {"factor": f"{past.price_factor:.2f}"}
    if past.price_basis == "past spending":
        texts.append(language("It is multiplied by {factor} to agree with your past spending.", **scaled))
    elif past.price_basis:
        texts.append(language("It is multiplied by {factor} to agree with the costs on record.", **scaled))
    elif not given:
        texts.append(language("Local prices vary widely: set costs.past_spending_per_yr to anchor them."))
    texts.append(
        language(
            "The treatments are listed with the data, each with its source. Upkeep and the cost of delay are assumed."
        )
    )
    if (no_size := view.schedule.size_assumed) and not view.part:
        texts.append(language("Size is assumed for {bridges}.", bridges=bridge_count(language, no_size)))
    if (no_traffic := view.schedule.traffic_assumed) and not view.part:
        texts.append(
            language("Traffic or detour is assumed for {bridges}.", bridges=bridge_count(language, no_traffic))
        )
    return Ground(language("Prices"), "set" if given else "fitted" if past.price_basis else "default", " ".join(texts))


def _safety_codes(view: RunView) -> list[Ground]:
    """What is assumed of the codes that these bridges have, if any reach the programme."""
    language, costs = view.language, view.used.costs
    kinds = set(view.alerts["kind"])
    texts = []
    if safety.SCOUR in kinds:
        text = (
            "A scour-critical bridge is assumed to fail with a chance of {least} to {most} a year, and countermeasures "
            "to cost {share} of a new bridge."
        )
        chances = {"least": f"{min(costs.scour_chances):.2%}", "most": f"{max(costs.scour_chances):.2%}"}
        texts.append(language(text, share=f"{costs.scour_work_share:.0%}", **chances))
    if kinds & {safety.CLOSURE, safety.POSTING}:
        text = "A closure sends all traffic round the detour, and a posting an assumed share of trucks."
        texts.append(language(text))
    if (view.profiles["basis"] == LOAD_RATING).any():
        texts.append(language("A load rating caps the index of the member that carries the load, by an assumed rule."))
    if view.standing["border_authority"].notna().any():
        texts.append(language("A border bridge costs this owner's share, or half if the inventory gives none."))
    if view.part and (n := view.bridges["planned_under"].notna().sum()):
        text = "The neighbour's report has the work on {bridges} that both list, and both shares of its cost."
        texts.append(language(text, bridges=bridge_count(language, n)))
    return [Ground(language("Safety codes"), "default", " ".join(texts))] if texts else []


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
    texts.append(language("Work at past rates has another cost, since it follows today's grades."))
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
    if view.schedule.budget_basis == "past spending":
        text = "None was given, so it is the past spending: {share} of the network's replacement value of {value}."
        is_stated = view.used.costs.past_spending_per_yr
        return Ground(language("Budget"), "set" if is_stated else "inferred", language(text, **values))
    text = (
        "None was given, so {share} of the network's replacement value of {value} is assumed each year. Pass "
        "--budget to set it."
    )
    return Ground(language("Budget"), "default", language(text, **values))
