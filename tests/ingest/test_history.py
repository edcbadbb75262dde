import datetime as dt
import gc

import pandas as pd
import pytest
from files import assert_same, facts, nbi, rows_of, write

from bms import api

OURS = "not bridge_id.str.startswith('Z')"


def dumps(*years):
    """Load a dump for each (year, rows), with enough other bridges that one removal is not a fifth."""
    return api.ingest([nbi(year, rows, others=10) for year, rows in years])


def lives():
    return rows_of("bridges", "bridge_id", "built_year", "status", query=OURS)


def test_loading_a_file_twice_changes_nothing():
    (first,) = api.ingest(nbi(2020, {"1": {}, "2": {"deck": "X"}}))
    before = facts()
    (second,) = api.ingest("MD20.txt")
    assert (second.already_loaded, second.import_id) == (True, first.import_id)
    assert len(api.export("rejected")) == 1
    assert_same(before, facts())


def test_the_history_is_the_same_one_authority_at_a_time(monkeypatch):
    def rows(year):
        fates = {"kept": {"deck": 5 + year % 3}, "new": {"built_year": year - 1}}
        fates |= {"gone": {"length_m": 90}} if year == 2018 else {}
        named = [(f"{name}{state}", row | {"state": state}) for state in (24, 10, 54) for name, row in fates.items()]
        return named + [(f"Z{number}", {"state": state}) for state in (24, 10, 54) for number in range(12)]

    files = [nbi(year, rows(year)) for year in (2018, 2020, 2022)]
    files.append(write("m.csv", "bridge_id,date,action\nkept54,2019,repair\nkept10,2021,preserve\nZ1,2020,repair\n"))
    accounts = api.ingest(files, db="whole.sqlite")
    monkeypatch.setattr("bms.ingest.history.plan._PART_ROWS", 1)
    assert api.ingest(files) == accounts
    assert_same(facts(db="whole.sqlite"), facts())
    assert {("kept54", "recorded"), ("kept10", "recorded")} <= set(rows_of("events", "bridge_id", "origin"))
    assert set(api.export("bridges")["status"]) == {"in_service", "removed", "replaced"}


def test_a_load_leaves_the_callers_pandas_and_collector_as_they_were():
    before = gc.get_threshold(), pd.get_option("mode.copy_on_write")
    dumps((2020, {}))
    with pytest.raises(api.BmsError):
        api.ingest("absent.txt")
    assert (gc.get_threshold(), pd.get_option("mode.copy_on_write")) == before


def test_removal_replacement_and_correction_are_told_apart():
    _, account = dumps(
        (2010, {"GONE": {}, "NEW": {"deck": "3"}, "TYPO": {}}),
        (2015, {"NEW": {"built_year": 2013, "deck": "9"}, "TYPO": {"built_year": 1975}}),
    )
    assert lives() == [
        ("GONE", 1960, "removed"),
        ("NEW", 1960, "replaced"),
        ("NEW", 2013, "in_service"),
        ("TYPO", 1975, "in_service"),
    ]
    assert (account.added, account.changed, account.replaced, account.removed) == (0, 1, 1, 1)
    assert rows_of("events", "bridge_id", "member", "date", "action", "origin") == [
        ("NEW", "bridge", "2013-07-01", "replace", "inferred")
    ]


def test_a_new_bridge_reported_late_is_known_by_its_grades():
    dumps((2015, {"1": {"deck": "4"}, "2": {}}), (2016, {"1": {"built_year": 2012}, "2": {"built_year": 2012}}))
    assert lives() == [("1", 1960, "replaced"), ("1", 2012, "in_service"), ("2", 2012, "in_service")]


def test_padding_may_change_and_the_last_spelling_is_kept():
    dumps((2010, {"0000012A": {}}), (2012, {"   12a  ": {}}))
    assert lives() == [("12a", 1960, "in_service")]


def test_numbers_that_differ_only_in_padding_within_a_dump_are_two_bridges():
    dumps((2010, {"012": {}, "12": {}}), (2012, {"012": {}, "12": {}}))
    assert lives() == [("012", 1960, "in_service"), ("12", 1960, "in_service")]


def test_a_number_is_unique_only_within_its_state():
    api.ingest([nbi(2010, {"1": {}}), nbi(2012, {"1": {"state": "10"}}, "DE12.txt")])
    assert rows_of("bridges", "region", "status") == [("DE", "in_service"), ("MD", "in_service")]


def test_a_bridge_that_comes_back_or_whose_row_was_rejected_still_stands():
    dumps((2010, {"BACK": {}, "BAD": {}}), (2011, {"BAD": {}}), (2012, {"BACK": {}, "BAD": {"deck": "X"}}))
    assert lives() == [("BACK", 1960, "in_service"), ("BAD", 1960, "in_service")]


