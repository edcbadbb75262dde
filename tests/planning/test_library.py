"""The treatment library, and the prices that the past confirms."""

import datetime as dt
import itertools

import numpy as np
import pytest
from files import nbi, write
from hypothesis import given
from hypothesis import strategies as st

from bms import api
from bms.condition.ageing import assumed_effect
from bms.condition.defaults import default_chain
from bms.condition.together import exponent_of, joined_chances
from bms.domain.members import ACTIONS, PARTS
from bms.domain.scales import SCALES
from bms.planning.model.network import Assumptions
from bms.planning.model.remedies import remedies_of
from bms.planning.model.states import States
from bms.settings.config import load_settings
from bms.settings.library import entries_in_use
from bms.settings.parameters import TREATMENTS
from bms.settings.record import given_keys

DAY = dt.date(2022, 12, 31)
QUICK = "[programme]\nscenarios = []\npoor_goal_pct = 100\nlead_yr = 0\nhorizon_yr = 3\nno_poor_goal = false\n"


def states_of(parts=PARTS, scale="nbi", text="", structural=True):
    used = load_settings(write("own.toml", text))
    library = entries_in_use(used.library, used.treatments, given_keys(used, ["treatments"]))
    assumed = Assumptions(used.programme, used.costs, used.reliability, used.treatments, library, used.members)
    return States(parts, tuple(default_chain(part, scale) for part in parts), True, structural, assumed)


def offered(states, grades):
    """The remedies at these grades, by name, each with the chance of every outcome."""
    names = ["".join(states.scale.grades[step] for step in steps) for steps in states.steps]
    state = names.index(grades)
    return {
        remedy.name: (remedy, {names[at]: round(p, 6) for at, p in enumerate(remedy.effect[state]) if p > 1e-9})
        for remedy in remedies_of(states)
        if remedy.applies[state]
    }


@pytest.mark.parametrize(("scale", "action"), list(itertools.product(SCALES, ACTIONS)))
def test_an_action_never_makes_a_grade_worse(scale, action):
    matrix = assumed_effect(scale, action, TREATMENTS[action])
    assert matrix.sum(axis=1) == pytest.approx(1)
    assert not np.triu(matrix, 1).any()


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize("parts", [PARTS, PARTS[:1], PARTS[:2], PARTS[1:], ("culvert",), ("bridge",)])
def test_every_poor_structure_can_be_mended_and_no_remedy_does_harm(parts, scale):
    states = states_of(parts, scale)
    remedies = remedies_of(states)
    assert np.any([remedy.applies for remedy in remedies], axis=0)[states.is_poor.any(axis=1)].all()
    for remedy in remedies:
        before, after = np.nonzero(remedy.effect > 1e-9)
        assert remedy.effect.sum(axis=1) == pytest.approx(1)
        assert (states.steps[after] <= states.steps[before]).all()


@pytest.mark.parametrize(
    ("grades", "names"),
    [
        ("777", {"thin overlay", "full painting", "member repair"}),
        ("788", {"thin overlay", "full painting"}),
        ("566", {"full painting", "rigid overlay", "deck replacement"}),
        ("665", {"full painting", "substructure repair"}),
        ("745", {"superstructure replacement", "rehabilitation", "bridge replacement"}),
        ("774", {"rehabilitation", "bridge replacement"}),
        ("883", {"bridge replacement"}),
    ],
)
def test_the_us_library_offers_what_its_source_does(grades, names):
    assert set(offered(states_of(), grades)) == names


def test_effects_are_read_as_they_are_written():
    assert offered(states_of(), "568")["rigid overlay"][1] == {"878": 0.5, "868": 0.5}
    assert offered(states_of(), "665")["substructure repair"][1] == {"667": 1}
    assert offered(states_of(("culvert",)), "5")["culvert rehabilitation"][1] == {"7": 0.5, "6": 0.5}


def test_a_minor_member_is_preserved_repaired_or_replaced():
    joint = states_of(("joint",), "letter", structural=False)
    assert set(offered(joint, "C")) == {"preservation", "repair", "member replacement"}
    assert [remedy.cost_share for remedy, _ in offered(joint, "E").values()] == [0.02]


def test_an_entry_cannot_plan_the_impossible():
    text = """[library.girders]
action = "replace"
members = ["superstructure"]
when = { superstructure = [5, 3] }
[library.piers]
action = "replace"
members = ["substructure"]
when = { substructure = [5, 3] }
[library.sealing]
action = "preserve"
members = ["deck"]
when = { deck = [9, 3] }"""
    states = states_of(text=text)
    assert offered(states, "755")["girders"][0].parts == (0, 1)
    assert offered(states, "755")["piers"][0].is_whole
    assert not {"girders", "sealing"} & set(offered(states, "754"))
    assert "sealing" not in offered(states, "477")


