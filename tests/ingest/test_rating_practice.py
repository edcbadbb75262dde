"""So many grades rise in one cycle that the cause is a change in how they are given."""

import datetime as dt
from pathlib import Path

from files import nbi, rows_of, write

from bms import api
from bms.condition import evidence
from bms.condition.passages import passages
from bms.condition.work import shown_work
from bms.db.engine import open_database, reading
from bms.ingest.derive import derive

FLAG = "change in rating practice"


def test_a_mass_rise_is_flagged_and_is_no_repair(cases):
    folder = cases / "published/A12-mass-recoding"
    _, account = api.ingest([folder / "bridges.csv", folder / "inspections.csv"])
    assert "12 of 24 deck grades of agency rose in 2020" in account.warnings[-1]
    assert api.export("events").empty
    api.run(as_of=dt.date(2022, 12, 31), budget=1e6)
    assert FLAG in next(Path("out").glob("reports/*/data.html")).read_text(encoding="utf-8")


def load(years, rising, bridges=24, owner_of=lambda number: "County", work=""):
    """The first bridges rise from D to A after the first year. Returns the warnings."""
    listed = "".join(f"{number},1960,{owner_of(number)}\n" for number in range(bridges))
    grades = "".join(
        f"{number},{year},deck,{'A' if number < rising and year > years[0] else 'D'}\n"
        for number in range(bridges)
        for year in years
    )
    files = [
        write("b.csv", "bridge_id,built_year,owner\n" + listed),
        write("i.csv", "bridge_id,date,member,grade\n" + grades),
    ]
    files += [write("w.csv", "bridge_id,date,member,action\n" + work)] if work else []
    return " ".join(warning for account in api.ingest(files) for warning in account.warnings)


def test_no_fit_sees_a_move_across_the_change():
    assert FLAG in load([2016, 2018, 2020], rising=12)
    with open_database("bms.sqlite") as engine, reading(engine) as connection:
        history = derive(connection).history
    seen = evidence.observations(history)
    work = shown_work(history, seen, {"deck"})
    assert work.empty
    for moves in (evidence.moves(seen), passages(history, seen, work, 0.0, (2, 4))):
        assert seen["year"][moves["first"]].tolist() == [2018] * 24


def test_one_owners_change_leaves_the_others_repairs():
    warnings = load([2016, 2018], rising=13, bridges=100, owner_of=lambda number: "City" if number < 12 else "County")
    assert "12 of 12 deck grades of City" in warnings
    assert rows_of("events", "bridge_id") == [("12",)]


def test_a_long_gap_is_no_sign_of_a_change():
    assert FLAG not in load([2008, 2018], rising=12)
    assert len(api.export("events")) == 12


def test_recorded_work_is_no_sign_of_a_change():
    assert FLAG not in load([2016, 2018], rising=12, work="".join(f"{n},2017,deck,replace\n" for n in range(12)))


def test_scatter_both_ways_is_no_sign_of_a_change():
    dumps = [nbi(year, {str(n): {"deck": 6 + (n + year // 2) % 2} for n in range(24)}) for year in (2020, 2022)]
    assert [account.warnings for account in api.ingest(dumps)] == [[], []]
