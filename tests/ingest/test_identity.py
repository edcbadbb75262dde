"""Whose bridge a row is about: two owners with the same numbers, an owner beside the NBI, and exports of a state."""

import datetime as dt
from itertools import permutations

import pytest
from files import assert_same, facts, nbi, rows_of, write

from bms import api
from bms.db.engine import open_database, reading
from bms.ingest.derive import derive

LISTED = "bridge_id,built_year,name,length_m\n"
REMOVED = "status == 'removed'"


@pytest.fixture
def adams(cases):
    api.ingest([cases / "agency" / "adams.csv", cases / "agency" / "adams_insp.csv"])


def graded_bridges():
    return rows_of("inspections", "authority", "bridge_id", "grade")


def test_another_owners_numbers_stop_the_load_until_it_is_named(adams, cases, bms):
    before = facts()
    error = bms("ingest", cases / "agency" / "brown.csv", code=1).err
    assert "brown.csv, row 2" in error
    assert "--authority" in error
    assert_same(before, facts())
    bms("ingest", cases / "agency" / "brown.csv", "--authority", "Brown County")
    assert len(api.export("bridges")) == 5
    assert graded_bridges() == [("agency", "1", "D")]
    assert api.ingest(cases / "agency" / "brown.csv", authority="brown  county")[0].already_loaded


def test_two_owners_in_one_command_are_stopped_too(cases):
    with pytest.raises(api.BmsError, match="--authority"):
        api.ingest([cases / "agency" / "adams.csv", cases / "agency" / "brown.csv"])


@pytest.mark.parametrize(
    "rows",
    [
        "1,1961,Mill Creek,66\n2,1975,Post Rd,115\n3,1982,Elm Street,39\n",
        f"1,{dt.date.today().year - 1},,45\n",
        "3,1960,Mill Creek,20\n1,1975,Post Road,35\n2,1982,Elm Street,12\n",
    ],
    ids=["corrected", "replaced", "renumbered"],
)
def test_an_owners_own_changes_do_not_stop_the_load(rows):
    api.ingest(write("a.csv", LISTED + "1,1960,Mill Creek,20\n2,1975,Post Road,35\n3,1982,Elm Street,12\n"))
    api.ingest(write("b.csv", LISTED + rows))
    assert len(rows_of("bridges", "bridge_id", query="status == 'in_service'")) == 3


def test_a_record_that_fits_two_owners_waits_and_names_the_option(adams, cases):
    api.ingest(cases / "agency" / "brown.csv", authority="Brown")
    later = write("later.csv", "bridge_id,date,grade\n2,2021,B\n3,2021,C\n")
    (account,) = api.ingest(later)
    assert (account.loaded, account.rejected) == (1, 1)
    assert "--authority" in account.first_rejections[0][1]
    api.ingest(later, authority="Brown", replaces=account.import_id)
    assert ("Brown", "2", "B") in graded_bridges()


def test_a_record_stays_with_its_owner_through_corrections_and_earlier_days(cases):
    api.ingest(write("adams_2021.csv", (cases / "agency" / "adams.csv").read_text()))
    api.ingest(cases / "agency" / "adams_insp.csv")
    api.ingest(cases / "agency" / "brown.csv", authority="Brown")
    api.ingest(write("adams_2021.csv", LISTED + "1,1960,Mill Creek,21\n"), replaces=1)
    api.ingest(write("fixed.csv", "bridge_id,date,grade\n1,2020,C\n"), replaces=2)
    assert graded_bridges() == [("agency", "1", "C")]
    with open_database("bms.sqlite") as engine, reading(engine) as connection:
        then = derive(connection, dt.date(2020, 12, 31)).history
    assert (set(then.bridges["authority"]), len(then.inspections)) == ({"Brown"}, 0)


def test_a_named_owner_with_spaces_can_decide_a_match():
    api.ingest(write("b_2010.csv", LISTED + "1,1960,Mill,20\n"), authority="Adams County")
    api.ingest(write("b_2012.csv", LISTED + "9,1990,Other,70\n"), authority="Adams County")
    api.ingest(write("review.csv", "pair,decision\nAdams County 2012: 1 -> 9,same\n"))
    assert rows_of("bridges", "bridge_id", "former_ids") == [("9", "1")]


