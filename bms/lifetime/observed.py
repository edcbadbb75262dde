"""The survival curve that the spells show without assuming a family, and a fit's distance from it."""

from dataclasses import dataclass

import numpy as np
from lifelines import KaplanMeierFitter

from bms.domain.arrays import Floats, Ints
from bms.lifetime.families import Life
from bms.lifetime.spells import Spells

# With late entry, one early end among a handful of watched lives would drag the whole curve down.
_FEWEST_WATCHED = 10
_MOST_ITERATIONS = 2000


@dataclass(frozen=True)
class Curve:
    """A step function: of the lives that reach `age[0]`, the share `survival[i]` outlasts `age[i]` years."""

    age: Floats
    survival: Floats


def observed_curve(spells: Spells) -> Curve:
    """The survival curve of the spells, from the age by which ten lives have come under watch.

    It is the Kaplan-Meier estimate if every end is at a known age, and otherwise Turnbull's, on whole years.
    """
    by_entry = np.argsort(spells.entry)
    enough_watched = np.searchsorted(np.cumsum(spells.weight[by_entry]), min(_FEWEST_WATCHED, spells.n))
    start_age = float(spells.entry[by_entry][enough_watched])
    if (spells.exact == spells.ended).all():
        return _kaplan_meier(spells, start_age)
    return _turnbull(spells, round(start_age))


def _kaplan_meier(spells: Spells, start_age: float) -> Curve:
    kept = spells.lower > start_age
    fitter = KaplanMeierFitter().fit(
        spells.lower[kept],
        spells.ended[kept],
        entry=np.maximum(spells.entry[kept], start_age),
        weights=spells.weight[kept].astype(int),
    )
    survival = fitter.survival_function_.iloc[:, 0]
    survival = survival[survival.index > start_age]
    return Curve(np.r_[start_age, survival.index], np.r_[1.0, survival.to_numpy()])


def _turnbull(spells: Spells, start_age: int) -> Curve:
    """Expectation-maximisation on yearly hazards. It allows for late entry, which lifelines' estimator does not.

    Each iteration spreads every end over the years of its interval, as the current hazards imply. The new hazard of
    a year is then its expected ends over its expected lives at risk.
    """
    ended = spells.ended
    entry = np.rint(spells.entry).astype(int)
    lower = np.rint(spells.lower).astype(int)
    upper = np.maximum(np.rint(spells.upper[ended]).astype(int), 1)
    # Every interval is at least a year wide.
    lower[ended] = np.minimum(lower[ended], upper - 1)
    years = max(lower.max(), upper.max(), start_age + 1)

    def yearly_sum(begin: Ints, end: Ints, amount: Floats) -> Floats:
        """For each year of age, the sum of `amount` over the spans that hold it."""
        return np.cumsum(np.bincount(begin, amount, years + 1) - np.bincount(end, amount, years + 1))[:years]

    known_to_survive = yearly_sum(np.minimum(entry, lower), lower, spells.weight)
    intervals, interval_of_spell = np.unique(np.column_stack([lower[ended], upper]), axis=0, return_inverse=True)
    begin, end = intervals.T
    ends_in_interval = np.bincount(interval_of_spell.ravel(), spells.weight[ended])

    hazard = np.full(years, 0.02)
    for _ in range(_MOST_ITERATIONS):
        survival = np.r_[1.0, np.cumprod(1 - hazard)]
        ends_per_chance = ends_in_interval / np.maximum(survival[begin] - survival[end], 1e-300)
        in_open_intervals = yearly_sum(begin, end, ends_per_chance)
        expected_ends = survival[:-1] * hazard * in_open_intervals
        outlasting_interval = yearly_sum(begin, end, ends_per_chance * survival[end])
        at_risk = known_to_survive + survival[:-1] * in_open_intervals - outlasting_interval
        previous = hazard
        hazard = np.clip(expected_ends / np.maximum(at_risk, 1e-6), 0, 0.999)
        if np.abs(hazard - previous).max() < 1e-6:
            break
    return Curve(np.arange(start_age, years + 1.0), np.r_[1.0, np.cumprod(1 - hazard[start_age:])])


def anderson_darling(life: Life, curve: Curve, n_events: int) -> float:
    """The Anderson-Darling distance of a fitted life from the observed curve, over the ages observed.

        A^2 = n * integral of (Fn - F)^2 / (F (1 - F)) dF

    Fn is the observed share of lives that have ended, F the fitted share, and n is `n_events`. Lee and Lee (2016),
    eq. 11. For lives that have all ended this is the usual statistic. With censoring it only ranks families on the
    same spells.
    """
    log_reaching_start = life.log_survival(curve.age[0]) if curve.age[0] > 0 else 0.0
    fitted = np.r_[0.0, -np.expm1(life.log_survival(curve.age[1:]) - log_reaching_start)]
    # The curve says nothing past its last age, unless it has reached zero there.
    end_of_integral = 1.0 if curve.survival[-1] == 0 else fitted[-1]
    fitted = np.clip(np.r_[fitted, end_of_integral], 1e-12, 1 - 1e-12)
    observed = 1 - curve.survival
    # Fn is constant on each step of the curve, where the integral has a closed form.
    by_step = observed**2 * np.diff(np.log(fitted)) - (1 - observed) ** 2 * np.diff(np.log1p(-fitted)) - np.diff(fitted)
    return float(n_events * by_step.sum())
