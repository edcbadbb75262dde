import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lifelines import LogNormalFitter, WeibullFitter
from scipy import stats

from bms.domain.tables import arranged
from bms.domain.tables.lifetimes import SpellsWithFactors
from bms.lifetime.effects import life_effects
from bms.lifetime.families import FAMILIES, Life
from bms.lifetime.fitting import FitError, fit
from bms.lifetime.likelihood import Likelihood
from bms.lifetime.measures import all_measures, measure
from bms.lifetime.observed import anderson_darling, observed_curve
from bms.lifetime.published import REPAIR_LIVES, SERVICE_LIFE
from bms.lifetime.ranking import rank
from bms.lifetime.spells import Spells

TRUTHS = {
    "weibull": ({"shape": 2.2, "scale": 30.0}, stats.weibull_min(2.2, scale=30)),
    "lognormal": ({"mu": 3.1, "sigma": 0.6}, stats.lognorm(0.6, scale=np.exp(3.1))),
    "exponential": ({"scale": 25.0}, stats.expon(scale=25)),
    "normal": ({"mu": 40.0, "sigma": 8.0}, stats.norm(40, 8)),
    "gamma": ({"shape": 4.0, "scale": 7.0}, stats.gamma(4, scale=7)),
    "loglogistic": ({"mu": 3.2, "sigma": 0.25}, stats.fisk(4, scale=np.exp(3.2))),
    "logistic": ({"mu": 38.0, "sigma": 4.0}, stats.logistic(38, 4)),
    "nakagami": ({"mu": 1.5, "omega": 900.0}, stats.nakagami(1.5, scale=30)),
    "rician": ({"s": 27.0, "sigma": 9.0}, stats.rice(3, scale=9)),
    "t_location_scale": ({"mu": 35.0, "sigma": 3.0, "nu": 4.0}, stats.t(4, 35, 3)),
    "smallest_extreme_value": ({"mu": 42.0, "sigma": 5.0}, stats.gumbel_l(42, 5)),
    "birnbaum_saunders": ({"shape": 0.5, "scale": 26.0}, stats.fatiguelife(0.5, scale=26)),
    "inverse_gaussian": ({"mu": 30.0, "lambda": 120.0}, stats.invgauss(0.25, scale=120)),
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
    assert (life.sd(), *life.hazard(ages[:3])) == pytest.approx(
        (reference.std(), *reference.pdf(ages[:3]) / reference.sf(ages[:3]))
    )
    assert life.mean_residual(35) == pytest.approx(
        reference.expect(lb=35, ub=reference.isf(1e-13), conditional=True) - 35, rel=1e-4
    )


@pytest.mark.parametrize("name", TRUTHS)
def test_intervals_cover_the_truth_under_censoring_and_late_entry(name):
    parameters, distribution = TRUTHS[name]
    rng = np.random.default_rng(7)
    truth = parameters | {"mean_life_yr": distribution.mean(), "b10_life_yr": distribution.ppf(0.1)}
    truth |= {"reliability_at_design_life": distribution.sf(40), "sd_life_yr": distribution.std()}
    measures = {key: how for key, how in all_measures(40).items() if key in truth}
    fits = [fit(name, Spells.of(*watched(distribution, 500, rng))) for _ in range(80)]
    intervals = [measure(fitted.life, measures, fitted)["intervals"] for fitted in fits]
    covered = [low <= truth[key] <= high for by_key in intervals for key, (low, high) in by_key.items()]
    assert 0.89 <= np.mean(covered) < 0.995
    medians = pd.DataFrame(fitted.life.parameters for fitted in fits).median()
    assert medians.to_dict() == pytest.approx(parameters, rel=0.08)


@pytest.mark.parametrize("name", TRUTHS)
def test_the_likelihood_of_many_distinct_ages_agrees_with_a_direct_sum(name):
    parameters, reference = TRUTHS[name]
    rng = np.random.default_rng(8)
    lower = np.abs(reference.rvs(3000, random_state=rng))
    entry, upper = lower * rng.random(3000), lower + rng.choice([0, 1.5, np.inf], 3000)
    chance = np.where(upper == lower, reference.pdf(lower), reference.sf(lower) - reference.sf(upper))
    log_likelihood = Likelihood(Spells.of(lower, upper, entry))(FAMILIES[name], np.array([*parameters.values()]))
    assert log_likelihood == pytest.approx(np.log(chance / reference.sf(entry)).sum(), abs=0.01)


@pytest.mark.parametrize("by", ["aic", "anderson_darling"])
@pytest.mark.parametrize("name", ["weibull", "loglogistic", "smallest_extreme_value"])
def test_a_large_sample_ranks_its_own_family_first(name, by):
    lives = np.abs(TRUTHS[name][1].rvs(20_000, random_state=1)).round(2)
    ranking = rank(Spells.of(np.minimum(lives, 45), np.where(lives > 45, np.inf, lives)), by)
    assert ranking.fits[0].life.family == name


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("name", "theirs"), [("weibull", "Weibull"), ("lognormal", "LogNormal"), ("gamma", "Gamma")])
def test_interval_fit_with_late_entry_agrees_with_surpyval(name, theirs):
    import surpyval

    lower, upper, entry = watched(TRUTHS[name][1], 2000, np.random.default_rng(1))
    lower, upper, entry = (ages[entry > 0] for ages in (lower, upper, entry))
    bounds = np.column_stack([lower, np.where(np.isinf(upper), lower, upper)])
    reference = getattr(surpyval, theirs).fit(x=bounds, c=np.where(np.isinf(upper), 1, 2), tl=entry)
    ages = np.array([10.0, 25, 50])
    assert fit(name, Spells.of(lower, upper, entry)).life.survival(ages) == pytest.approx(reference.sf(ages), rel=1e-3)


