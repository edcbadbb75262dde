"""The expected renewals, against closed forms and simulation."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bms.lifetime.families import Life
from bms.lifetime.published import REPAIR_LIVES
from bms.lifetime.renewal import expected_renewals, life_began

YEARS = np.arange(31.0)


def test_an_exponential_life_is_renewed_at_one_rate_whatever_its_age():
    life = Life("weibull", {"shape": 1, "scale": 8})
    expected = expected_renewals(life, np.array([0.0, 5, 40]), np.array([0.0, 0, 13]), YEARS)
    assert expected == pytest.approx(np.full((3, 30), 1 / 8), rel=0.01)


@pytest.mark.parametrize(("age", "unseen"), [(0, 0), (9, 0), (25, 0), (0, 6.5), (0, 80)])
def test_the_renewals_of_joints_agree_with_simulation(age, unseen):
    rng = np.random.default_rng(age)
    first = rng.lognormal(2.44, 0.55, 600_000)
    first = first[first > age][:40_000] - age
    ends = first[:, None] + np.c_[0 * first, rng.lognormal(2.44, 0.55, (len(first), 18)).cumsum(axis=1)] - unseen
    simulated = np.histogram(ends, YEARS)[0] / len(first)
    (expected,) = expected_renewals(REPAIR_LIVES["joint"], np.array([age]), np.array([unseen]), YEARS)
    assert expected == pytest.approx(simulated, abs=0.006)
    assert expected.sum() == pytest.approx(simulated.sum(), rel=0.01)


@given(st.floats(1900, 2020), st.floats(1900, 2020), st.floats(2, 60))
def test_an_assumed_renewal_lies_within_one_life_of_where_the_records_begin(known_new, watched_from, life_yr):
    (began,) = life_began(np.array([known_new]), np.array([watched_from]), life_yr)
    assert known_new <= began <= max(known_new, watched_from) + 1e-6 < began + life_yr + 1e-5
