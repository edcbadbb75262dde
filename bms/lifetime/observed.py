"""The survival curve that the spells show without assuming a family, and a fit's distance from it."""

from dataclasses import dataclass

import numpy as np

from bms.domain.arrays import Floats, Ints
from bms.lifetime.families import Life
from bms.lifetime.fitting import Z_95
from bms.lifetime.spells import Spells

# With late entry, one early end among a handful of watched lives would drag the whole curve down.
_FEWEST_WATCHED = 10
_MOST_ITERATIONS = 2000
# The iteration never quite empties a year. One with fewer expected ends than this is taken to have none.
_FEWEST_EXPECTED_ENDS = 0.01
# More years than this are not ages of bridges, and their information matrix would take long to invert.
_MOST_YEARS_WITH_ENDS = 500


@dataclass(frozen=True)
class Curve:
    """A step function: of the lives that reach `age[0]`, the share `survival[i]` outlasts `age[i]` years.

    confidence: the lower and the upper end of the 95% interval at each age, or None if the spells give none.
    """

    age: Floats
    survival: Floats
    confidence: tuple[Floats, Floats] | None


def observed_curve(spells: Spells) -> Curve:
    """The survival curve of the spells, from the age by which ten lives have come under watch.

    It is the Kaplan-Meier estimate if every end is at a known age, and otherwise Turnbull's, on whole years.
    """
    start_age = spells.age_entered_by(_FEWEST_WATCHED)
    if (spells.exact == spells.ended).all():
        return _kaplan_meier(spells, start_age)
    return _turnbull(spells, round(start_age))


def _kaplan_meier(spells: Spells, start_age: float) -> Curve:
    # Imported here, because it takes a second, and a night that keeps its fits does not need it.
    from lifelines import KaplanMeierFitter

    kept = spells.lower > start_age
    fitter = KaplanMeierFitter().fit(
        spells.lower[kept],
        spells.ended[kept],
        entry=np.maximum(spells.entry[kept], start_age),
        weights=spells.weight[kept].astype(int),
    )
    later = fitter.timeline > start_age
    survival = fitter.survival_function_.to_numpy()[later, 0]
    # Greenwood's variance, on the scale of ln(-ln S).
    low, high = fitter.confidence_interval_.to_numpy()[later].T
    confidence = _never_rising(np.r_[1.0, low], np.r_[1.0, high])
    return Curve(np.r_[start_age, fitter.timeline[later]], np.r_[1.0, survival], confidence)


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
        return (np.bincount(begin, amount, years + 1) - np.bincount(end, amount, years + 1)).cumsum()[:years]

    known_to_survive = yearly_sum(np.minimum(entry, lower), lower, spells.weight)
    intervals, interval_of_spell = np.unique(np.column_stack([lower[ended], upper]), axis=0, return_inverse=True)
    begin, end = intervals.T.copy()
    ends_in_interval = np.bincount(interval_of_spell.ravel(), spells.weight[ended]).astype(float)

    hazard = np.full(years, 0.02)
    survival = np.ones(years + 1)
    for _ in range(_MOST_ITERATIONS):
        survival[1:] = (1 - hazard).cumprod()
        ends_per_chance = ends_in_interval / np.maximum(survival[begin] - survival[end], 1e-300)
        in_open_intervals = yearly_sum(begin, end, ends_per_chance)
        expected_ends = survival[:-1] * hazard * in_open_intervals
        outlasting_interval = yearly_sum(begin, end, ends_per_chance * survival[end])
        at_risk = known_to_survive + survival[:-1] * in_open_intervals - outlasting_interval
        previous = hazard
        hazard = np.minimum(np.maximum(expected_ends / np.maximum(at_risk, 1e-6), 0), 0.999)
        if np.abs(hazard - previous).max() < 1e-6:
            break
    survival = np.r_[1.0, np.cumprod(1 - hazard[start_age:])]
    years_with_ends = np.flatnonzero(expected_ends > _FEWEST_EXPECTED_ENDS)
    confidence = None
    if len(years_with_ends) <= _MOST_YEARS_WITH_ENDS:
        variance = _cumulative_variance(hazard, years_with_ends, intervals, ends_in_interval, start_age)
        confidence = _confidence(survival, variance)
    return Curve(np.arange(start_age, years + 1.0), survival, confidence)


def _cumulative_variance(
    hazard: Floats, years_with_ends: Ints, intervals: Ints, ends_in_interval: Floats, start_age: int
) -> Floats:
    """The variance of Turnbull's cumulative hazard -ln S, at each whole age from `start_age`.

        information = sum over intervals of d a a' exp(-H) / (1 - exp(-H))^2
        variance    = c' information^-1 c

    The parameters are the cumulative hazards of the single `years_with_ends`. An interval has d ends and the
    cumulative hazard H; a marks the years in it, and c those from `start_age` to the age in question. For intervals
    of one year this is Greenwood's formula.
    """
    begin, end = intervals.T
    cumulative = np.r_[0.0, np.cumsum(-np.log1p(-hazard))]
    ending = np.maximum(-np.expm1(cumulative[begin] - cumulative[end]), 1e-12)
    in_interval = (begin[:, None] <= years_with_ends) & (years_with_ends < end[:, None])
    information = (in_interval.T * (ends_in_interval * (1 - ending) / ending**2)) @ in_interval
    ages = np.arange(start_age, len(hazard) + 1)
    passed = (start_age <= years_with_ends) & (years_with_ends < ages[:, None])
    # Years that always share an interval cannot be told apart, so the matrix may have no ordinary inverse.
    return ((passed @ np.linalg.pinv(information, hermitian=True)) * passed).sum(axis=1)


@np.errstate(all="ignore")
def _confidence(survival: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """The 95% interval of S at each age, given the variance of H = -ln S: S ^ exp(+-1.96 sqrt(variance) / H)."""
    spread = np.exp(np.nan_to_num(Z_95 * np.sqrt(variance) / -np.log(survival)))
    return _never_rising(survival**spread, survival ** (1 / spread))


def _never_rising(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Confidence limits that fall with age, as S does: a lower limit also holds at all earlier ages.

    Before the first end the formula gives an interval of no width, so those ages take a later age's lower limit.
    """
    low = np.where(np.logical_and.accumulate(low == high), 0.0, low)
    low[0] = 1.0
    return np.maximum.accumulate(low[::-1])[::-1], np.minimum.accumulate(high)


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
