"""The Models page."""

from collections.abc import Iterator
from dataclasses import replace

from bms.reports import answers, charts, elements, evidence, grounds, lifetimes, outlook, wording
from bms.reports.document import Block, Document
from bms.reports.studies import target
from bms.reports.view import RunView


def page(view: RunView) -> Document:
    """A planner's three questions, and then the statistics behind the answers, folded."""
    language = view.language
    hindcasts = outlook.hindcasts(view)
    blocks = [answers.trust(view, hindcasts.charts), answers.wear(view), answers.lives(view)]
    statistics = {
        language("Behind the forecast"): [
            replace(hindcasts, charts=[]),
            *_forecast_blocks(view),
            *elements.blocks(view),
        ],
        language("Behind the lifetimes"): lifetimes.blocks(view),
        language("Behind the reliability index"): _reliability_blocks(view),
    }
    for heading, sections in statistics.items():
        blocks += [Block(heading), *(replace(section, folded=True) for section in sections)]
    lead = [language("The tests and the lives on this page are those of the whole network.")] if view.part else []
    return Document(language, language("Models"), " ".join([*lead, *_kept(view)]), blocks)


def _kept(view: RunView) -> Iterator[str]:
    """What this page has from an earlier run, since few records have come."""
    fitted, new_facts = view.fits.fitted, view.fits.new_facts
    if fitted is None or new_facts is None:
        return
    yield view.language(
        "The lifetimes and the rates of deterioration are kept as run {run} fitted them, for {day}. New grades and "
        "works since then: {n}.",
        run=str(fitted.run_id),
        day=view.language.day(fitted.day),
        n=new_facts,
    )
    if view.past.tested_in == fitted.run_id and (len(view.hindcasts) or view.past.backtest):
        yield view.language("The tests of the forecast on past years are also that run's.")


def _forecast_blocks(view: RunView) -> list[Block]:
    language = view.language
    texts = []
    drawn = []
    if backtest := view.past.backtest:
        texts = [grounds.backtest_in_words(language, backtest), language("Lower scores are better.")]
        drawn = [charts.calibration(view, backtest)]
    on_pace = [
        language(
            "For an average member, with routine upkeep and no major work. Upkeep and small repairs that leave no "
            "trace make these years longer than those of a neglected bridge. Grades that are seldom seen stay near "
            "their defaults."
        ),
        language("A figure marked > lies beyond the ages that the data reach."),
        language("The published years are those of Pennsylvania's planning curves, for NBI ratings."),
    ]
    on_work = language(
        "Fitted to the inspections that followed recorded work and new years built or rebuilt, and shrunk toward the "
        "assumed effects. Any other action has its assumed effect."
    )
    return [
        Block(language("Do the forecasts of members hold up?"), texts, drawn, evidence.backtest(view)),
        Block(language("Pace of deterioration"), on_pace, listing=evidence.chains(view)),
        Block(language("What work does"), [on_work], listing=evidence.work_effects(view)),
    ]


def _reliability_blocks(view: RunView) -> list[Block]:
    language = view.language
    levels = language(
        "A new member has an index of {new}. Repair falls due at {ordinary}, or {major} on major bridges, and "
        "replacement at {end}.",
        new=f"{view.used.reliability.beta_new:.2f}",
        ordinary=f"{view.repair_levels.ordinary_repair_beta:.2f}",
        major=f"{view.repair_levels.major_repair_beta:.2f}",
        end=f"{view.used.reliability.replace_beta:.2f}",
    )
    drawn = [charts.due_dates(view), target.curve(view.targets, language)]
    return [
        Block(language("Reliability"), [levels, language(wording.NOT_A_RATING)], drawn),
        *target.blocks(view.targets, language),
    ]
