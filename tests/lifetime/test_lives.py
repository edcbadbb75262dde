"""The spells that a history is cut into, and which life then stands for each member."""

import datetime as dt
import re
from pathlib import Path

import numpy as np
import pytest
from files import nbi, write

from bms import api
from bms.db.engine import open_database, reading
from bms.domain.tables import arranged
from bms.domain.tables.lifetimes import MeanLives
from bms.ingest.derive import derive
from bms.lifetime.estimates import estimate_lives, network_spells
from bms.lifetime.lives import repair_spells, service_spells, threshold_spells
from bms.lifetime.results import lifetime_table, with_changes
from bms.reports.language import Language
from bms.settings.parameters import Lifetimes

INF = np.inf


def history_of(*files):
    api.ingest(files)
    with open_database("bms.sqlite") as engine, reading(engine) as connection:
        return derive(connection).history


def estimates_of(*files, **rules):
    history = history_of(*files)
    return estimate_lives(history, network_spells(history, Lifetimes(**rules)), Lifetimes(**rules))


def ageing(poor_from, steel=0, bridges=400):
    """One dump, in which decks turn poor at about this age. The first `steel` bridges are of steel."""
    rng = np.random.default_rng(1)
    age = rng.integers(1, 100, bridges)
    life = poor_from * rng.weibull(3, bridges)
    return {
        str(at): {
            "built_year": 2020 - age[at],
            "deck": 4 if age[at] > life[at] else 7,
            "material": 3 if at < steel else 1,
        }
        for at in range(bridges)
    }


def bounds(spells, member):
    own = spells[spells["member"] == member]
    return sorted(own[["entry", "lower", "upper"]].round().itertuples(index=False, name=None))


def test_a_service_life_enters_at_its_first_dump_and_ends_between_two():
    history = history_of(nbi(2010, {"1": {"built_year": 1950}}, others=5), nbi(2015, {}, others=5))
    assert bounds(service_spells(history), "bridge") == [(50, 55, INF)] * 5 + [(60, 60, 65)]


def test_unnamed_and_temporary_bridges_are_left_out_of_service_life():
    rows = "bridge_id,built_year,name,design_load\n1,1990,무명교3,\n2,1991,a,D-13\n3,1992,b,DB-13.5\n"
    history = history_of(write("b2010.csv", rows), write("b2012.csv", rows))
    assert bounds(service_spells(history), "bridge") == [(18, 20, INF)]


def test_one_dump_gives_current_status_from_the_last_reconstruction():
    history = history_of(nbi(2020, {"1": {"deck": "4"}, "2": {"rebuilt_year": 2000}}))
    assert bounds(threshold_spells(history, 10), "deck") == [(0, 0, 60), (0, 20, INF)]


def test_followed_members_enter_when_first_seen_sound():
    history = history_of(nbi(2010, {"1": {}, "2": {"deck": "4"}}), nbi(2020, {"1": {"deck": "4"}, "2": {"deck": "4"}}))
    assert bounds(threshold_spells(history, 1), "deck") == [(50, 50, 60)]


def test_bridges_without_recorded_work_count_as_lives_still_running():
    history = history_of(
        write("b.csv", "bridge_id,built_year\nOLD,1960\nNEW,2005\n"),
        write("m.csv", "bridge_id,date,action,member\nOLD,2000-07-01,repair,joint\nOLD,2012-07-01,repair,joint\n"),
    )
    # OLD's first forty years may hide unrecorded work, so its first spell is left out.
    assert bounds(repair_spells(history, 1), "joint") == [(1, 7, INF), (1, 12, 12)]


@pytest.mark.parametrize(("poor", "deck", "substructure"), [(40, "fitted", "pooled"), (2, "published", "published")])
def test_too_few_events_fall_back_to_pooled_and_then_published(poor, deck, substructure):
    rng = np.random.default_rng(0)
    built = np.sort(rng.integers(1920, 2015, 300))
    failed = set(rng.choice(300, poor, replace=False, p=(2015 - built) ** 3 / ((2015 - built) ** 3).sum()))
    rows = {str(at): {"built_year": year, "deck": "4" if at in failed else "7"} for at, year in enumerate(built)}
    basis = {(estimate.kind, estimate.member): estimate.basis for estimate in estimates_of(nbi(2020, rows))}
    assert (basis["threshold", "deck"], basis["threshold", "substructure"]) == (deck, substructure)
    assert basis["service", "bridge"] == basis["repair", "deck"] == "published"


