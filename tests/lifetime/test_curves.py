"""The observed curve's confidence band, the histogram, and the counts of removals."""

import numpy as np
import pandas as pd
import pytest
from lifelines import KaplanMeierFitter
from scipy import stats

from bms.lifetime.curves import curve_points
from bms.lifetime.families import Life
from bms.lifetime.observed import observed_curve
from bms.lifetime.removals import removal_counts
from bms.lifetime.spells import Spells

TRUTH = stats.weibull_min(2.2, scale=60)
LIFE = Life("weibull", {"shape": 2.2, "scale": 60.0})


def in_dumps(size, rng, later_dumps):
    """Lives of all ages that are in a first dump, and are looked for again after each of these numbers of years."""
    lives = TRUTH.rvs(size, random_state=rng)
    entry = rng.integers(0, 90, size).astype(float)
    lives, entry = lives[lives > entry], entry[lives > entry]
    looks = np.array([0, *later_dumps, np.inf])
    first_missing = np.searchsorted(looks, lives - entry)
    return Spells.of(entry + looks[first_missing - 1], entry + looks[first_missing], entry)


def dated(size, rng):
    """Lives that enter late and are watched for 15 years, with the exact age at each end."""
    lives = TRUTH.rvs(size, random_state=rng)
    entry = rng.uniform(0, 90, size)
    lives, entry = lives[lives > entry], entry[lives > entry]
    return Spells.of(np.minimum(lives, entry + 15), np.where(lives < entry + 15, lives, np.inf), entry)


def seen_once(size, rng):
    age = rng.integers(1, 90, size).astype(float)
    running = TRUTH.rvs(size, random_state=rng) > age
    return Spells.of(np.where(running, age, 0), np.where(running, np.inf, age))


@pytest.mark.parametrize(
    "sample", [dated, lambda size, rng: in_dumps(size, rng, [10, 15]), seen_once], ids=["exact", "dumps", "one look"]
)
def test_the_band_covers_the_true_curve_about_95_times_in_100(sample):
    rng = np.random.default_rng(0)
    ages = np.array([20, 35, 50, 65, 80])
    covered = []
    for _ in range(60):
        curve = observed_curve(sample(1000, rng))
        low, high = (limit[np.searchsorted(curve.age, ages, side="right") - 1] for limit in curve.confidence)
        truth = TRUTH.sf(ages) / TRUTH.sf(curve.age[0])
        covered.append((low <= truth) & (truth <= high))
    assert 0.9 < np.mean(covered) < 0.985


def test_the_band_of_yearly_intervals_is_that_of_kaplan_meier():
    spells = in_dumps(3000, np.random.default_rng(1), range(1, 11))
    curve = observed_curve(spells)
    last_age = np.where(spells.ended, spells.upper, spells.lower)
    reference = KaplanMeierFitter().fit(last_age, spells.ended, entry=spells.entry, weights=spells.weight.astype(int))
    ages = np.arange(20, 90)
    expected = reference.confidence_interval_.reindex(ages, method="ffill").to_numpy().T
    assert curve.age[0] == 0
    assert np.array(curve.confidence)[:, ages] == pytest.approx(expected, abs=2e-3)


def test_the_band_has_width_before_the_first_end_and_never_rises():
    curve = observed_curve(Spells.of([30] * 5 + [40] * 45, [32] * 5 + [np.inf] * 45))
    low, high = curve.confidence
    assert 0.7 < low[10] < high[10] == 1
    assert (np.diff(low) <= 0).all()
    assert ((low <= curve.survival) & (curve.survival <= high)).all()


@pytest.mark.parametrize("sample", [dated, lambda size, rng: in_dumps(size, rng, [2, 4, 6])], ids=["exact", "dumps"])
def test_the_histogram_and_the_hazard_follow_the_truth_under_censoring_and_late_entry(sample):
    spells = sample(100_000, np.random.default_rng(2))
    points = curve_points(LIFE, observed_curve(spells), spells)
    bins = pd.DataFrame(points["observed"]["bins"])
    width = bins["to_age"] - bins["from_age"]
    density = (TRUTH.cdf(bins["to_age"]) - TRUTH.cdf(bins["from_age"])) / width
    hazard = (TRUTH.logsf(bins["from_age"]) - TRUTH.logsf(bins["to_age"])) / width
    assert len(bins) >= 9
    assert list(bins["density"]) == pytest.approx(list(density), rel=0.1, abs=3e-4)
    assert list(bins["hazard"]) == pytest.approx(list(hazard), rel=0.12, abs=3e-4)

    fitted = points["fitted"]
    ages = np.array(fitted["age"][1:])
    assert fitted["bins"]["density"] == pytest.approx(list(density), rel=1e-3)
    assert fitted["density"][1:] == pytest.approx(TRUTH.pdf(ages), rel=1e-4)
    assert fitted["hazard"][1:] == pytest.approx(TRUTH.pdf(ages) / TRUTH.sf(ages), rel=1e-4)


def test_a_removal_between_two_dumps_is_spread_and_a_dated_one_is_not():
    ends = pd.DataFrame(
        [(2010.5, 2014.5, 18, 22), (2014.5, 2015.5, 29, 30), (2016.2, 2016.2, 35.7, 35.7)],
        columns=["earliest", "latest", "lower", "upper"],
    )
    counts = removal_counts(ends)
    assert counts["year"] == [2011, 2012, 2013, 2014, 2015, 2016]
    assert counts["by_year"] == [0.25, 0.25, 0.25, 0.25, 1, 1]
    assert dict(zip(counts["from_age"], counts["by_age"], strict=True)) == {0: 0, 10: 0.5, 20: 1.5, 30: 1}
