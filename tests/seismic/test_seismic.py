import tomllib
from pathlib import Path

import numpy as np
import opensees
import pytest
from files import write
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from bms import api
from bms.economics.costs import mean_discount_factor
from bms.seismic.losses import people_exposed
from bms.seismic.motions import unit_records
from bms.seismic.response import GRAVITY, respond
from bms.seismic.risk import optimise
from bms.seismic.system import ditlevsen
from bms.settings.cases.seismic import Motions, Pier, Study

EXAMPLES = Path(__file__).parents[2] / "examples" / "seismic"
CASE = tomllib.loads((EXAMPLES / "simulated.toml").read_text())
RECORDS = unit_records(Motions(histories=10, duration_s=12), np.random.default_rng(0))
GIVEN = [
    {"name": f"L{at}", "initial_cost": 40e6 + 1e6 * at**1.5}
    | {
        "fragility": {
            "beyond_repair_median_g": 0.15 + 0.08 * at,
            "collapse_median_g": 0.3 + 0.15 * at,
            "dispersion": 0.4,
        }
    }
    for at in range(8)
]


@pytest.mark.parametrize(
    ("city", "level", "total", "chance"), [("seoul", "S3", 87_742, 6.912e-3), ("tokyo", "T3", 210_473, 7.701e-3)]
)
def test_the_published_optima_follow_from_their_components(city, level, total, chance):
    study = api.study(EXAMPLES / f"{city}.toml")
    assert (study["optimal_level"], study["total_cost"], study["collapse_probability"]) == (level, total, chance)
    assert mean_discount_factor(0.04, 50) == pytest.approx(0.43818, abs=1e-5)


def test_an_elastic_pier_agrees_with_lsim():
    pier, omega = Pier(period_s=0.6, yield_g=5), 2 * np.pi / 0.6
    response = respond(pier, np.array(5.0), RECORDS, np.array(0.1), 0.01)
    system, times = ([-1], [1, 0.1 * omega, omega**2]), 0.01 * np.arange(len(RECORDS))
    peaks = [np.abs(signal.lsim(system, 0.1 * GRAVITY * record, times)[1]).max() for record in RECORDS.T]
    assert response.peak_m == pytest.approx(peaks, rel=0.005)
    assert not response.energy.any()


@pytest.mark.parametrize(("period", "pga"), [(0.3, 0.6), (0.7, 0.4), (1.5, 1.0)])
def test_a_yielding_pier_agrees_with_opensees(period, pga):
    pier = Pier(period_s=period, yield_g=0.2)
    try:
        theirs = np.array([opensees.history(pier, record, pga, 0.01, 4) for record in RECORDS.T[:3]])
    except (ImportError, RuntimeError):
        pytest.skip("OpenSeesPy needs x86-64 Linux with the libblas3 and liblapack3 packages")
    ours = respond(pier, np.array(0.2), RECORDS[:, :3], np.array(pga), 0.01)
    assert ours.peak_m == pytest.approx(theirs[:, 0], rel=0.02)
    assert ours.energy == pytest.approx(theirs[:, 1], rel=0.02)


@pytest.mark.parametrize("rho", [0.0, 0.5, 0.9])
def test_ditlevsens_bounds_hold_the_simulated_chance(rho):
    rng, beta = np.random.default_rng(1), np.array([2.0, 2.0, 2.6, 2.6, 2.6])
    margins = rho**0.5 * rng.standard_normal((10**6, 1)) + (1 - rho) ** 0.5 * rng.standard_normal((10**6, 5))
    (low,), (high,) = ditlevsen(np.array([[2.6], [2.0]]), np.full((2, 2, 1), rho), [3, 2])
    assert low - 6e-4 <= (margins > beta).any(axis=1).mean() <= high + 6e-4
    assert high < 1.15 * low


def test_the_hazard_integral_agrees_with_the_closed_form():
    pga = np.array([0.01, 10])
    hazard = {"pga_g": pga.tolist(), "exceeded_per_yr": (1e-5 * pga**-2.5).tolist()}
    case = Study(**CASE | {"hazard": hazard, "levels": GIVEN[2:3]})
    (level,), rate = optimise(case)["levels"], 1e-5 * 0.6**-2.5 * np.exp(0.5 * (2.5 * 0.4) ** 2)
    assert level["collapse_probability"] == pytest.approx(1 - np.exp(-50 * rate), rel=0.005)
    people = (40_000 * 1.5 + 5000 * 1.1) / 45_000 * 4 * 160 * (1 - 60 / 80) * 0.5
    assert people_exposed(case) == pytest.approx(people)
    per_person = 0.3 * 1e7 + 0.5 * (0.9 * 3e5 + 0.1 * 1e7)
    assert level["human_cost"] == pytest.approx(0.43818 * 50 * rate * people * per_person, rel=0.005)


def best(levels, hazard=1.0, traffic=1.0, **more):
    rates = [hazard * rate for rate in CASE["hazard"]["exceeded_per_yr"]]
    vehicles = {name: given | {"adt": traffic * given["adt"]} for name, given in CASE["vehicles"].items()}
    case = CASE | {"levels": levels, "hazard": CASE["hazard"] | {"exceeded_per_yr": rates}, "vehicles": vehicles} | more
    return optimise(Study(**case))["optimal_level"]


@given(st.floats(0.01, 10), st.floats(0.01, 10), st.floats(1, 10))
def test_more_hazard_or_traffic_never_lowers_the_optimal_level(hazard, traffic, more):
    assert best(GIVEN, hazard, traffic) <= min(best(GIVEN, hazard * more, traffic), best(GIVEN, hazard, traffic * more))


def test_the_same_holds_for_simulated_piers():
    small = {"motions": {"histories": 30, "intensities": 5, "duration_s": 8}}
    optima = [best(CASE["levels"], *exposure, **small) for exposure in ((0.1, 1), (1, 1), (1, 10))]
    assert optima[0] < optima[1] < optima[2]


def test_sampling_errors_match_the_scatter_between_seeds():
    cases = (
        CASE
        | {"levels": CASE["levels"][2:3], "motions": {"histories": 60, "intensities": 5, "duration_s": 5, "seed": seed}}
        for seed in range(20)
    )
    levels = [optimise(Study(**case))["levels"][0] for case in cases]
    scatter = stats.tstd([level["collapse_probability"] for level in levels])
    assert 0.6 < np.mean([level["collapse_probability_error"] for level in levels]) / scatter < 1.6


def test_the_users_own_records_are_used(bms):
    motions = 'histories = 10\nintensities = 3\nrecords = ["a.txt"]'
    text = (EXAMPLES / "simulated.toml").read_text().replace("histories = 200\nintensities = 10", motions)
    write("a.txt", "A header\n" + "\n".join(map(str, RECORDS[:400, 0])))
    first = api.study(write("case.toml", text))["total_cost"]
    write("a.txt", "\n".join(map(str, 7 * RECORDS[:400, 0])))
    assert api.study("case.toml")["total_cost"] == pytest.approx(first)
    write("a.txt", "\n".join(map(str, RECORDS[:400, 1])))
    assert api.study("case.toml")["total_cost"] != pytest.approx(first)
    write("a.txt", "1\n2\nthree\n")
    assert "a.txt, row 3" in bms("seismic", "case.toml", code=1).err
