"""Refit the lifetime distributions and the deterioration model, and backtest the latter."""

from collections.abc import Callable, Iterator
from dataclasses import asdict
from functools import partial
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from bms.condition.model import fit_model
from bms.db.results import GradeChain, LifeEffect, Lifetime, MemberStart
from bms.jobs.backtest import nightly_backtest
from bms.jobs.context import Context, Output
from bms.lifetime.effects import life_effects
from bms.lifetime.estimates import ALL, Estimate, estimate_lives, network_spells, published_life
from bms.lifetime.measures import Measures, all_measures, measure
from bms.lifetime.observed import Curve

_CURVE_POINTS = 150
_KEY = ["kind", "member", "group"]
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
    estimates = list(estimate_lives(history, spells, settings.lifetimes))
    measures = all_measures(settings.targets.design_life_yr)
    lifetimes = pd.DataFrame([row for estimate in estimates for row in _rows(estimate, measures)])

    effects = []
    for each in estimates:
        if each.basis == "fitted" and each.group == ALL:
            own = spells[each.kind].query("member == @each.member")
            own = own.join(history.bridges[["adt", "material", "exposure"]], on="bridge").reset_index(drop=True)
            found = attempt(f"{each.member} {each.kind}", partial(life_effects, own, settings.lifetimes.min_events))
            if found is not None and len(found):
                effects.append(found.assign(kind=each.kind, member=each.member))

    lives = {(each.kind, each.member): each.life for each in estimates if each.group == ALL}
    model = fit_model(history, context.states, lambda *key: lives.get(key) or published_life(*key)[0], context.now)
    chains = [asdict(chain) | {"rates": chain.rates.tolist()} for chain in model.chains.values()]
    backtest = attempt("backtest", lambda: nightly_backtest(context.engine, context.derived, settings))
    return Output(
        {
            Lifetime: _with_changes(lifetimes, context.previous(Lifetime), settings.lifetimes.large_change),
            LifeEffect: pd.concat(effects) if effects else pd.DataFrame(),
            GradeChain: pd.DataFrame(chains),
            MemberStart: context.named(model.starts),
        },
        {"korean": history.is_korean(), "lag_yr": model.lag_yr, "backtest": backtest, "failures": failures},
    )


def _rows(estimate: Estimate, measures: Measures) -> Iterator[dict[str, Any]]:
    """A row for each family that was fitted to the estimate's own spells, or one for the life that stands in."""
    head: dict[str, Any] = {name: getattr(estimate, name) for name in (*_KEY, "basis", "n", "n_events")} | {
        "observed": {}
    }
    ranking = estimate.ranking
    if ranking is None or ranking.curve is None or estimate.basis != "fitted":
        values = measure(estimate.life, measures, ranking.fits[0] if ranking else None)
        beyond = ranking is not None and ranking.extrapolates(estimate.life)
        yield head | asdict(estimate.life) | values | {"selected": True, "extrapolated": beyond, "note": estimate.note}
        return
    best, *others = ranking.rows(measures, brief=True)
    # The far end of the curve rests on a handful of lives, and is not shown.
    oldest = ranking.spells.age_outlived_by(min(20, ranking.spells.n / 20))
    observed = _thinned(ranking.curve, oldest)
    yield head | best | {"note": estimate.note, "observed": observed, "papers_mean_life_yr": estimate.papers_mean_yr}
    yield from (head | row for row in others)


def _thinned(curve: Curve, oldest: float) -> dict[str, list[float]]:
    last = max(int((curve.age <= oldest).sum()) - 1, 0)
    kept = np.unique(np.linspace(0, last, _CURVE_POINTS).round().astype(int))
    return {"age": curve.age[kept].round(2).tolist(), "survival": curve.survival[kept].round(4).tolist()}


def _with_changes(lifetimes: pd.DataFrame, previous: pd.DataFrame | None, large: float) -> pd.DataFrame:
    if previous is None:
        return lifetimes.assign(large_change=False)
    before = previous[previous["selected"]].set_index(_KEY)["mean_life_yr"].rename("previous_mean_life_yr")
    before = lifetimes.join(before, on=_KEY)[before.name].where(lifetimes["selected"])
    moved = (lifetimes["mean_life_yr"] / before - 1).abs() > large
    return lifetimes.assign(previous_mean_life_yr=before, large_change=moved)
