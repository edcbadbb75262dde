"""The retrofit that a study chooses, the classes of Hazus, and what the report shows of damage."""

import math
from pathlib import Path

import pytest
from pydantic import ValidationError

from bms import api
from bms.reports.studies.documents import study_document
from bms.seismic import hazus
from bms.seismic.losses import speed_of_flow
from bms.seismic.risk import optimise
from bms.settings.cases.seismic import Study

EXAMPLES = Path(__file__).parents[2] / "examples" / "seismic"


def level(name, cost, loss):
    return {"name": name, "initial_cost": cost, "expected": {"repair_cost": loss, "human_cost": 0, "road_user_cost": 0}}


def test_the_retrofit_is_in_plain_currency_and_its_yearly_gain_is_undiscounted():
    levels = [level("dear", 9, 0), level("as is", 0, 10), level("jackets", 2, 3)]
    result = optimise(Study(levels=levels, money_unit=1e6, bridge_id="1", in_programme=True))
    annuity = sum(1.04 ** -((day + 0.5) / 365) for day in range(50 * 365)) / 365
    assert result["in_programme"]
    assert result["retrofit"] == {
        "level": "jackets",
        "cost": 2e6,
        "saving": 5e6,
        "loss_avoided_per_yr": pytest.approx(7e6 / annuity),
    }


@pytest.mark.parametrize("levels", [[level("as is", 0, 1), level("b", 2, 0)], [level("a", 1, 9), level("b", 2, 0)]])
def test_there_is_no_retrofit_unless_one_beats_the_bridge_as_it_is(levels):
    assert optimise(Study(levels=levels))["retrofit"] is None


@pytest.mark.parametrize(("bridge_id", "cost"), [(None, 0), ("1", 1)])
def test_a_study_enters_the_programme_only_with_a_bridge_as_it_is(bridge_id, cost):
    with pytest.raises(ValidationError, match="in_programme needs a bridge_id, and a level whose initial_cost is 0"):
        Study(levels=[level("a", cost, 1)], bridge_id=bridge_id, in_programme=True)


@pytest.mark.parametrize(
    ("bridge", "expected"),
    [
        # The manual's own example, near Memphis.
        (("girder", "prestressed concrete", 56, "TN", 1968), ("HWB17", 0.45, 0.70)),
        (("girder", "steel", 56, "CA", 1968), ("HWB13", 0.60, 0.90)),
        (("girder", "steel", 56, "CA", 1980), ("HWB14", 1.10, 1.70)),
        (("slab", "concrete", 56, "MD", None), ("HWB5", 0.45, 0.70)),
        (("slab", "concrete", 12, "MD", 1950), ("HWB3", 1.20, 1.70)),
        (("culvert", "steel", 40, "MD", 1950), ("HWB28", 1.20, 1.70)),
    ],
)
def test_a_bridge_gets_its_hazus_class(bridge, expected):
    assert hazus.class_as_built(hazus.designs_of(*bridge[:3]), *bridge[3:]) == expected


def test_a_lane_carries_its_flow_at_the_speed_found_or_is_full():
    speed = speed_of_flow(500, 80, 160)
    assert speed > 40
    assert math.isclose(speed * 160 * (1 - speed / 80), 500)
    assert speed_of_flow(9000, 80, 160) == 40


def test_the_report_draws_total_cost_against_collapse_also_for_an_earlier_release():
    result = api.study(EXAMPLES / "seoul.toml")
    del result["retrofit"], result["in_programme"], result["authority"]
    charts = {chart.title: chart for block in study_document(result, "en").blocks for chart in block.charts}
    total, *_, cheapest = charts["Total cost against the chance of collapse"].figure["data"]
    assert total["x"] == sorted(level["collapse_probability"] for level in result["levels"])
    assert (cheapest["x"], cheapest["y"]) == ([6.912e-3], [min(total["y"])])


def test_the_report_gives_the_chance_of_damage_beyond_repair():
    fragility = {"beyond_repair_median_g": 0.4, "collapse_median_g": 0.8, "dispersion": 0.5}
    hazard = {"pga_g": [0.1, 0.4], "exceeded_per_yr": [0.01, 0.001]}
    result = optimise(Study(hazard=hazard, levels=[{"name": "a", "initial_cost": 1, "fragility": fragility}]))
    document = study_document(result | {"study": "seismic", "title": "", "currency": "USD", "assumed": []}, "en")
    (block,) = (block for block in document.blocks if block.title == "Severe damage")
    ((_, beyond_repair, collapse, _),) = block.listing.cells(document.language)
    assert float(beyond_repair) == pytest.approx(result["levels"][0]["beyond_repair_probability"], rel=0.05)
    assert float(collapse) < float(beyond_repair)
    assert block.charts[0].figure["data"][0]["y"][-1] == 0.5
