import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special

from bms.grades import LADDERS
from bms.lifetime.published import REPAIR_LIVES, SERVICE_LIFE
from bms.parameters import Reliability
from bms.reliability import form
from bms.reliability.profiles import (
    beta_of_defects,
    fuzzy_beta,
    member_curves,
    profiles,
    reliability_grade,
    series_beta,
)
from bms.reliability.targets import optimal_targets

RULES = Reliability()
CONSTANTS = {
    "moment, RC": (0.8434, 0.1525, 0.8048, 0.2031),
    "moment, steel": (0.8750, 0.1228, 0.8323, 0.1832),
    "moment, prestressed": (0.9759, 0.1087, 0.9270, 0.1747),
    "shear, RC": (0.8056, 0.1645, 0.7697, 0.2117),
    "shear, steel": (0.8454, 0.1401, 0.8057, 0.1945),
    "shear, prestressed": (0.8145, 0.1602, 0.7779, 0.2086),
}


@pytest.mark.parametrize("name", CONSTANTS)
def test_published_strength_constants_are_reproduced(name):
    found = [k for ratio in (0.75, 0.3) for k in form.strength_constants(form.RESISTANCES[name], ratio)]
    assert found == pytest.approx(CONSTANTS[name], abs=2e-4)


def test_required_strength_puts_the_limit_state_at_that_distance():
    resistance = form.RESISTANCES["shear, RC"]
    (strength,) = form.required_strength(np.array([3.5]), resistance, 0.3)

    def margin(u):
        loads = [each.at(x)[0] for each, x in zip(form.LOADS, u[1:], strict=True)]
        return strength * resistance.at(u[0])[0] - form.nominal_loads(0.3) @ loads

    nearest = optimize.minimize(lambda u: u @ u, np.ones(4), constraints={"type": "eq", "fun": margin})
    assert np.sqrt(nearest.fun) == pytest.approx(3.5, abs=1e-4)


def test_published_optima_are_reproduced_and_rise_with_the_cost_of_failure():
    best = {(each.limit_state, each.consequence_class): each.optimal_beta for each in optimal_targets(23.32)}
    assert (best["LS-1", "all"], best["LS-2", "all"]) == pytest.approx((2.325, 2.280), abs=0.002)
    assert best["LS-1", "ordinary"] < best["LS-1", "all"] < best["LS-1", "major"]


def test_published_fuzzy_and_series_indices_are_reproduced():
    beta = np.array([2.28459, 2.31227, 2.54210, 2.71362])
    assert fuzzy_beta(beta, 3.33429, 3) == pytest.approx([1.99145, 2.00752, 2.16971, 2.33048], abs=5e-4)
    assert fuzzy_beta(beta, 3.33429, 1.5) == pytest.approx([2.40244, 2.42044, 2.58248, 2.71875], abs=5e-4)
    assert series_beta(special.log_ndtr(beta[[0, 1, 3]]).sum()) == pytest.approx(1.96507, abs=5e-4)


def test_every_rating_lands_in_its_band():
    assert "".join(reliability_grade(beta_of_defects(LADDERS["nbi"].defect_index, 3.33))) == "AABCCDDEEE"
    assert "".join(reliability_grade(beta_of_defects(LADDERS["letter"].defect_index, 3.33))) == "ABCDE"


def profile(defects, age, now=2020.0):
    states = pd.DataFrame({"di": defects}, dtype=float).assign(
        bridge=0, member="deck", known_at=2020.0, renewed=2020.0 - age, worked=2020.0 - age, repair_beta=2.25
    )
    states = states.assign(basis="inspected", weight=1.0, group="all", structural=True)
    lives = {("threshold", "deck", "all"): SERVICE_LIFE, ("repair", "deck", "all"): REPAIR_LIVES["deck"]}
    return profiles(states, member_curves(states, lives, now, RULES), now, RULES)


def test_a_damaged_member_follows_the_parabola_through_its_grade():
    member = profile([0.20], age=40).iloc[0]
    beta = 3.0 - 0.5 * (0.20 - 0.13) / 0.13
    assert member["beta"] == pytest.approx(beta)
    assert member["repair_year"] == int(1980 + 40 * np.sqrt((3.33429 - 2.25) / (3.33429 - beta)))
    assert member["remaining_life_yr"] == pytest.approx(40 * np.sqrt(0.4 * 3.33429 / (3.33429 - beta)) - 40)


def test_an_ungraded_new_member_falls_due_at_its_mean_life():
    assert profile([np.nan], age=0).iloc[0]["repair_year"] == int(2020 + 17.56)


@given(st.lists(st.floats(0, 1), min_size=1, max_size=5), st.floats(0, 200), st.floats(0, 60))
def test_profiles_are_finite_and_ordered(defects, age, later):
    found = profile(sorted(defects), age, 2020 + later)
    members, system = found.iloc[:-1], found.iloc[-1]
    assert np.isfinite(found[["beta", "fuzzy_beta", "remaining_life_yr"]]).all().all()
    assert (members["beta"].diff().dropna() <= 1e-9).all(), "a worse grade never raises the index"
    assert system["beta"] <= members["beta"].min() + 1e-9
    assert (found["repair_year"] <= found["replace_year"]).all()
    assert (found["repair_year"] >= int(2020 + later)).all()