def test_a_partial_dump_removes_nothing():
    dumps((2010, {"1": {}}))
    api.ingest(nbi(2012, {}, others=10), partial=True)
    assert lives() == [("1", 1960, "in_service")]


def test_a_dump_that_lacks_over_a_fifth_is_partial_unless_vouched_for(bms):
    dumps((2010, {}))
    assert "over a fifth" in bms("ingest", nbi(2012, {}, others=7)).err
    assert len(rows_of("bridges", "bridge_id", query="status == 'removed'")) == 0
    bms("ingest", "MD12.txt", "--complete")
    assert len(rows_of("bridges", "bridge_id", query="status == 'removed'")) == 3


def test_a_corrected_dump_supersedes_the_first():
    dumps((2010, {"1": {"deck": "3"}, "MISTAKE": {}}))
    dumps((2010, {"1": {"deck": "8"}}))
    assert rows_of("bridges", "bridge_id", "condition", query=OURS) == [("1", "good")]


def test_an_inspection_repeated_in_two_dumps_is_one():
    dumps((2010, {"1": {"inspected": "909"}}), (2011, {"1": {"inspected": "909", "deck": "6"}}))
    assert rows_of("inspections", "date", "grade", query=f"{OURS} and member == 'deck'") == [("2009-09-01", "6")]


def test_a_member_that_is_no_longer_rated_stops_counting():
    dumps((2010, {"1": {"deck": "3"}}), (2012, {"1": {"deck": "N"}}))
    assert rows_of("bridges", "condition", query=OURS) == [("good",)]


@pytest.mark.parametrize(
    ("ratings", "repairs"), [("5577", 1), ("5666", 1), ("5655", 0), ("5556", 0), ("7677", 0), ("5755", 0), ("8765", 0)]
)
def test_only_a_rise_that_stays_is_a_repair(ratings, repairs):
    dumps(*((2010 + 2 * cycle, {"1": {"deck": rating}}) for cycle, rating in enumerate(ratings)))
    assert rows_of("events", "member", "action", "origin") == [("deck", "repair", "inferred") for _ in range(repairs)]


def test_work_is_inferred_only_where_nothing_stronger_explains_it():
    dumps(
        (2010, {"1": {"deck": "4"}, "2": {"deck": "4"}, "3": {}}),
        (2014, {"1": {"deck": "8", "rebuilt_year": 2012}, "2": {"deck": "8"}, "3": {"rebuilt_year": 1985}}),
    )
    api.ingest(write("m.csv", "bridge_id,date,action,member\n2,2013-05-01,replace,deck\n"))
    assert rows_of("events", "bridge_id", "member", "origin") == [
        ("1", "bridge", "inferred"),
        ("2", "deck", "recorded"),
    ]


def test_a_register_can_list_a_bridge_and_its_predecessor():
    register = write("b.csv", "bridge_id,built_year,removed_year\n1,1950,2005\n1,2006,\n2,1960,2010\n")
    api.ingest([register, write("i.csv", "bridge_id,date,grade\n1,2003,E\n1,2010,A\n")])
    assert lives() == [("1", 1950, "replaced"), ("1", 2006, "in_service"), ("2", 1960, "removed")]
    assert rows_of("inspections", "life", "grade") == [(1, "E"), (2, "A")]


def test_later_facts_are_invisible_to_a_run():
    day = dt.date(2012, 12, 31)
    early = [nbi(2010, {"1": {"deck": "4"}, "2": {}}, others=10), nbi(2012, {"1": {"deck": "5"}, "2": {}}, others=10)]
    late = [
        nbi(2014, {"1": {"deck": "5"}, "3": {}}, others=10),
        write("m.csv", "bridge_id,date,action\n1,2013,replace\n"),
    ]
    results = []
    for db, files in (("early.sqlite", early), ("all.sqlite", early + late)):
        api.ingest(files, db=db)
        api.run(as_of=day, only="schedule", budget=1e6, db=db)
        results.append({table: api.export(table, db=db) for table in ("lifetimes", "profiles", "programme", "budgets")})
    assert_same(*results)


def test_files_read_on_two_cores_give_the_same_facts_and_errors(monkeypatch):
    files = [nbi(year, {"1": {"deck": "X"}, "2": {"deck": year % 7 + 2}}, others=10) for year in (2018, 2020, 2022)]
    accounts = api.ingest(files, db="one.sqlite")
    monkeypatch.setattr("bms.db.cores.usable_cores", lambda: 2)
    monkeypatch.setattr("bms.ingest.formats.detect._BYTES_FOR_SECOND_CORE", (0, 10**6))
    assert api.ingest(files) == accounts
    assert_same(facts(), facts(db="one.sqlite"))
    with pytest.raises(api.BmsError, match=r"empty\.csv: the file is empty"):
        api.ingest([files[0], write("empty.csv", "")])
