import pandas as pd
import pytest
from files import assert_same, facts, nbi, rows_of, write

from bms import api


@pytest.mark.parametrize(
    ("file", "conditions", "area", "poor_pct"),
    [
        ("DE22.txt", (320, 538, 14), 1_026_148, 2.74),
        ("MD22.txt", (1780, 3425, 251), 5_483_368, 3.11),
        ("WV22.txt", (1711, 4145, 1461), 3_853_243, 15.00),
    ],
)
def test_real_states_give_the_totals_of_fhwa(load_real, file, conditions, area, poor_pct):
    load_real(f"nbi/{file}")
    bridges = api.export("bridges")
    by_condition = bridges.groupby("condition")["deck_area_m2"]
    assert bridges["status"].tolist() == ["in_service"] * sum(conditions)
    assert tuple(by_condition.size()[["good", "fair", "poor"]]) == conditions
    assert round(bridges["deck_area_m2"].sum()) == area
    assert round(100 * by_condition.sum()["poor"] / area, 2) == poor_pct


@pytest.mark.parametrize("year", [1992, 2010, 2016, 2017, 2025])
def test_every_real_header_layout_loads(data, year):
    (account,) = api.ingest(data / "nbi-layouts" / f"nbi_{year}.txt")
    assert (account.year, account.loaded, account.rejected) == (year, 300, 0)


def test_quotes_in_names_are_data():
    rows = {"1": {"carries": "'O'NEAL ROAD   '", "crosses": "'48\" PIPE'"}, "2": {"crosses": "'RIVER, NORTH FORK'"}}
    api.ingest(nbi(2020, rows))
    assert rows_of("bridges", "name") == [("O'NEAL ROAD over 48\" PIPE",), ("MAIN STREET over RIVER, NORTH FORK",)]


def test_only_record_type_1_is_a_bridge():
    (account,) = api.ingest(
        nbi(2020, [("1", {}), ("1", {"record_type": "2"}), ("2", {"record_type": "A", "deck": "?!"})])
    )
    assert (account.read, account.loaded, account.skipped, account.rejected) == (3, 1, 2, 0)


def test_a_culvert_takes_the_width_of_its_approach_and_its_own_rating():
    unrated = {"deck": "N", "superstructure": "n", "substructure": ""}
    api.ingest(nbi(2020, {"1": unrated | {"culvert": "4", "deck_width_m": "0"}}))
    assert rows_of("bridges", "deck_area_m2", "condition") == [(150.0, "poor")]
    assert rows_of("inspections", "member", "date", "grade") == [("culvert", "2020-03-01", "4")]


def test_coordinates_are_degrees_or_unknown():
    api.ingest(nbi(2020, {"1": {}, "2": {"latitude": "0"}, "3": {"latitude": "39720000"}}))
    positions = api.export("bridges")[["latitude", "longitude"]]
    assert positions.iloc[0].tolist() == pytest.approx([39 + 4.06 / 3600, -(77 + 5 / 60 + 8.37 / 3600)])
    assert positions.iloc[1:].isna().all().all()


def test_a_bad_row_is_kept_aside_with_its_reason_and_text():
    path = nbi(2020, {"1": {}, "2": {"deck": "X"}, "3": {}})
    write(path, path.read_text() + "24,4,1,033\n")
    api.ingest(path, keep_going=True)
    bad, short = api.export("rejected").to_dict("records")
    assert (bad["file"], bad["row"]) == ("MD20.txt", 3)
    assert "DECK_COND_058 'X' is not a rating" in bad["reason"]
    assert (short["row"], short["text"]) == (5, "24,4,1,033")
    assert rows_of("bridges", "bridge_id") == [("1",), ("3",)]


def test_of_two_rows_with_one_number_the_later_inspected_is_loaded():
    (account,) = api.ingest(
        nbi(2020, [("1", {"inspected": "798", "deck": "8"}), ("1", {"deck": "5"}), ("1", {"deck": "5"})])
    )
    assert (account.loaded, account.merged, account.rejected) == (1, 1, 1)
    assert rows_of("bridges", "condition") == [("fair",)]


def test_the_year_is_asked_for_when_the_name_gives_none_or_a_wrong_one():
    with pytest.raises(api.BmsError, match=r"Pass --year \(probably 2020 or 2021\)"):
        api.ingest(nbi(2020, {"1": {}}, "download.txt"))
    with pytest.raises(api.BmsError, match="suggests 2007, but its latest inspections are of 2020"):
        api.ingest(nbi(2020, {"1": {}}, "MD07.txt"))
    assert api.ingest("download.txt", year=2021)[0].year == 2021


def test_a_copy_saved_again_by_r_gives_the_same_facts():
    path = nbi(2020, {"A1": {"state": "01"}, "A2": {"state": "01", "deck": "4", "culvert": "N"}})
    pd.read_csv(path).to_csv("copy2020.csv", quoting=2)
    api.ingest(path)
    api.ingest("copy2020.csv", db="copy.sqlite")
    assert_same(facts(), facts(db="copy.sqlite"))
