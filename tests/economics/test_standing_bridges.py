"""A life-cycle comparison whose components do not start as new, and what its report shows."""

import numpy as np
import pytest
from pydantic import ValidationError

from bms.economics.lcc import compare
from bms.reports.html.render import render
from bms.reports.studies.documents import study_document
from bms.settings.cases.lcc import Comparison

DECK = {
    "repair": {"cycle_yr": 12, "unit_cost": 20, "traffic_days": 3},
    "replace": {"cycle_yr": 60, "unit_cost": 100},
    "life_yr": 60,
    "condition": {"intercept": 5, "fall_per_yr": 0.08, "step": 0.9},
    "yearly": {"indices": [5, 3, 1], "unit_costs": [0, 2, 16], "failure_chances": [0, 1e-4, 1e-3]},
}
RULES = {"repair_at_index": 3, "poor_at_index": 2.7, "residual_value": True, "sampling": {"samples": 200}}
TRAFFIC = {"adt": 1000, "time_per_vehicle_hour": 1, "detour_cost_per_yr": 7}
HEADING = {"study": "lcc", "title": "", "currency": "USD", "assumed": []}


def result(*starts, deck=DECK, **changes):
    alternatives = [
        {"name": str(number), "construction_cost": 0, "failure_cost": 900, "quantities": {"deck": 2}}
        | ({"starts": {"deck": start}} if start else {})
        for number, start in enumerate(starts)
    ]
    case = RULES | {"traffic": TRAFFIC, "components": {"deck": deck}, "alternatives": alternatives} | changes
    return compare(Comparison(**case))


def stepped(index, life_left_yr):
    """The same costs, by following the deck through the period a thousandth of a year at a time."""
    costs = dict.fromkeys(("maintenance", "road_user", "failure"), 0)
    repairable = index > 2.7
    index = max(index, 3) if repairable else index
    replaced_at = round(1000 * life_left_yr)
    for tick in range(100_000):
        worth = 1.035 ** -(tick / 1000)
        if tick == replaced_at:
            index, repairable, replaced_at = 5, True, tick + 60_000
            costs["maintenance"] += 200 * worth
        if repairable and index <= 3 + 1e-9:
            index += 0.9
            costs["maintenance"] += 40 * worth
            costs["road_user"] += 3 * 1000 * (1 / 20 - 1 / 100) * worth
        if tick % 1000 == 500:
            costs["maintenance"] += 2 * np.interp(index, [1, 3, 5], [16, 2, 0]) * worth
            costs["failure"] += 900 * np.interp(index, [1, 3, 5], [1e-3, 1e-4, 0]) * worth
            costs["road_user"] += 7 * (index <= 2.7) * worth
        index -= 0.08e-3
    return costs | {"residual_value": -200 * (replaced_at / 1000 - 100) / 60 / 1.035**100}


@pytest.mark.parametrize(("index", "life_left_yr"), [(4.21, 33.3), (2.9, 20.1), (2.4, 10.2), (4, 0.1), (3.71, 130)])
def test_costs_from_today_agree_with_stepping_through_the_years(index, life_left_yr):
    start = {"condition": index, "life_left_yr": life_left_yr}
    costs = result(start)["alternatives"][0]["methods"]["performance"]
    expected = stepped(index, life_left_yr)
    assert {part: costs[part] for part in expected} == pytest.approx(expected, rel=1e-3)
    assert costs["total"] == pytest.approx(sum(expected.values()), rel=1e-3)


def test_an_age_alone_gives_the_index_the_life_left_and_the_place_in_each_cycle():
    (aged,) = result({"age_yr": 20})["alternatives"]
    timelines = aged["from_today"]["deck"]["timelines"]
    assert aged["from_today"]["deck"]["profiles"]["condition"]["index"][0] == 3.4
    assert timelines["performance"]["repair"][:2] == [5, 16.25]
    assert timelines["performance"]["replace"] == timelines["fixed_cycle"]["replace"] == [40]
    assert timelines["fixed_cycle"]["repair"][:2] == [4, 16]


