"""The spells that a history is cut into, and which life then stands for each member."""

import numpy as np
import pytest
from files import nbi, write

from bms import api
from bms.db.engine import open_database, reading
from bms.db.statements import read_statements
from bms.ingest.derive import derive
from bms.lifetime.estimates import estimate_lives
from bms.lifetime.lives import repair_spells, service_spells, threshold_spells

INF = np.inf


def history_of(*files):
    api.ingest(files)
    with open_database("bms.sqlite") as engine, reading(engine) as connection:
        return derive(read_statements(connection)).history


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
    basis = {(each.kind, each.member): each.basis for each in estimate_lives(history_of(nbi(2020, rows)), 10)}
    assert (basis["threshold", "deck"], basis["threshold", "substructure"]) == (deck, substructure)
    assert basis["service", "bridge"] == basis["repair", "deck"] == "published"
