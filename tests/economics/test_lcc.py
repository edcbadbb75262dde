import datetime as dt
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from files import nbi, write
from scipy import stats

from bms import api
from bms.economics.lcc import compare
from bms.settings.cases.lcc import Comparison

EXAMPLES = Path(__file__).parents[2] / "examples"
SLAB = {"repair": {"cycle_yr": 6, "unit_cost": 10, "treated_share": 0.5, "traffic_days": 2}}
SLAB |= {"strengthen": {"cycle_yr": 20, "unit_cost": 30}, "replace": {"cycle_yr": 36, "unit_cost": 100}, "life_yr": 45}
SLAB |= {"condition": {"published": "main span surfacing"}, "reliability": {"published": "main span slab"}}
HEAD = '[[alternatives]]\nname = "a"\nconstruction_cost = 1\nquantities = { deck = 1 }\n[components.deck]\n'


def result(component=SLAB, alternative=(), **case):
    first = {"name": "a", "construction_cost": 1000, "quantities": {"slab": 3}} | dict(alternative)
    return compare(Comparison(components={"slab": component}, alternatives=[first], **case))


def test_the_papers_first_repair_and_strengthening_are_reproduced():
    parts = api.study(EXAMPLES / "lcc" / "cable-stayed.toml")["components"]
    for name, action, years in (("main_surfacing", "repair", (6, 12.55)), ("main_slab", "strengthen", (20, 28.11))):
        assert [timeline[action][0] for timeline in parts[name]["timelines"].values()] == pytest.approx(
            years, abs=0.005
        )


def test_a_fixed_cycle_is_a_geometric_sum_and_pays_for_delay_and_disposal():
    traffic = {"adt": 25_000, "time_per_vehicle_hour": 10}
    costs = result(alternative={"disposal_cost": 50}, traffic=traffic)["alternatives"][0]["methods"]["fixed_cycle"]
    every = {cycle: sum(1.035**-year for year in range(cycle, 100, cycle)) for cycle in (6, 20, 36)}
    assert costs["maintenance"] == pytest.approx(3 * (5 * every[6] + 30 * every[20] + 100 * every[36]))
    assert costs["road_user"] == pytest.approx(2 * every[6] * 25_000 * (1 / 20 - 1 / 100) * 10)
    assert costs["disposal"] == pytest.approx(50 / 1.035**100)


def test_only_the_fixed_cycle_repairs_in_a_replacement_year():
    line = {"intercept": 5, "fall_per_yr": 0.5}
    times = result(SLAB | {"condition": line, "life_yr": 36})["components"]["slab"]["timelines"]
    assert 36 in set(times["fixed_cycle"]["repair"]) & set(times["fixed_cycle"]["replace"])
    assert times["performance"]["repair"][4:6] == [30, 42]
    assert times["performance"]["replace"] == [36, 72]


def test_performance_costs_agree_with_stepping_through_the_years():
    line = {"intercept": 4.5, "fall_per_yr": 0.11, "step": 1.2, "initiation_yr": 4}
    costs = result(SLAB | {"reliability": line}, {"failure_cost": 1e5})["alternatives"][0]["methods"]["performance"]
    cost = failure = 0
    for tick in range(100_000):
        age, worth = tick % 45_000 / 1000, 1.035 ** -(tick / 1000)
        if age == 0:
            condition, beta, cost = 4.873, 4.5, cost + 100 * worth * (tick > 0)
        condition, beta = condition - 0.229e-3, beta - 0.11e-3 * (age >= 4)
        if condition <= 2:
            condition, cost = 4.873, cost + 5 * worth
        if beta <= 2.5:
            beta, cost = beta + 1.2, cost + 30 * worth
        failure += 0 if tick % 50 else 0.05 * worth * (1 - stats.norm.cdf(beta) ** 0.01)
    assert costs["maintenance"] == pytest.approx(3 * cost, rel=1e-3)
    assert costs["failure"] == pytest.approx(1e5 * failure, rel=0.06)


def test_with_no_variance_the_sampled_results_equal_the_deterministic_ones():
    still = dict.fromkeys(("cycle_cov", "fall_cov", "unit_cost_cov", "construction_cov", "discount_rate_sd"), 0)
    methods = result(SLAB | {"life_cov": 0}, {"failure_cost": 1e5}, sampling=still | {"samples": 10})["alternatives"][
        0
    ]["methods"]
    assert methods["probabilistic"]["total"] == pytest.approx(methods["fixed_cycle"]["total"])
    assert methods["performance_sampled"]["total"] == pytest.approx(methods["performance"]["total"])


def test_the_chance_of_being_cheapest_is_that_of_two_lognormals():
    two = [{"name": name, "construction_cost": cost, "quantities": {}} for name, cost in (("a", 100), ("b", 105))]
    costs = compare(Comparison(components={}, alternatives=two))["alternatives"][0]["methods"]["probabilistic"]
    assert costs["chance_cheapest"] == pytest.approx(stats.norm.cdf(np.log(1.05) / 0.05 / 2**0.5), abs=0.015)


