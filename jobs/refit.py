"""Refit the lifetime distributions and the deterioration chains."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from bms.condition.chain import fit_chains
from bms.db.results import GradeChain, Lifetime
from bms.jobs.context import Context, Output
from bms.lifetime.estimates import Estimate, estimate_lives
from bms.lifetime.families import Life
from bms.lifetime.observed import Curve

_CURVE_POINTS = 150


def run(context: Context) -> Output:
    estimates = estimate_lives(context.history, context.settings.lifetimes.min_events)
    return Output(
        {
            Lifetime: pd.DataFrame([row for estimate in estimates for row in _rows(estimate)]),
            GradeChain: pd.DataFrame([asdict(chain) for chain in fit_chains(context.history)]),
        }
    )


def _rows(estimate: Estimate) -> Iterator[dict[str, Any]]:
    """A row for each family that was fitted, or one for the published life."""

    def row(life: Life) -> dict[str, Any]:
        selected = life == estimate.life
        with np.errstate(over="ignore"):
            measures = {"mean_life_yr": life.mean(), "b10_life_yr": life.quantile(0.1)}
        return {
            **{name: getattr(estimate, name) for name in ("kind", "member", "basis", "n", "n_events", "note")},
            **{name: value if np.isfinite(value) else None for name, value in measures.items()},
            **asdict(life),
            "group": "all",
            "selected": selected,
            "extrapolated": selected and estimate.extrapolated,
            "intervals": {},
            "observed": _thinned(estimate.curve) if selected and estimate.curve else {},
        }

    if not estimate.fits:
        yield row(estimate.life)
    for fit in estimate.fits:
        yield row(fit.life) | {
            "log_likelihood": fit.log_likelihood,
            "aic": fit.aic,
            "anderson_darling": estimate.distances[fit.life.family],
            "intervals": {name: ends for name, ends in fit.intervals.items() if np.isfinite(ends).all()},
        }


def _thinned(curve: Curve) -> dict[str, list[float]]:
    kept = np.unique(np.linspace(0, len(curve.age) - 1, _CURVE_POINTS).round().astype(int))
    return {"age": curve.age[kept].round(2).tolist(), "survival": curve.survival[kept].round(4).tolist()}
