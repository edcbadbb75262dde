"""The history that loads keep up to date is the one that follows from the statements alone."""

import datetime as dt
from dataclasses import fields

import numpy as np
import pandas as pd
import pytest
from element_files import elements_xml
from files import assert_same, nbi, write
from sqlalchemy import event, select, update
from sqlalchemy.engine import Engine

from bms import api
from bms.db.engine import open_database, reading, writing
from bms.db.facts import Bridge, FollowedYear, HistoryPart
from bms.db.history import clear_history
from bms.domain.history import History
from bms.ingest.derive import derivation, derive
from bms.ingest.history import plan, refresh
from bms.ingest.history.refresh import refresh_history
from bms.ingest.linking.follow import Follower
from bms.settings.config import load_settings

STATES = {"DE": 10, "MD": 24, "WV": 54}
YEARS = {"DE": [2018], "MD": [2014, 2016, 2018, 2020, 2022], "WV": [2016, 2020]}
EXPORTS = ("bridges", "inspections", "events", "elements", "review", "rejected", "imports")


def state_dumps(rng, state, years):
    """Bridges wear, and are repaired, replaced, renumbered, removed and miswritten. All states have a bridge `SAME`."""
    names = ["SAME", *(f"{state}{number}" for number in range(13))]
    bridges = {name: {"length_m": 15 + 7 * n, "built_year": 1940 + 3 * n, "deck": 7} for n, name in enumerate(names)}
    for year in years:
        for name in list(bridges):
            row, luck = bridges[name], rng.random()
            row["deck"] = int(np.clip(row["deck"] + rng.choice([-1, 0, 0, 2]), 3, 9))
            row["inspected"] = f"{rng.integers(1, 13)}{(year - rng.integers(2)) % 100:02}"
            row["adt"] = rng.choice(["", year])
            if luck < 0.05:
                row |= {"built_year": year - 1, "deck": 9}
            elif luck < 0.10:
                row["rebuilt_year"] = year
            elif luck < 0.16:
                bridges[name + "R"] = bridges.pop(name)
            elif luck < 0.19:
                del bridges[name]
        rows = {name: row | {"state": STATES[state]} for name, row in bridges.items()}
        rows[rng.choice(list(rows))] |= {"deck": "X"} if rng.random() < 0.4 else {}
        yield nbi(year, rows, name=f"{state}{year % 100}.txt")


def files_of_a_network(rng, *, with_owner):
    files = [file for state in STATES for file in state_dumps(rng, state, YEARS[state])]
    grades = "MD1,2019-05-02,deck,4\nSAME,2019-06-01,deck,5\nWV2,2021-03-04,joint,6\nNOWHERE,2019-01-01,deck,3\n"
    work = "DE3,2017-08-01,joint,repair,100\nMD4,1930-05-05,deck,repair,5\nWV5,2021-01-05,bridge,replace,900\n"
    files += [
        nbi(2022, {"MD1": {"deck": 3}, "MD77": {}}, name="MD22 late.txt"),
        write("grades.csv", "bridge_id,date,member,grade\n" + grades),
        write("work.csv", "bridge_id,date,member,action,cost\n" + work),
        elements_xml(2020, [("MD2", 12, None, 80, 20, 0, 0), ("MD99", 12, None, 50, 50, 0, 0)]),
    ]
    if with_owner:
        files.append(write("own.csv", "bridge_id,built_year,length_m\nMD00005,1958,57\nOWN1,1990,12\nWV6,1961,64\n"))
    return files


def assert_read_as_derived(url, day):
    with open_database(url) as engine, reading(engine) as connection:
        read = derive(connection, day)
        derived = derive(connection, day, from_nothing=True)
    pairs = [(getattr(read.history, field.name), getattr(derived.history, field.name)) for field in fields(History)]
    pairs += [(getattr(read, field.name), getattr(derived, field.name)) for field in fields(read)[2:]]
    pairs.append((read.whole_history.bridges, derived.whole_history.bridges))
    for left, right in pairs:
        assert len(left) == len(right)
        if len(left):
            pd.testing.assert_frame_equal(left, right, check_dtype=False, check_index_type=False)


def exports():
    return {table: api.export(table) for table in EXPORTS}


def assert_tables_as_written_afresh(url):
    kept_up = exports()
    with open_database(url) as engine, writing(engine) as connection:
        clear_history(connection)
        refresh_history(connection, load_settings().members)
    assert_same(kept_up, exports())


def play(seed, url, monkeypatch):
    rng = np.random.default_rng(seed)
    # From a part for each state to one for all, and with and without the second core.
    monkeypatch.setattr(plan, "_PART_ROWS", [1, 45, 1000][seed % 3])
    monkeypatch.setattr(refresh, "_ROWS_FOR_TWO_CORES", [0, 1000][seed % 2])
    files = list(rng.permutation(files_of_a_network(rng, with_owner=seed % 4 == 3)))
    loaded = []
    while files:
        count = rng.integers(1, 4)
        some, files = files[:count], files[count:]
        loaded += [account.import_id for account in api.ingest(some, scale="nbi", keep_going=True)]
        if rng.random() < 0.3:
            api.undo(loaded.pop(rng.integers(len(loaded))))
        if rng.random() < 0.3:
            assert_read_as_derived(url, None)
    for day in (None, dt.date(2016, 1, 1) + dt.timedelta(days=int(rng.integers(7 * 365))), dt.date(2022, 12, 31)):
        assert_read_as_derived(url, day)
    assert_tables_as_written_afresh(url)


