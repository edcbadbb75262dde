"""What is reported of a life, each measure with its 95% confidence interval."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bms.domain.arrays import Floats
from bms.lifetime.families import Life
from bms.lifetime.fitting import Fit, Interval, Range


class Measure(NamedTuple):
    """One figure of a life: the function that computes it, and the range that its interval must stay within."""

    of: Callable[[Life], float | Floats]
    value_range: Range = "positive"


Measures = dict[str, Measure]


def all_measures(design_life_yr: float, percentiles: Iterable[float] = (), ages: Iterable[float] = ()) -> Measures:
    """The measures of the `lifetimes` table, by column name, and any more that are asked for.

    percentiles: from 0 to 100. Each adds the age by which that percentage of lives have ended.
    ages: in years. Each adds the reliability, the hazard and the mean residual life at that age.
    """
    measures = {
        "mean_life_yr": Measure(Life.mean),
        "b10_life_yr": Measure(partial(Life.quantile, share=0.1)),
        "sd_life_yr": Measure(Life.sd),
        "median_life_yr": Measure(partial(Life.quantile, share=0.5)),
        "reliability_at_mean": Measure(lambda life: life.survival(life.mean()), "share"),
        "hazard_at_mean": Measure(lambda life: life.hazard(life.mean())),
    }
    for percentile in percentiles:
        measures[f"b{percentile:g}_life_yr"] = Measure(partial(Life.quantile, share=percentile / 100))
    ages_by_label = {"design_life": design_life_yr} | {f"{age:g}": age for age in ages}
    for label, age in ages_by_label.items():
        measures[f"reliability_at_{label}"] = Measure(partial(Life.survival, age=age), "share")
        measures[f"hazard_at_{label}"] = Measure(partial(Life.hazard, age=age))
        measures[f"residual_life_at_{label}_yr"] = Measure(partial(Life.mean_residual, age=age))
    return measures


def measure(life: Life, measures: Measures, fit: Fit | None = None, *, brief: bool = False) -> dict[str, Any]:
    """The value of each measure by name, or None where it is not finite.

    Under `intervals` are the 95% intervals of the measures and parameters, if the life comes from a `fit`.
    With `brief`, the mean is the only measure that gets an interval, which saves time.
    """
    values = {name: float(measures[name].of(life)) for name in measures}
    intervals: dict[str, Interval] = {}
    if fit:
        for name in ["mean_life_yr"] if brief else measures:
            intervals[name] = fit.interval(measures[name].of, measures[name].value_range)
        intervals |= fit.parameter_intervals()
    return {
        **{name: value if np.isfinite(value) else None for name, value in values.items()},
        "intervals": {name: list(ends) for name, ends in intervals.items() if np.isfinite(ends).all()},
    }
