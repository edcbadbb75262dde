import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lifelines import LogNormalFitter, WeibullFitter
from scipy import stats

from bms.lifetime.families import FAMILIES, Life
from bms.lifetime.fitting import FitError, fit
from bms.lifetime.observed import anderson_darling, observed_curve
from bms.lifetime.published import REPAIR_LIVES, SERVICE_LIFE
from bms.lifetime.spells import Spells

TRUTHS = {
    "weibull": ({"shape": 2.2, "scale": 30.0}, stats.weibull_min(2.2, scale=30)),
    "lognormal": ({"mu": 3.1, "sigma": 0.6}, stats.lognorm(0.6, scale=np.exp(3.1))),
    "exponential": ({"scale": 25.0}, stats.expon(scale=25)),
    "normal": ({"mu": 40.0, "sigma": 8.0}, stats.norm(40, 8)),
}


def watched(distribution, size, rng, gap=4):
    """Lives that enter late, are checked every `gap` years, and are watched for twenty."""
    life, entry = distribution.rvs(size, random_state=rng), rng.integers(0, 35, size).astype(float)
    life, entry = life[life > entry], entry[life > entry]
    lower = entry + np.minimum((life - entry) // gap * gap, 20)
    return lower, np.where(life > entry + 20, np.inf, lower + gap), entry


@pytest.mark.parametrize(
    ("member", "mean", "at_mean", "b10"),
    [
        ("bearing", 12.57, 0.47, 5.44),
        ("joint", 13.32, 0.39, 5.70),
        ("pavement", 14.15, 0.39, 6.32),
        ("deck", 17.56, 0.46, 6.57),
        ("coating", 18.51, 0.37, 6.23),
        ("foundation", 14.63, 0.43, 3.81),
        ("substructure", 14.77, 0.47, 6.03),
        ("drainage", 12.27, 0.46, 4.52),
    ],
)
def test_published_member_lives_are_reproduced(member, mean, at_mean, b10):
    life = REPAIR_LIVES[member]
    assert (life.mean(), life.quantile(0.1)) == pytest.approx((mean, b10), abs=0.1)
    assert life.survival(life.mean()) == pytest.approx(at_mean, abs=0.01)


def test_published_residual_service_life_is_reproduced():
    assert SERVICE_LIFE.mean_residual(100) == pytest.approx(23.32, abs=0.005)


@pytest.mark.parametrize("name", TRUTHS)
def test_families_agree_with_scipy(name):
    parameters, reference = TRUTHS[name]
    life, ages = Life(name, parameters), np.array([0.5, 10, 30, 90])
    assert life.survival(ages) == pytest.approx(reference.sf(ages))
    assert FAMILIES[name].log_density(ages, np.array([*parameters.values()])) == pytest.approx(reference.logpdf(ages))
    assert (life.mean(), life.quantile(0.1)) == pytest.approx((reference.mean(), reference.ppf(0.1)))
    assert life.mean_residual(35) == pytest.approx(reference.expect(lb=35, conditional=True) - 35, rel=1e-4)


@pytest.mark.parametrize("name", TRUTHS)
def test_intervals_cover_the_truth_under_censoring_and_late_entry(name):
    parameters, distribution = TRUTHS[name]
    rng = np.random.default_rng(7)
    truth = parameters | {"mean": distribution.mean(), "b10": distribution.ppf(0.1)}
    fits = [fit(FAMILIES[name], Spells.of(*watched(distribution, 500, rng))) for _ in range(80)]
    held = [low <= truth[key] <= high for each in fits for key, (low, high) in each.intervals.items()]
    assert 0.89 <= np.mean(held) <= 0.995


def test_interval_fit_with_late_entry_agrees_with_lifelines():
    lower, upper, entry = watched(TRUTHS["weibull"][1], 3000, np.random.default_rng(1))
    # lifelines cannot take a bound of zero.
    lower, upper, entry = (each[entry > 0] for each in (lower, upper, entry))
    ours = fit(FAMILIES["weibull"], Spells.of(lower, upper, entry))
    theirs = WeibullFitter().fit_interval_censoring(lower, np.minimum(upper, 1e4), entry=entry)
    assert ours.life.parameters == pytest.approx({"shape": theirs.rho_, "scale": theirs.lambda_}, rel=1e-3)


def test_exact_fit_with_late_entry_agrees_with_lifelines_in_its_errors_too():
    rng = np.random.default_rng(2)
    life, entry = TRUTHS["lognormal"][1].rvs(2000, random_state=rng), rng.uniform(0, 20, 2000)
    life, entry = life[life > entry], entry[life > entry]
    age, ended = np.minimum(life, entry + 15), life <= entry + 15
    ours = fit(FAMILIES["lognormal"], Spells.of(age, np.where(ended, age, np.inf), entry))
    theirs = LogNormalFitter().fit(age, ended, entry=entry)
    assert ours.log_likelihood == pytest.approx(theirs.log_likelihood_, abs=1e-3)
    assert ours.intervals["mu"] == pytest.approx(theirs.summary.loc["mu_"].filter(like="95%").tolist(), abs=1e-3)


def test_real_deck_spells_give_the_values_of_lifelines(data):
    table = pd.read_csv(data / "deck-spells" / "deck_spells.csv.gz")
    table = table[table["rating"] == 7]
    spells = Spells.of(table["TICR"], np.where(table["eventObserved"] == 1, table["TICR"], np.inf))
    weibull, lognormal = (fit(FAMILIES[name], spells) for name in ("weibull", "lognormal"))
    assert weibull.life.parameters == pytest.approx({"shape": 1.5166, "scale": 13.2845}, abs=2e-4)
    assert lognormal.life.parameters == pytest.approx({"mu": 2.3352, "sigma": 0.9911}, abs=2e-4)
    assert (weibull.log_likelihood, lognormal.log_likelihood) == pytest.approx((-270420.70, -269354.13), abs=0.02)


def test_one_look_at_each_life_is_enough_to_fit_it():
    rng = np.random.default_rng(3)
    age = rng.integers(1, 60, 20_000).astype(float)
    over = TRUTHS["weibull"][1].rvs(len(age), random_state=rng) < age
    found = fit(FAMILIES["weibull"], Spells.of(np.where(over, 0, age), np.where(over, age, np.inf)))
    assert found.life.parameters == pytest.approx(TRUTHS["weibull"][0], rel=0.03)


@given(st.lists(st.tuples(st.integers(1, 80), st.booleans(), st.floats(0, 0.9)), min_size=1, max_size=30))
def test_exponential_fit_is_exposure_over_events(rows):
    age, ended, share = map(np.array, zip(*rows, strict=True))
    spells = Spells.of(age, np.where(ended, age, np.inf), age * share)
    if ended.any():
        exposure = (age - age * share).sum()
        assert fit(FAMILIES["exponential"], spells).life.mean() == pytest.approx(exposure / ended.sum(), rel=1e-3)
    else:
        with pytest.raises(FitError, match="no life has ended"):
            fit(FAMILIES["exponential"], spells)


def test_identical_lives_do_not_determine_a_spread():
    with pytest.raises(FitError):
        fit(FAMILIES["weibull"], Spells.of([10] * 20, [10] * 20))


def test_entry_after_the_lower_bound_is_refused():
    with pytest.raises(ValueError, match="entry <= lower"):
        Spells.of([5], [8], [6])


def test_anderson_darling_of_complete_lives_agrees_with_scipy():
    lives = stats.norm(40, 8).rvs(200, random_state=4)
    spells, life = Spells.of(lives, lives), Life("normal", {"mu": 41, "sigma": 7})
    reference = stats.goodness_of_fit(stats.norm, lives, known_params={"loc": 41, "scale": 7}, n_mc_samples=1)
    assert anderson_darling(life, observed_curve(spells), 200) == pytest.approx(reference.statistic, rel=1e-6)


def test_observed_curve_of_late_entry_intervals_follows_the_truth():
    distribution = TRUTHS["weibull"][1]
    curve = observed_curve(Spells.of(*watched(distribution, 60_000, np.random.default_rng(5))))
    assert curve.survival == pytest.approx(distribution.sf(curve.age), abs=0.02)