def test_lines_come_from_experts_resistance_loss_and_the_database():
    points = [(0, 5, 1), (10, 4.2, 3), (20, 2.6, 1)]
    experts = [dict(zip(("age_yr", "index", "weight"), point, strict=True)) for point in points]
    loss = {"beta_new": 4, "ages_yr": [30], "strength_ratios": [0.85]}
    lines = result(SLAB | {"condition": {"experts": experts}, "reliability": {"resistance_loss": loss}})["components"][
        "slab"
    ]["lines"]
    plain = stats.linregress([0, 10, 10, 10, 20], [5, 4.2, 4.2, 4.2, 2.6])
    assert [lines["condition"][key] for key in ("intercept", "fall_per_yr", "r_squared")] == pytest.approx(
        [plain.intercept, -plain.slope, plain.rvalue**2]
    )
    # Close to ln(R0 / R) over the scatter of resistance and load together.
    assert 30 * lines["reliability"]["fall_per_yr"] == pytest.approx(-np.log(0.85) / 0.155, rel=0.05)
    api.ingest(nbi(2020, {"1": {"built_year": 2010, "deck": 8}, "2": {"built_year": 1970, "deck": 5}}))
    fitted = api.study(write("case.toml", HEAD + 'condition.inspections = "deck"'))["components"]["deck"]["lines"][
        "condition"
    ]
    assert (fitted["intercept"], fitted["fall_per_yr"]) == pytest.approx((5.5, 0.05))


@pytest.mark.parametrize(
    ("command", "text", "message"),
    [
        ("lcc", HEAD + "repair = { cycle = 5, unit_cost = 1 }", "components.deck.repair.cycle_yr is missing"),
        ("lcc", HEAD + 'condition.published = "roof"', "'roof' is not one of: main span surfacing"),
        (
            "lcc",
            HEAD + 'redundant = false\nreliability.published = "cable"',
            "components.deck.reliability: its index starts",
        ),
        ("lcc", HEAD + 'condition.inspections = "deck"', "no dated inspections of 'deck'"),
        ("seismic", HEAD, "a case for `bms lcc`"),
        ("seismic", '[[levels]]\nname = "a"\ninitial_cost = -1', "levels[1].initial_cost"),
        ("assess", 'age_yr = 5\ntree = "OR(deck, pier)"\nmembers.deck.grade = "B"', "tree names pier"),
        ("assess", "age_yr = ", "not valid TOML"),
    ],
)
def test_a_bad_case_names_its_file_and_key(bms, command, text, message):
    error = bms(command, write("case.toml", text), code=1).err
    assert error.startswith("Error: case.toml: ")
    assert message in error


@pytest.mark.parametrize("name", ["assess/t-girder", "lcc/cable-stayed", "seismic/tokyo", "seismic/simulated"])
def test_every_example_prints_and_writes_a_page_and_a_workbook(bms, name):
    command, case = name.partition("/")[0], EXAMPLES / f"{name}.toml"
    # The examples' own sample sizes would make each of the two runs several times as long.
    text = case.read_text(encoding="utf-8").replace(
        "histories = 200\nintensities = 10", "histories = 10\nintensities = 3\nduration_s = 4"
    )
    case = write("case.toml", text + "\n[sampling]\nsamples = 100" if command == "lcc" else text)
    title = json.loads(bms(command, case, "--json", "--out", "study").out)["title"]
    assert title in bms(command, case).out
    assert title in Path("study/index.html").read_text(encoding="utf-8")
    assert Path("study/study.xlsx").stat().st_size > 5000


def test_the_night_recomputes_only_changed_studies_and_outlives_a_broken_one():
    api.ingest(nbi(2022, {"1": {}}))
    write("studies/broken.toml", "levels = 3")
    write("studies/tied.toml", 'bridge_id = "1"\nage_yr = 0\nmembers.deck.grade = 9')
    shutil.copy(EXAMPLES / "seismic" / "seoul.toml", "studies")
    api.run(as_of=dt.date(2022, 12, 31))
    write("studies/tied.toml", 'bridge_id = "1"\nage_yr = 30\nmembers.deck.grade = 5')
    api.run(as_of=dt.date(2022, 12, 31))
    studies = api.export("studies").set_index("file")
    assert studies["computed_in_run"].to_dict() == {"broken.toml": 2, "seoul.toml": 1, "tied.toml": 2}
    assert "could not be computed: broken.toml" in Path("out/index.html").read_text(encoding="utf-8")
    assert 'href="study-2.html"' in next(Path("out").glob("reports/*run-2/studies.html")).read_text(encoding="utf-8")
