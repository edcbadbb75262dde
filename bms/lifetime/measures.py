"""What is reported of a life, each measure with its 95% confidence interval."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np

from bms.domain.arrays import Floats
from bms.lifetime.families import Life
from bms.lifetime.fitting import Fit

# Each measure's function, and the scale on which its interval is symmetric.
Measures = dict[str, tuple[Callable[[Life], float | Floats], str]]


def all_measures(design_life_yr: float, percentiles: Iterable[float] = (), ages: Iterable[float] = ()) -> Measures:
    measures: Measures = {
        "mean_life_yr": (Life.mean, "positive"),
        "b10_life_yr": (partial(Life.quantile, q=0.1), "positive"),
        "sd_life_yr": (Life.sd, "positive"),
        "median_life_yr": (partial(Life.quantile, q=0.5), "positive"),
        "reliability_at_mean": (lambda life: life.survival(life.mean()), "share"),
        "hazard_at_mean": (lambda life: life.hazard(life.mean()), "positive"),
    }
    for percentile in percentiles:
        measures[f"b{percentile:g}_life_yr"] = partial(Life.quantile, q=percentile / 100), "positive"
    for name, age in [("design_life", design_life_yr), *((f"{age:g}", age) for age in ages)]:
        measures[f"reliability_at_{name}"] = partial(Life.survival, age=age), "share"
        measures[f"hazard_at_{name}"] = partial(Life.hazard, age=age), "positive"
        measures[f"residual_life_at_{name}_yr"] = partial(Life.mean_residual, age=age), "positive"
    return measures


def measure(life: Life, measures: Measures, fit: Fit | None = None, *, brief: bool = False) -> dict[str, Any]:
    """The values, None where not finite, and under `intervals` those of the measures and parameters of a `fit`.

    Of the measures, only the mean gets an interval if `brief`.
    """
    values = {name: float(function(life)) for name, (function, _) in measures.items()}
    bounded = ["mean_life_yr"] if brief else measures
    intervals = {name: fit.interval(*measures[name]) for name in bounded} | fit.parameter_intervals() if fit else {}
    return {
        **{name: value if np.isfinite(value) else None for name, value in values.items()},
        "intervals": {name: list(ends) for name, ends in intervals.items() if np.isfinite(ends).all()},
    }
