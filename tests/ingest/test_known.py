"""A run sees nothing that became known after its day."""

import datetime as dt

import pandas as pd
import pytest
from files import nbi, write

from bms import api
from bms.db.engine import open_database, reading
from bms.ingest.derive import derive


def profiles_on(day, **where):
    api.run(as_of=dt.date.fromisoformat(day), only="profiles", **where)
    return api.export("profiles", **where)


def standing(day):
    with open_database("bms.sqlite") as engine, reading(engine) as connection:
        return derive(connection, dt.date.fromisoformat(day)).history.standing()


def test_a_dump_is_unknown_until_its_last_inspection(bms):
    earlier = nbi(2020, {"kept": {}, "rebuilt": {"deck": 4}, "gone": {"length_m": 77}}, others=30)
    changes = {"kept": {"inspected": "1122"}, "rebuilt": {"deck": 8, "rebuilt_year": 2021, "inspected": "921"}}
    api.ingest(earlier, db="then.sqlite")
    api.ingest([earlier, nbi(2022, changes, others=30)])
    assert list(api.export("imports")["known_from"].astype(str)) == ["2020-03-01", "2022-11-01"]
    assert "MD22.txt is left out" in bms("run", "--as-of", "2022-01-01", "--only", "profiles").err
    pd.testing.assert_frame_equal(api.export("profiles"), profiles_on("2022-01-01", db="then.sqlite"))
    assert {"gone", "rebuilt"} <= set(standing("2022-10-31").query("rebuilt_year.isna()")["bridge_id"])
    assert not {"gone", "rebuilt"} & set(standing("2022-11-01").query("rebuilt_year.isna()")["bridge_id"])


def test_a_day_before_the_only_dump_is_refused_with_the_day_to_use(bms):
    api.ingest(nbi(2022, {"1": {"inspected": "1122"}}))
    assert "MD22.txt is known from 2022-11-01" in bms("run", "--as-of", "2022-01-01", code=1).err


@pytest.mark.parametrize(
    ("row", "loaded", "known_from"),
    [
        ({"inspected": "521"}, "2026-01-01", "2022-01-01"),
        ({"inspected": "521", "rebuilt_year": 2022}, "2026-01-01", "2022-07-01"),
        ({"inspected": "223"}, "2026-01-01", "2022-12-31"),
        ({"inspected": "122", "built_year": 2022}, "2022-03-10", "2022-03-09"),
    ],
)
def test_the_day_lies_in_the_dumps_year_and_not_after_its_load(monkeypatch, row, loaded, known_from):
    monkeypatch.setattr("bms.ingest.store.utc_now", lambda: dt.datetime.fromisoformat(loaded))
    api.ingest(nbi(2022, {"1": row}))
    assert list(api.export("imports")["known_from"].astype(str)) == [known_from]


def test_what_a_register_dates_by_year_alone_is_known_from_mid_year():
    api.ingest(write("b.csv", "bridge_id,built_year,removed_year\nold,1960,2022\nnew,2022,\nother,1990,\n"))
    assert sorted(standing("2022-01-01")["bridge_id"]) == ["old", "other"]
    assert sorted(standing("2022-07-01")["bridge_id"]) == ["new", "other"]
