"""Refit the lifetime distributions, the deterioration model and the rates of the elements."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache, partial
from typing import Any

import pandas as pd

from bms.condition.forecast import grade_bands
from bms.condition.model import Model, chain_table, chains_of
from bms.condition.network import fit_model, restarted
from bms.db.cores import sharing
from bms.domain.details import RefitDetails
from bms.domain.lives import ALL
from bms.domain.messages import Message
from bms.domain.messages.jobs import EFFECTS_FAILED
from bms.domain.tables import arranged, from_rows
from bms.domain.tables.condition import GradeBands, GradeChains, LaterWorks, MemberStarts, Starts
from bms.domain.tables.elements import ElementRates, MemberHealth
from bms.domain.tables.lifetimes import LifeEffects, LifeSpells, Lifetimes, MeanLives
from bms.jobs.context import Context, Output
from bms.jobs.elements import refit_elements
from bms.jobs.kept_fits import basis_of, few_new_facts
from bms.lifetime.estimates import Estimate, estimate_tasks, network_spells, published_life
from bms.lifetime.lives import service_ends
from bms.lifetime.results import lifetime_rows, selected_lives, with_changes, with_removals

_Tables = dict[Any, pd.DataFrame]


def run(context: Context) -> Output:
    """After a few new records the fits are kept, and each member only starts from its new grade."""
    basis = basis_of(context)
    last = context.last_details(RefitDetails)
    if last and last.fitted and (new_facts := few_new_facts(context, last, basis)) is not None:
        context.tell(
            f"Kept the lifetimes and the rates of deterioration as run {last.fitted.run_id} fitted them, "
            f"for {last.fitted.day}; new grades and works since then: {new_facts:,}"
        )
        return Output(replace(last, new_facts=new_facts, imports=basis.imports), _with_kept_fits(context, last))
    model, tables, failures = _with_new_fits(context)
    errors = model.wear_error, model.work_error
    details = RefitDetails(model.lag_yr, *errors, list(model.element_tests), basis, imports=basis.imports)
    return Output(details, tables, failures)


def _with_kept_fits(context: Context, last: RefitDetails) -> _Tables:
    kept = {table: arranged(context.previous(table), table) for table in (Lifetimes, LifeEffects, GradeChains)}
    large_change = context.settings.lifetimes.large_change
    kept[Lifetimes] = with_changes(kept[Lifetimes], arranged(kept[Lifetimes], MeanLives), large_change)
    states, later_works = context.inspected
    starts = arranged(context.numbered(context.previous(MemberStarts)), Starts)
    earlier = Model(chains_of(kept[GradeChains]), starts, later_works, context.settings.treatments, last.lag_yr)
    model = restarted(earlier, context.history, states, later_works, _mean_lives(lambda: kept[Lifetimes]), context.now)
    return kept | _tables_of_members(context, model)


def _with_new_fits(context: Context) -> tuple[Model, _Tables, list[Message]]:
    """The second core starts on the lifetimes. The night goes on if one of their effects fails."""
    rules = context.settings.lifetimes
    spells = network_spells(context.history, rules)

    def rows_of(estimates: Callable[[], list[Estimate]]) -> list[dict[str, Any]]:
        return lifetime_rows(estimates(), context.settings.targets.design_life_yr)

    with sharing([partial(rows_of, task) for task in estimate_tasks(context.history, spells, rules)]) as all_rows:

        def fitted_lifetimes() -> Lifetimes:
            return from_rows([row for rows in all_rows() for row in rows], Lifetimes)

        effects, errors = _effects(context, spells)
        treatments = context.settings.treatments
        model = fit_model(context.history, *context.inspected, treatments, _mean_lives(fitted_lifetimes), context.now)
        tables = {GradeChains: chain_table(model.chains)} | _tables_of_members(context, model)
        lifetimes = with_removals(fitted_lifetimes(), service_ends(context.history))
    if (previous := context.previous(Lifetimes)) is not None:
        lifetimes = with_changes(lifetimes, arranged(previous, MeanLives), rules.large_change)

    # Only a life with a fit of its own has effects.
    fitted = lifetimes[(lifetimes["basis"] == "fitted") & (lifetimes["group"] == ALL)]
    own = fitted[["kind", "member"]].drop_duplicates()
    failures = [
        EFFECTS_FAILED(member=member, kind=kind, error=errors[kind, member])
        for kind, member in own.itertuples(index=False)
        if (kind, member) in errors
    ]
    return model, tables | {Lifetimes: lifetimes, LifeEffects: effects.merge(own, on=["kind", "member"])}, failures


def _effects(context: Context, spells: Mapping[str, LifeSpells]) -> tuple[LifeEffects, dict[tuple[str, str], str]]:
    """The effects, and the name of the error of each kind of life and member whose regression failed."""
    # Imported here, because it takes a second, and a night that keeps its fits does not need it.
    from bms.lifetime.effects import network_effects

    errors = {}

    def attempt(kind: str, member: str, regression: Callable[[], LifeEffects]) -> LifeEffects | None:
        try:
            return regression()
        except Exception as error:
            errors[kind, member] = type(error).__name__
            return None

    return network_effects(context.history, spells, context.settings.lifetimes.min_events, attempt), errors


def _mean_lives(lifetimes: Callable[[], Lifetimes]) -> Callable[[str, str], float]:
    """The mean of each kind of life of each member. A model asks for one only if that kind of member has no grade."""
    lives = cache(lambda: selected_lives(lifetimes()))
    return lambda kind, member: (lives().get((kind, member, ALL)) or published_life(kind, member)[0]).mean()


def _tables_of_members(context: Context, model: Model) -> _Tables:
    states, later_works = context.inspected
    band_of_member, bands = grade_bands(model, context.as_of.year)
    element_rates, member_health = refit_elements(context.engine, context.history, states, context.now)
    return {
        MemberStarts: model.starts.assign(grade=states["grade"], band=band_of_member),
        LaterWorks: later_works,
        GradeBands: bands,
        ElementRates: element_rates,
        MemberHealth: member_health,
    }