def test_regression_recovers_simulated_effects_and_drops_a_factor_that_repeats_another():
    rng = np.random.default_rng(4)
    steel, adt = rng.random(6000) < 0.3, (2 ** rng.uniform(6, 16, 6000)).astype(int)
    life = 50 * rng.weibull(2.5, 6000) * np.where(steel, 0.8, 1) * 0.95 ** np.log2(adt / 2000)
    entry = rng.uniform(0, 40, 6000)
    spells = pd.DataFrame({"entry": entry, "lower": np.minimum(life, entry + 20), "adt": adt})
    spells = spells.assign(upper=np.where(life > entry + 20, np.inf, life), exposure=np.where(steel, "coast", "inland"))
    spells = spells.assign(material=np.where(steel, "steel", "concrete"))[life > entry]
    effects = life_effects("repair", "deck", arranged(spells, SpellsWithFactors), 10)
    assert effects[["level", "against"]].to_numpy().tolist() == [["twice the traffic", ""], ["steel", "concrete"]]
    assert (effects["low_pct"] < [-5, -20]).all()
    assert (effects["high_pct"] > [-5, -20]).all()
    assert (effects["high_pct"] - effects["low_pct"] < 8).all()


def test_interval_fit_with_late_entry_agrees_with_lifelines():
    lower, upper, entry = watched(TRUTHS["weibull"][1], 3000, np.random.default_rng(1))
    # lifelines cannot take a bound of zero.
    lower, upper, entry = (ages[entry > 0] for ages in (lower, upper, entry))
    ours = fit("weibull", Spells.of(lower, upper, entry))
    theirs = WeibullFitter().fit_interval_censoring(lower, np.minimum(upper, 1e4), entry=entry)
    assert ours.life.parameters == pytest.approx({"shape": theirs.rho_, "scale": theirs.lambda_}, rel=1e-3)


def test_exact_fit_with_late_entry_agrees_with_lifelines_in_its_errors_too():
    rng = np.random.default_rng(2)
    life, entry = TRUTHS["lognormal"][1].rvs(2000, random_state=rng), rng.uniform(0, 20, 2000)
    life, entry = life[life > entry], entry[life > entry]
    age, ended = np.minimum(life, entry + 15), life <= entry + 15
    ours = fit("lognormal", Spells.of(age, np.where(ended, age, np.inf), entry))
    theirs = LogNormalFitter().fit(age, ended, entry=entry)
    assert ours.log_likelihood == pytest.approx(theirs.log_likelihood_, abs=1e-3)
    assert ours.parameter_intervals()["mu"] == pytest.approx(
        theirs.summary.loc["mu_"].filter(like="95%").tolist(), abs=1e-3
    )


def test_real_deck_spells_give_the_values_of_lifelines(data):
    table = pd.read_csv(data / "deck-spells" / "deck_spells.csv.gz")
    table = table[table["rating"] == 7]
    spells = Spells.of(table["TICR"], np.where(table["eventObserved"] == 1, table["TICR"], np.inf))
    weibull, lognormal = (fit(name, spells) for name in ("weibull", "lognormal"))
    assert weibull.life.parameters == pytest.approx({"shape": 1.5166, "scale": 13.2845}, abs=2e-4)
    assert lognormal.life.parameters == pytest.approx({"mu": 2.3352, "sigma": 0.9911}, abs=2e-4)
    assert (weibull.log_likelihood, lognormal.log_likelihood) == pytest.approx((-270420.70, -269354.13), abs=0.02)


def test_one_look_at_each_life_is_enough_to_fit_it():
    rng = np.random.default_rng(3)
    age = rng.integers(1, 60, 20_000).astype(float)
    over = TRUTHS["weibull"][1].rvs(len(age), random_state=rng) < age
    fitted = fit("weibull", Spells.of(np.where(over, 0, age), np.where(over, age, np.inf)))
    assert fitted.life.parameters == pytest.approx(TRUTHS["weibull"][0], rel=0.03)


@given(st.lists(st.tuples(st.integers(1, 80), st.booleans(), st.floats(0, 0.9)), min_size=1, max_size=30))
def test_exponential_fit_is_exposure_over_events(rows):
    age, ended, share = map(np.array, zip(*rows, strict=True))
    spells = Spells.of(age, np.where(ended, age, np.inf), age * share)
    if ended.any():
        exposure = (age - age * share).sum()
        assert fit("exponential", spells).life.mean() == pytest.approx(exposure / ended.sum(), rel=1e-3)
    else:
        with pytest.raises(FitError, match="no life has ended"):
            fit("exponential", spells)


def test_identical_lives_do_not_determine_a_spread():
    with pytest.raises(FitError):
        fit("weibull", Spells.of([10] * 20, [10] * 20))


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