@pytest.mark.parametrize("name", ["", "a: b"])
def test_a_name_that_the_review_list_cannot_hold_is_refused(name):
    with pytest.raises(api.BmsError, match="cannot name an authority"):
        api.ingest(write("b.csv", LISTED + "1,1960,Mill,20\n"), authority=name)


@pytest.mark.parametrize("order", list(permutations(["DC22.txt", "dc_insp.csv", "dc_own.csv"])), ids=" ".join)
def test_an_owners_table_joins_the_same_nbi_bridges_in_any_order(cases, order):
    # A lone 4 is known to be an NBI rating only once its bridge has such ratings.
    scale = "nbi" if order.index("dc_insp.csv") < order.index("DC22.txt") else None
    accounts = [api.ingest(cases / "agency" / name, scale=scale)[0] for name in order]
    assert rows_of("bridges", "authority", "bridge_id", "status", "condition", "adt") == [
        ("DC", "0001", "in_service", "poor", 21800),
        ("DC", "0002", "in_service", "fair", 7400),
        ("DC", "0003", "in_service", "good", 1000),
    ]
    assert (len(api.export("inspections")), len(api.export("rejected"))) == (10, 0)
    assert [(account.added, account.matched) for account in accounts if account.read == 3] == [(3, 0), (0, 3)]


def test_undoing_the_nbi_leaves_the_owners_bridges_with_their_inspection(cases):
    api.ingest([cases / "agency" / name for name in ("DC22.txt", "dc_insp.csv", "dc_own.csv")])
    api.undo(1)
    assert graded_bridges() == [("agency", "0001", "4")]


def test_bare_numbers_join_nothing(cases):
    api.ingest([cases / "agency" / "DC22.txt", write("ours.csv", LISTED + "1,1937,Ash,12\n2,1975,Oak,35\n3,1982,,9\n")])
    assert sorted(api.export("bridges")["authority"]) == ["DC"] * 3 + ["agency"] * 3


@pytest.mark.parametrize("authority", [None, "md"])
@pytest.mark.parametrize("name", ["ours.csv", "ours_2019.csv", "ours_2020.csv", "ours_2021.csv"])
def test_neither_list_removes_the_others_bridges(bms, name, authority):
    api.ingest(nbi(2020, {"000A100": {"adt": ""}, "000A200": {"built_year": 1970}}, others=10))
    rows = "bridge_id,built_year,length_m,adt\nA100,1960,20,55\nA200,1970,20,66\nSHORT,1999,4,77\n"
    bms("ingest", write(name, rows), "--complete", *(["--authority", authority] if authority else []))
    bms("ingest", nbi(2022, {"000A100": {"adt": ""}, "000A200": {"built_year": 2021}}, others=10), "--complete")
    assert sorted(rows_of("bridges", "bridge_id", "built_year", "status", query="bridge_id < 'Z'")) == [
        ("000A100", 1960, "in_service"),
        ("000A200", 1970, "replaced"),
        ("000A200", 2021, "in_service"),
        ("SHORT", 1999, "in_service"),
    ]
    assert rows_of("bridges", "adt", query="bridge_id == '000A100'") == [(55,)]
    assert rows_of("bridges", "bridge_id", query=REMOVED) == []


def test_an_owners_register_can_show_a_replacement_after_the_last_nbi_dump():
    api.ingest([nbi(2020, {"A1000": {"deck": 3}}), write("ours.csv", LISTED + "A1000,2022,Main Street,31\n")])
    assert rows_of("bridges", "authority", "built_year", "status") == [
        ("MD", 1960, "replaced"),
        ("MD", 2022, "in_service"),
    ]


def test_a_table_under_a_states_authority_is_joined_by_likeness_too(cases):
    api.ingest(cases / "agency" / "DC22.txt")
    ours = (cases / "agency" / "dc_own.csv").read_text().replace("\n000", "\nOURS-")
    api.ingest([write("ours.csv", ours), write("i.csv", "bridge_id,date,grade\nOURS-2,2023,E\n")], authority="DC")
    assert rows_of("bridges", "bridge_id", "condition") == [("0001", "fair"), ("0002", "poor"), ("0003", "good")]


def test_an_export_of_the_whole_state_shows_a_bridge_gone(cases):
    folder = cases / "published" / "A3-gone-from-infobridge"
    _, account = api.ingest([folder / "KS18.txt", folder / "export_2022.csv"])
    assert (account.removed, account.warnings) == (1, [])
    assert rows_of("bridges", "bridge_id", query=REMOVED) == [("Z000",)]


