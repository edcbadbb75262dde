"""The time to fit 250,000 interval-censored, late-entry spells from raw rows, against SurPyval and lifelines.

python benchmarks/fitting.py
"""

import time
import warnings
from collections.abc import Callable

import numpy as np
import surpyval
from lifelines import WeibullFitter

from bms.domain.arrays import Floats
from bms.lifetime.fitting import Fit, fit, fit_families
from bms.lifetime.spells import Spells

ROWS = 250_000


def rows(whole_years: bool) -> tuple[Floats, Floats, Floats]:
    """Lives that are first seen at up to 40 years, and then five times more."""
    rng = np.random.default_rng(1)
    life = 45 * rng.weibull(2.2, 2 * ROWS)
    entry = rng.uniform(1, 40, 2 * ROWS)
    gap = rng.uniform(1, 5, 2 * ROWS)
    if whole_years:
        entry = entry.round()
        gap = gap.round()
    life, entry, gap = (years[life > entry][:ROWS] for years in (life, entry, gap))
    lower = entry + gap * np.minimum((life - entry) // gap, 5)
    return lower, np.where(life > entry + 5 * gap, np.inf, lower + gap), entry


def ours(lower: Floats, upper: Floats, entry: Floats) -> object:
    return list(fit("weibull", Spells.of(lower, upper, entry)).life.parameters.values())


def all_families(lower: Floats, upper: Floats, entry: Floats) -> object:
    outcomes = fit_families(Spells.of(lower, upper, entry)).values()
    return f"{sum(isinstance(outcome, Fit) for outcome in outcomes)} fitted"


def by_surpyval(lower: Floats, upper: Floats, entry: Floats) -> object:
    running = np.isinf(upper)
    bounds = np.column_stack([lower, np.where(running, lower, upper)])
    return surpyval.Weibull.fit(x=bounds, c=np.where(running, 1, 2), tl=entry).params[::-1]


def by_lifelines(lower: Floats, upper: Floats, entry: Floats) -> object:
    fitter = WeibullFitter().fit_interval_censoring(lower, upper, entry=entry)
    return [float(fitter.rho_), float(fitter.lambda_)]


def timed(how: Callable[[Floats, Floats, Floats], object], data: tuple[Floats, Floats, Floats]) -> tuple[float, object]:
    """The best of three."""
    seconds = []
    for _ in range(3):
        start = time.perf_counter()
        result = how(*data)
        seconds.append(time.perf_counter() - start)
    return min(seconds), result


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for label, whole_years in (("Ages in whole years", True), ("No two ages alike", False)):
        print(label)
        results = {
            how.__name__: timed(how, rows(whole_years)) for how in (ours, all_families, by_surpyval, by_lifelines)
        }
        for name, (seconds, result) in results.items():
            print(f"  {name:13} {seconds:7.3f} s {seconds / results['ours'][0]:7.1f} times ours   {result}", flush=True)
