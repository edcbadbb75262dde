"""Refit the lifetime distributions and the deterioration model, and backtest the latter."""

from collections.abc import Callable
from dataclasses import asdict
from typing import TypeVar

import pandas as pd

from bms.condition.model import fit_model
from bms.db.results import GradeChain, LifeEffect, Lifetime, MemberStart
from bms.domain.lives import ALL
from bms.domain.tables import arranged
from bms.domain.tables.lifetimes import MeanLives
from bms.jobs.backtest import nightly_backtest
from bms.jobs.context import Context, Output
from bms.lifetime.effects import network_effects
from bms.lifetime.estimates import estimate_lives, network_spells, published_life
from bms.lifetime.results import lifetime_table, with_changes

_T = TypeVar("_T")


def run(context: Context) -> Output:
    history, settings, failures = context.history, context.settings, list[str]()

    def attempt(what: str, work: Callable[[], _T]) -> _T | None:
        """The programme does not depend on these parts, so their failure is reported and the night goes on."""
        try:
            return work()
        except Exception as error:
            failures.append(f"{what} ({type(error).__name__})")
            return None

    spells = network_spells(history, settings.lifetimes)
    estimates = estimate_lives(history, spells, settings.lifetimes)
    lifetimes = lifetime_table(estimates, settings.targets.design_life_yr)
    if (previous := context.previous(Lifetime)) is not None:
        lifetimes = with_changes(lifetimes, arranged(previous, MeanLives), settings.lifetimes.large_change)
    effects = network_effects(
        history,
        spells,
        estimates,
        settings.lifetimes.min_events,
        lambda estimate, regression: attempt(f"{estimate.member} {estimate.kind}", regression),
    )

    lives = {(each.kind, each.member): each.life for each in estimates if each.group == ALL}
    model = fit_model(history, context.states, lambda *key: lives.get(key) or published_life(*key)[0], context.now)
    chains = [asdict(chain) | {"rates": chain.rates.tolist()} for chain in model.chains.values()]
    backtest = attempt("backtest", lambda: nightly_backtest(context.engine, context.derived, settings))
    return Output(
        {
            Lifetime: lifetimes,
            LifeEffect: effects,
            GradeChain: pd.DataFrame(chains),
            MemberStart: context.named(model.starts),
        },
        {"korean": history.is_korean(), "lag_yr": model.lag_yr, "backtest": backtest, "failures": failures},
    )
