"""The survival curve that the spells show without assuming a family, and a fit's distance from it."""

from dataclasses import dataclass

import numpy as np
from lifelines import KaplanMeierFitter

from bms.domain.arrays import Floats, Ints
from bms.lifetime.families import Life
from bms.lifetime.spells import Spells

# With late entry, one early end among a handful of watched lives would drag the whole curve down.
_MIN_WATCHED = 10


@dataclass(frozen=True)
class Curve:
    """A step function: of lives that reach `age[0]`, the share `survival[i]` outlasts `age[i]`."""

    age: Floats
    survival: Floats


def observed_curve(spells: Spells) -> Curve:
    """Kaplan-Meier where every end is exact, otherwise Turnbull's estimate on whole years."""
    order = np.argsort(spells.entry)
    enough = np.searchsorted(np.cumsum(spells.weight[order]), min(_MIN_WATCHED, spells.n))
    start = float(spells.entry[order][enough])
    return _kaplan_meier(spells, start) if (spells.exact == spells.ended).all() else _turnbull(spells, round(start))


def _kaplan_meier(spells: Spells, start: float) -> Curve:
    kept = spells.lower > start
    fitter = KaplanMeierFitter().fit(
        spells.lower[kept],
        spells.ended[kept],
        entry=np.maximum(spells.entry[kept], start),
        weights=spells.weight[kept].astype(int),
    )
    curve = fitter.survival_function_.iloc[:, 0]
    curve = curve[curve.index > start]
    return Curve(np.r_[start, curve.index], np.r_[1.0, curve.to_numpy()])


def _turnbull(spells: Spells, start: int, rounds: int = 2000) -> Curve:
    """EM on yearly hazards, which takes late entry (lifelines' interval estimator does not)."""
    ended = spells.ended
    entry = np.rint(spells.entry).astype(int)
    lower = np.rint(spells.lower).astype(int)
    last = np.maximum(np.rint(spells.upper[ended]).astype(int), 1)
    lower[ended] = first = np.minimum(lower[ended], last - 1)
    years = max(lower.max(), last.max(), start + 1)

    def covering(begin: Ints, end: Ints, amount: Floats) -> Floats:
        """For each year, the sum of `amount` over the spans that hold it."""
        return np.cumsum(np.bincount(begin, amount, years + 1) - np.bincount(end, amount, years + 1))[:years]

    survived = covering(np.minimum(entry, lower), lower, spells.weight)
    spans, which = np.unique(np.column_stack([first, last]), axis=0, return_inverse=True)
    (first, last), weight = spans.T, np.bincount(which.ravel(), spells.weight[ended])
    hazard = np.full(years, 0.02)
    for _ in range(rounds):
        alive = np.r_[1.0, np.cumprod(1 - hazard)]
        share = weight / np.maximum(alive[first] - alive[last], 1e-300)
        open_spans = covering(first, last, share)
        at_risk = survived + alive[:-1] * open_spans - covering(first, last, share * alive[last])
        previous, hazard = hazard, np.clip(alive[:-1] * hazard * open_spans / np.maximum(at_risk, 1e-6), 0, 0.999)
        if np.abs(hazard - previous).max() < 1e-6:
            break
    return Curve(np.arange(start, years + 1.0), np.r_[1.0, np.cumprod(1 - hazard[start:])])


def anderson_darling(life: Life, curve: Curve, n_events: int) -> float:
    """n times the integral of (observed - F)^2 / (F (1 - F)) dF over the ages observed.

    For complete lives this is the usual statistic. With censoring it only ranks families on the same spells.
    """
    reached = life.log_survival(curve.age[0]) if curve.age[0] > 0 else 0.0
    u = np.r_[0.0, -np.expm1(life.log_survival(curve.age[1:]) - reached)]
    # The curve says nothing past its last age, unless it has reached zero there.
    u = np.clip(np.r_[u, 1.0 if curve.survival[-1] == 0 else u[-1]], 1e-12, 1 - 1e-12)
    failed = 1 - curve.survival
    steps = failed**2 * np.diff(np.log(u)) - (1 - failed) ** 2 * np.diff(np.log1p(-u)) - np.diff(u)
    return float(n_events * steps.sum())