def export(year, rows, columns="27 - Year Built"):
    lines = "".join(f"Maryland,{row}\n" for row in rows)
    return write(f"export_{year}.csv", f"1 - State Name,8 - Structure Number,{columns}\n{lines}")


@pytest.mark.parametrize(
    "left_out", [{"owner": "02"}, {"county": "001"}, {"on_nhs": "1"}, {"deck": "3"}, {"built_year": "1930"}]
)
def test_a_filtered_export_removes_nothing_unless_vouched_for(bms, left_out):
    api.ingest(nbi(2018, {f"A{number}": left_out for number in range(3)}, others=30))
    file = export(2022, [f"Z{number},1960" for number in range(30)])
    assert "--complete" in bms("ingest", file).err
    assert rows_of("bridges", "bridge_id", query=REMOVED) == []
    bms("ingest", file, "--complete")
    assert len(rows_of("bridges", "bridge_id", query=REMOVED)) == 3


def test_an_exports_current_number_shows_a_renumbering(cases):
    accounts = api.ingest(cases / "published" / "A8-current-number" / "allyears.csv")
    assert [sum(getattr(account, count) for account in accounts) for count in ("renumbered", "removed")] == [1, 0]
    assert rows_of("bridges", "bridge_id", "former_ids")[0] == ("NEW901", "OLD77")
    assert api.export("review").empty


def test_the_current_number_reaches_a_later_nbi_dump():
    rows = ["OLD,NEW", *(f"Z{number},Z{number}" for number in range(10))]
    api.ingest([export(2010, rows, "2024 NBI Structure Number"), nbi(2024, {"NEW": {}}, others=10)])
    assert rows_of("bridges", "bridge_id", "former_ids", query="bridge_id < 'Z'") == [("NEW", "OLD")]


@pytest.mark.parametrize("order", list(permutations(["census_2022.csv", "standard_2022.csv"])), ids=" ".join)
def test_a_second_list_of_the_same_bridges_adds_none(cases, bms, order):
    first, second = (bms("ingest", cases / "published" / "A10-korea-account" / name).out for name in order)
    assert "3 added" in first
    assert "0 added, 3 matched" in second


def test_a_bridge_that_is_now_a_culvert_is_good_and_gets_no_projects(cases):
    folder = cases / "published" / "A4-stale-members"
    api.ingest([folder / "KS18.txt", folder / "export_2022.csv"])
    assert rows_of("bridges", "condition") == [("good",)] * 3
    api.run(as_of=dt.date(2022, 12, 31), only="schedule", budget=1e7)
    assert rows_of("programme", "member", query="bridge_id == 'Z000'") == []


@pytest.mark.parametrize("inspected", ["2020-03-01", "2022-03-01"])
def test_an_export_that_lacks_a_column_keeps_a_poor_member(inspected):
    later = export(2022, [f"A,7,{inspected}"], "58 - Deck Condition Rating,90 - Inspection Date")
    api.ingest([nbi(2020, {"A": {"substructure": 3}}), later])
    assert rows_of("bridges", "condition") == [("poor",)]


def test_an_export_that_has_a_members_column_can_show_it_gone():
    later = export(2022, ["A,N,7", "B,7,7"], "58 - Deck Condition Rating,59 - Superstructure Condition Rating")
    api.ingest([nbi(2020, {"A": {"deck": 3}, "B": {}}), later])
    assert rows_of("bridges", "condition") == [("good",), ("good",)]


SPAN = ["deck", "superstructure", "substructure"]


@pytest.mark.parametrize(
    ("first", "then", "condition"),
    [
        (SPAN, ["culvert"], "good"),
        (["culvert"], SPAN, "good"),
        (SPAN, ["deck"], "poor"),
        (["culvert"], ["deck"], "poor"),
        ([*SPAN, "culvert"], ["culvert"], "poor"),
    ],
)
def test_dated_records_drop_members_only_where_the_form_changed(first, then, condition):
    rows = [f"1,2015,{member},D\n" for member in first] + [f"1,2020,{member},A\n" for member in then]
    api.ingest(
        [write("b.csv", LISTED + "1,1960,Mill,8\n"), write("i.csv", "bridge_id,date,member,grade\n" + "".join(rows))]
    )
    assert (rows_of("bridges", "condition") == [("good",)]) == (condition == "good")