def test_the_settings_of_an_action_take_the_place_of_the_librarys_defaults():
    text = '[treatments.repair]\ncost_share = 0.5\nrecovery = 0\n[library."substructure repair"]\ncost_share = 0.1'
    states = states_of(text=text)
    overlay, outcome = offered(states, "566")["rigid overlay"]
    assert (overlay.cost_share, outcome) == (pytest.approx(0.5 * 0.3), {"566": 1})
    assert offered(states, "665")["substructure repair"][0].cost_share == 0.1


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ('[library.x]\naction = "repair"', "library.x.when is missing"),
        ('[library.repair]\nwhen = { each = ["C", 5] }', "all as letters"),
        ('[library."rigid overlay"]\nwhen = { deck = [5, 6] }', "give the better grade first"),
        ('[library."rigid overlay"]\neffect = { deck = "better" }', 'effect.deck: write it like "new"'),
        ('[library.repair]\nmembers = ["dek"]', "library.repair: dek is not a member"),
    ],
)
def test_a_faulty_entry_is_named_with_its_remedy(text, error):
    with pytest.raises(api.BmsError, match=error):
        load_settings(write("own.toml", text))


@given(st.integers(0, 1000), st.floats(0, 0.8))
def test_joined_chances_keep_each_members_own_and_follow_the_outlooks_copula(seed, correlation):
    chances = np.random.default_rng(seed).dirichlet(np.ones(4), 3)
    joint = joined_chances(list(chances), correlation).reshape(4, 4, 4)
    assert np.array([joint.sum(axis=others) for others in ((1, 2), (0, 2), (0, 1))]) == pytest.approx(chances)
    exponent = exponent_of(correlation)
    hazard = ((-np.log(chances[:, :2].sum(axis=1))) ** exponent).sum() ** (1 / exponent)
    assert joint[:2, :2, :2].sum() == pytest.approx(np.exp(-hazard))


def cost_of(bridge_id, text="", budget=1e12):
    write("bms.toml", f"{QUICK}{text}")
    api.run(as_of=DAY, budget=budget, only="schedule")
    return api.export("programme").query("bridge_id == @bridge_id")["cost"].sum()


def test_the_file_that_init_writes_changes_no_price_when_its_lines_are_uncommented():
    api.ingest(nbi(2022, {"1": {"deck": 5, "superstructure": 6, "length_m": 200, "adt": 9000}}))
    text = "[costs]\nreplacement_per_m2 = 4120\n[treatments]\nrepair = { cost_share = 0.2, recovery = 0.4, days = 20 }"
    assert cost_of("1", text) == cost_of("1") == 2000 * 4120 * 1.5 * 0.09 + 25_000


def test_a_poor_bridge_with_no_treatment_is_listed():
    api.ingest(nbi(2022, {"1": {"substructure": 3}, "2": {"deck": 3}}))
    assert cost_of("1", '[library."bridge replacement"]\nenabled = false') == 0
    assert api.export("unfunded").set_index("bridge_id").at["1", "cause"] == "no treatment"


def test_korean_data_get_won_prices_unless_the_user_sets_others():
    api.ingest(write("b.csv", "교량번호,교량명,준공년도,연장,폭,등급,점검일\n1,한강교,1980,100,10,D,2022-05-01\n"))
    texts = ("", "[treatments.strengthen]\ncost_share = 0.4", "[costs]\nreplacement_per_m2 = 3e6")
    expected = [1000 * 2.5e6 * 1.5 * 0.31 + 1e7, 1000 * 2.5e6 * 1.5 * 0.4 + 1e7, 1000 * 3e6 * 0.31 + 1e7]
    assert [cost_of("1", text) for text in texts] == pytest.approx(expected)


NEW_BRIDGE = 200 * 4120 * 1.5 + 25_000


def test_past_spending_is_the_default_budget_and_stating_it_scales_the_prices():
    rebuilt = {f"R{year}": {"rebuilt_year": year} for year in range(2012, 2022)}
    api.ingest(nbi(2022, {"1": {"substructure": 2}} | rebuilt))
    past = 200 * 4120 * 1.5 * 0.68 + 25_000

    def budget():
        return api.export("budgets").query("scenario == 'base'")["budget"].iloc[0]

    assert cost_of("1", budget=None) == 0
    assert budget() == float(f"{past:.2g}")
    stated = f"[costs]\npast_spending_per_yr = {2 * past}"
    cost_of("1", stated, budget=None)
    assert budget() == round(2 * past)
    assert api.export("past_work")["cost"].sum() == pytest.approx(20 * past)
    assert cost_of("1", stated) == pytest.approx(2 * NEW_BRIDGE)
    assert cost_of("1", f"{stated}\nreplacement_per_m2 = 1000") == 200 * 1000 + 25_000


def test_recorded_costs_scale_the_prices():
    repair = 200 * 4120 * 1.5 * 0.3 * 0.2 + 25_000
    records = "".join(f"Z{at},2020-05-01,deck,repair,{3 * repair}\n" for at in range(10))
    api.ingest(
        [
            nbi(2022, {"1": {"substructure": 2}}, others=10),
            write("w.csv", f"bridge_id,date,member,action,cost\n{records}"),
        ]
    )
    assert cost_of("1") == pytest.approx(3 * NEW_BRIDGE)


def test_the_plan_forecast_has_the_librarys_effects():
    api.ingest(nbi(2022, {"1": {"deck": 5, "superstructure": 6, "substructure": 8, "length_m": 200, "adt": 9000}}))
    assert cost_of("1") > 0
    assert api.export("programme")[["treatment", "year"]].to_numpy().tolist() == [["rigid overlay", 2023]]
    chances = api.export("forecast", year=2023, policy="plan").set_index(["member", "grade"])["probability"]
    assert [chances["deck", "8"], chances["superstructure", "7"]] == pytest.approx([1, 0.5], abs=0.06)