@pytest.fixture(scope="module")
def mixed_network(tmp_path_factory):
    """The estimates of a network whose decks turn poor at about 60 years, and of which only 8 bridges are steel."""
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("mixed"))
        patch.setenv("BMS_DATABASE_URL", "bms.sqlite")
        patch.delenv("BMS_CONFIG", raising=False)
        return estimates_of(nbi(2020, ageing(60, steel=8)))


@pytest.fixture(scope="module")
def lifetimes(mixed_network):
    return lifetime_table(mixed_network, 100)


def selected(lifetimes, *key):
    return lifetimes[lifetimes["selected"]].set_index(["kind", "member", "group"]).loc[key]


def test_a_group_with_too_few_ends_takes_its_members_fit(mixed_network):
    decks = {
        estimate.group: estimate
        for estimate in mixed_network
        if (estimate.kind, estimate.member) == ("threshold", "deck")
    }
    assert {group: estimate.basis for group, estimate in decks.items()} == {
        "all": "fitted",
        "concrete": "fitted",
        "steel": "pooled",
    }
    assert (decks["steel"].life, decks["steel"].n) == (decks["all"].life, 8)
    assert decks["concrete"].life.mean() == pytest.approx(60 * 0.893, rel=0.08)


def test_a_note_says_why_there_is_no_fit_and_what_stands_in(lifetimes):
    steel = selected(lifetimes, "threshold", "deck", "steel")
    ends = selected(lifetimes, "threshold", "deck", "all")["n_events"]
    assert str(steel["note"]) == (
        f"Too few ended lives to fit ({steel['n_events']} of the 10 needed). "
        f"The fit to all groups stands in, with {ends} ends."
    )
    korean = Language("ko")
    assert not any(re.search("[A-Za-z]{2}", korean.message(note)) for note in lifetimes["note"])


def test_the_table_holds_the_fitted_curve_and_the_published_life(lifetimes):
    deck = selected(lifetimes, "threshold", "deck", "all")
    ages = deck["fitted"]["age"]
    assert (ages[0], len(ages)) == (0, 60)
    assert ages[-1] <= deck["observed"]["age"][-1]
    assert deck["fitted"]["survival"] == pytest.approx(np.exp(-((np.array(ages) / 60) ** 3)), abs=0.08)
    assert np.isnan(deck["published_mean_life_yr"])

    repair = selected(lifetimes, "repair", "deck", "all")
    assert (repair["published_mean_life_yr"], repair["published_b10_life_yr"]) == pytest.approx((17.56, 6.57), abs=0.1)
    assert repair["fitted"] == repair["observed"] == {}


@pytest.mark.parametrize(("factor", "flagged"), [(1.1, False), (1.5, True), (0.5, True)])
def test_only_selected_means_are_compared_with_the_run_before(lifetimes, factor, flagged):
    previous = arranged(lifetimes.assign(mean_life_yr=factor * lifetimes["mean_life_yr"]), MeanLives)
    compared = with_changes(lifetimes, previous, 0.2)
    assert compared["large_change"].equals(compared["selected"] & flagged)
    assert compared["previous_mean_life_yr"].notna().equals(compared["selected"])


def test_failing_fits_do_not_stop_the_night(monkeypatch):
    def fail(*_):
        raise FloatingPointError

    api.ingest(nbi(2020, ageing(60, bridges=40)))
    monkeypatch.setattr("bms.lifetime.estimates.rank", fail)
    monkeypatch.setattr("bms.jobs.outlook.nightly_tests", fail)
    api.run(as_of=dt.date(2020, 12, 31))
    deck = api.export("lifetimes").query("kind == 'threshold' and member == 'deck'").iloc[0]
    assert (deck["basis"], deck["note"][:14]) == ("published", "The fit failed")
    assert "backtest (FloatingPointError)" in Path("out/index.html").read_text(encoding="utf-8")


def test_a_large_change_since_the_last_run_is_flagged():
    write("bms.toml", '[lifetimes]\ngroup_by = "none"')
    flagged = []
    for poor_from in (60, 62, 35):
        api.ingest(nbi(2020, ageing(poor_from)))
        api.run(as_of=dt.date(2020, 12, 31), only="refit")
        flagged.append(api.export("lifetimes").query("member == 'deck'")["large_change"].sum())
    assert flagged == [0, 0, 1]
