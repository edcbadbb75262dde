"""A fit and its observed curve as the points that a report draws. The `lifetimes` table explains each list."""

from typing import Any

import numpy as np

from bms.domain.arrays import Floats
from bms.lifetime.families import Life
from bms.lifetime.observed import Curve
from bms.lifetime.spells import Spells

_MOST_OBSERVED_POINTS = 150
_FITTED_POINTS = 60
_MOST_BINS = 15
_BIN_WIDTHS_YR = (1, 2, 5, 10, 20, 50)


def curve_points(life: Life, curve: Curve, spells: Spells) -> dict[str, dict[str, Any]]:
    """The columns `observed` and `fitted` of a fit to these spells.

    The far end of the observed curve rests on a handful of lives, and is left out. The fitted curves and the bins end
    there too, or earlier if only one life in a thousand is left.
    """
    last = max(int((curve.age <= spells.age_outlived_by(min(20, spells.n / 20))).sum()) - 1, 0)
    kept = np.unique(np.linspace(0, last, _MOST_OBSERVED_POINTS).round().astype(int))
    oldest_age = min(curve.age[last], life.quantile(0.999))
    ages = np.linspace(0, oldest_age, _FITTED_POINTS).round(1)

    edges = _bin_edges(curve.age[0], oldest_age)
    at_edges = np.searchsorted(curve.age, edges, side="right") - 1
    observed: dict[str, Any] = {"age": curve.age[kept].round(2).tolist(), "survival": _listed(curve.survival[kept])}
    observed_bins = {"from_age": _listed(edges[:-1]), "to_age": _listed(edges[1:])}
    observed_bins |= _by_bin(edges, curve.survival[at_edges])
    if curve.confidence:
        for name, limit in zip(("low", "high"), curve.confidence, strict=True):
            observed[name] = _listed(limit[kept])
            observed_bins[name] = _listed(limit[at_edges[1:]])

    survival = life.survival(ages)
    hazard = life.hazard(ages)
    fitted = {
        "age": ages.tolist(),
        "survival": survival.tolist(),
        "density": _listed(hazard * survival),
        "hazard": _listed(hazard),
        "bins": _by_bin(edges, life.survival(edges)),
    }
    return {"observed": observed | {"bins": observed_bins}, "fitted": fitted}


def _bin_edges(first_age: float, oldest_age: float) -> Floats:
    """The first age, and then the multiples of a round width. The first bin is at least half as wide as the others."""
    span_yr = oldest_age - first_age
    width = next((width for width in _BIN_WIDTHS_YR if span_yr <= _MOST_BINS * width), span_yr // _MOST_BINS)
    multiples = width * np.arange(oldest_age // width + 1)
    return np.r_[first_age, multiples[multiples >= first_age + width / 2]]


@np.errstate(all="ignore")
def _by_bin(edges: Floats, survival: Floats) -> dict[str, list[float | None]]:
    """From S at the edges: for each bin from age a to age b, S(b) and the mean density and hazard, per year.

        density = (S(a) - S(b)) / (b - a),    hazard = ln(S(a) / S(b)) / (b - a)

    Of an observed curve, the density is a histogram of the lives that allows for censoring and late entry. A count of
    the ended lives would not: it leaves out the long lives that are still running, and the short ones never watched.
    """
    widths = np.diff(edges)
    return {
        "survival": _listed(survival[1:]),
        "density": _listed((survival[:-1] - survival[1:]) / widths),
        "hazard": _listed(np.log(survival[:-1] / survival[1:]) / widths),
    }


def _listed(values: Floats) -> list[float | None]:
    """The values to five figures, with None for any that is not finite, which JSON cannot hold."""
    return [float(f"{value:.5g}") if np.isfinite(value) else None for value in values]