def test_any_order_of_loads_and_undos_gives_the_history_that_is_derived_from_nothing(db, monkeypatch):
    play(4, db, monkeypatch)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1, 2, 3, 5, 6, 7, 8])
def test_more_orders_of_loads_and_undos(seed, monkeypatch):
    play(seed, "bms.sqlite", monkeypatch)


@pytest.fixture
def years_read(monkeypatch):
    """The authority and year of each dump that is matched from now on."""
    years = []
    read = Follower.read

    def noted(self, year, sightings):
        years.append((sightings["authority"].iloc[0], year))
        return read(self, year, sightings)

    monkeypatch.setattr(Follower, "read", noted)
    return years


def two_states():
    for state, code in (("DE", 10), ("MD", 24)):
        rows = {f"{state}{number}": {"state": code} for number in range(12)}
        api.ingest([nbi(year, rows, name=f"{state}{year % 100}.txt") for year in (2016, 2020)])
    return rows


def test_a_load_matches_only_the_years_from_its_own_onwards(years_read):
    rows = two_states()
    years_read.clear()
    (latest,) = api.ingest(nbi(2022, rows))
    assert years_read == [("MD", 2022)]
    api.undo(latest.import_id)
    assert years_read == [("MD", 2022)]
    api.ingest(nbi(2018, rows))
    assert years_read[1:] == [("MD", 2018), ("MD", 2020)]


def test_a_run_reads_the_stored_history_and_an_earlier_day_the_stored_years(years_read, monkeypatch):
    two_states()
    years_read.clear()
    with open_database("bms.sqlite") as engine, reading(engine) as connection:
        assert set(derive(connection, dt.date(2018, 12, 31)).history.inspections["year"]) == {2016}
        monkeypatch.delattr(plan.Task, "derive")
        assert len(derive(connection, dt.date(2022, 12, 31)).history.standing()) == 24
    assert not years_read


def test_a_new_record_writes_its_own_rows_and_every_bridge_keeps_its_id(db):
    rows = two_states()

    def stored(*columns):
        with open_database(db) as engine, reading(engine) as connection:
            return dict(connection.execute(select(*columns)).all())

    ids = stored(Bridge.bridge_id, Bridge.id)
    parts = stored(HistoryPart.name, HistoryPart.digest)
    changed = {}

    def count(_connection, cursor, statement, *_):
        words = statement.split()
        for table in {"bridges", "members", "inspections"}.intersection(words[:5]):
            if words[0] in ("UPDATE", "DELETE"):
                changed[table] = changed.get(table, 0) + cursor.rowcount

    event.listen(Engine, "after_cursor_execute", count)
    try:
        api.ingest(write("new.csv", "bridge_id,date,member,grade\nMD3,2021-05-02,deck,4\n"), scale="nbi")
    finally:
        event.remove(Engine, "after_cursor_execute", count)
    assert changed == {"bridges": 1}
    assert api.export("bridges").set_index("bridge_id").at["MD3", "condition"] == "poor"
    assert [name for name, own in stored(HistoryPart.name, HistoryPart.digest).items() if own != parts[name]] == ["MD"]
    api.ingest([nbi(2012, rows | {"A": {}}), nbi(2022, rows | {"B": {}})])
    assert ids.items() <= stored(Bridge.bridge_id, Bridge.id).items()


@pytest.mark.parametrize("model", [FollowedYear, HistoryPart])
def test_damage_to_what_was_derived_loses_nothing(model):
    rows = two_states()
    with open_database("bms.sqlite") as engine, writing(engine) as connection:
        connection.execute(update(model).values(packed=b"damaged"))
    for day in (None, dt.date(2018, 12, 31)):
        assert_read_as_derived("bms.sqlite", day)
    with open_database("bms.sqlite") as engine, reading(engine) as connection:
        at_origin = derivation(connection, dt.date(2018, 12, 31), None)
    assert len(at_origin().history.standing()) == 24
    api.ingest(nbi(2022, rows))
    assert len(api.export("inspections").query("authority == 'MD'")) == 12 * 3 * 3
    assert_tables_as_written_afresh("bms.sqlite")


def test_a_history_that_other_code_derived_is_not_used(years_read, monkeypatch):
    rows = two_states()
    years_read.clear()
    for module in ("plan", "refresh", "years"):
        monkeypatch.setattr(f"bms.ingest.history.{module}.rules_digest", lambda: "corrected")
    api.ingest(nbi(2022, rows))
    assert years_read == [("DE", 2016), ("DE", 2020), ("MD", 2016), ("MD", 2020), ("MD", 2022)]


def test_work_on_one_authoritys_joints_gives_no_joints_to_anothers_bridges():
    two_states()
    work = "bridge_id,date,member,action\nMD1,2019,joint,repair\nMD2,2019,deck,repair\nDE1,2019,deck,repair\n"
    api.ingest(write("work.csv", work))
    with open_database("bms.sqlite") as engine, reading(engine) as connection:
        history = derive(connection).history
    joints = history.members.query("member == 'joint'")["bridge"]
    assert history.bridges.loc[joints, "bridge_id"].tolist() == ["MD1", "MD2"]