def test_a_start_as_new_costs_what_a_new_component_does_in_every_sample():
    as_new, new = result({"condition": 5, "life_left_yr": 60}, None)["alternatives"]
    for method, costs in new["methods"].items():
        for figure in set(costs) - {"chance_cheapest"}:
            assert as_new["methods"][method][figure] == pytest.approx(costs[figure]), (method, figure)


def test_the_residual_value_makes_the_end_of_the_period_matter_little():
    def total(period_yr, credited):
        costs = result(None, period_yr=period_yr, discount_rate=0, residual_value=credited, traffic={})
        return costs["alternatives"][0]["methods"]["performance"]["total"]

    assert total(60.1, False) - total(59.9, False) == pytest.approx(200)
    assert total(60.1, True) - total(59.9, True) == pytest.approx(200 * 0.2 / 60)


def test_components_add_up_to_the_total_and_two_poor_ones_cause_one_detour():
    poor = {"condition": 2, "life_left_yr": 10}
    alternative = {"name": "a", "construction_cost": 50, "quantities": {"deck": 2, "pier": 1}}
    case = RULES | {"components": {"deck": DECK, "pier": DECK}, "traffic": {"detour_cost_per_yr": 7}}
    (own,) = compare(Comparison(**case, alternatives=[alternative | {"starts": {"deck": poor, "pier": poor}}]))[
        "alternatives"
    ]
    assert own["methods"]["performance"]["road_user"] == pytest.approx(sum(7 / 1.035 ** (t + 0.5) for t in range(10)))
    for method, costs in own["methods"].items():
        of_components = sum(component["total"] for component in own["by_component"][method].values())
        assert of_components + costs["construction"] == pytest.approx(costs["total"])


@pytest.mark.parametrize(
    ("start", "changes", "cause"),
    [
        ({"reliability": 3}, {}, "starts.deck.reliability needs components.deck.reliability"),
        (None, {"poor_at_index": None}, "detour_cost_per_yr needs poor_at_index"),
        (None, {"poor_at_index": 3}, "repair_at_index must be above poor_at_index"),
        (None, {"deck": DECK | {"condition": None}}, "yearly needs condition"),
        (None, {"deck": DECK | {"yearly": {"indices": [1, 5], "unit_costs": [1, 1]}}}, "indices must fall"),
        (None, {"deck": DECK | {"yearly": {"indices": [5, 1], "unit_costs": [1]}}}, "must be equally long"),
    ],
)
def test_keys_that_do_not_fit_together_are_refused(start, changes, cause):
    with pytest.raises(ValidationError, match=cause):
        result(start, **changes)


def test_the_report_draws_a_fitted_line_over_its_data_and_the_cost_of_each_component():
    forecast = {"ages_yr": [0, 10, 20], "indices": [5, 4.2, 4]}
    figures = result({"condition": 4}, None, deck=DECK | {"condition": {"forecast": forecast}})
    document = study_document(HEADING | figures, "en")
    blocks = {block.title: block for block in document.blocks}
    points, line, _ = blocks["Degradation lines over their data"].charts[0].figure["data"]
    assert (points["x"], points["y"]) == ([0, 10, 20], [5, 4.2, 4])
    assert line["y"] == pytest.approx([4.9, 3.9])
    totals = [alternative["methods"]["performance"]["total"] for alternative in figures["alternatives"]]
    assert list(blocks["Cost by component"].listing.frame["total"]) == pytest.approx(totals)


def test_a_result_of_an_earlier_release_still_has_a_report():
    figures = result(None, residual_value=False)
    for alternative in figures["alternatives"]:
        del alternative["by_component"]
        for costs in alternative["methods"].values():
            del costs["residual_value"]
    del figures["components"]["deck"]["lines"]["condition"]["points"]
    page = render(study_document(HEADING | figures, "en"))
    assert "Index profiles" in page
    assert "Cost by component" not in page
