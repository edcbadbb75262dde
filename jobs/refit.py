"""Refit the lifetime distributions, the deterioration model and the rates of the elements."""

from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import Any

import pandas as pd

from bms.condition.forecast import grade_bands
from bms.condition.model import Model, chain_table
from bms.condition.network import fit_model
from bms.db.cores import meanwhile
from bms.domain.details import RefitDetails
from bms.domain.lives import ALL
from bms.domain.messages import Message
from bms.domain.messages.jobs import EFFECTS_FAILED
from bms.domain.tables import arranged
from bms.domain.tables.condition import GradeBands, GradeChains, LaterWorks, MemberStarts
from bms.domain.tables.elements import ElementRates, MemberHealth
from bms.domain.tables.lifetimes import LifeEffects, LifeSpells, Lifetimes, MeanLives
from bms.jobs.context import Context, Output
from bms.jobs.elements import refit_elements
from bms.jobs.kept_fits import basis_of, few_new_facts
from bms.lifetime.estimates import estimate_lives, network_spells, published_life
from bms.lifetime.lives import service_ends
from bms.lifetime.results import lifetime_table, selected_lives, with_changes, with_removals

_Tables = dict[Any, pd.DataFrame]


def run(context: Context) -> Output:
    """The lifetimes are kept after a few new records. The deterioration model always takes in every grade."""
    basis = basis_of(context)
    last = context.last_details(RefitDetails)
    new_facts = few_new_facts(context, last.fitted, basis) if last and last.fitted else None
    if last and last.fitted and new_facts is not None:
        basis = last.fitted
        model, tables = _with_kept_lifetimes(context)
        failures: list[Message] = []
        context.tell(
            f"Kept the lifetimes and their effects as run {basis.run_id} fitted them, for {basis.day}; "
            f"new grades and works since then: {new_facts:,}"
        )
    else:
        model, tables, failures = _with_new_lifetimes(context)
    errors = model.wear_error, model.work_error
    return Output(RefitDetails(model.lag_yr, *errors, list(model.element_tests), basis, new_facts), tables, failures)


def _with_kept_lifetimes(context: Context) -> tuple[Model, _Tables]:
    kept = {table: arranged(context.previous(table), table) for table in (Lifetimes, LifeEffects)}
    model, tables = _deterioration(context, lambda: kept[Lifetimes])
    return model, tables | kept


def _with_new_lifetimes(context: Context) -> tuple[Model, _Tables, list[Message]]:
    """The lifetimes are fitted on the second core. The night goes on if one of their effects fails."""
    rules = context.settings.lifetimes
    spells = network_spells(context.history, rules)
    with meanwhile(partial(_lifetimes, context, spells)) as fitted_lifetimes:
        effects, errors = _effects(context, spells)
        del spells
        model, tables = _deterioration(context, fitted_lifetimes)
        lifetimes = fitted_lifetimes()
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


def _lifetimes(context: Context, spells: Mapping[str, LifeSpells]) -> Lifetimes:
    estimates = estimate_lives(context.history, spells, context.settings.lifetimes)
    lifetimes = lifetime_table(estimates, context.settings.targets.design_life_yr)
    return with_removals(lifetimes, service_ends(context.history))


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


def _deterioration(context: Context, lifetimes: Callable[[], Lifetimes]) -> tuple[Model, _Tables]:
    """The model and its tables. It asks for the `lifetimes` only if some kind of member has no grade."""
    lives = cache(lambda: selected_lives(lifetimes()))

    def mean_life_yr(kind: str, member: str) -> float:
        return (lives().get((kind, member, ALL)) or published_life(kind, member)[0]).mean()

    states, later_works = context.inspected
    model = fit_model(context.history, states, later_works, context.settings.treatments, mean_life_yr, context.now)
    band_of_member, bands = grade_bands(model, context.as_of.year)
    element_rates, member_health = refit_elements(context.engine, context.history, states, context.now)
    return model, {
        GradeChains: chain_table(model.chains),
        MemberStarts: model.starts.assign(grade=states["grade"], band=band_of_member),
        LaterWorks: later_works,
        GradeBands: bands,
        ElementRates: element_rates,
        MemberHealth: member_health,
    }
