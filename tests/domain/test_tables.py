"""Declared tables: a wrong, missing or misordered column fails with its name."""

import datetime as dt
from collections import Counter
from dataclasses import replace

import pytest
from files import nbi
from sqlalchemy import JSON, Boolean, Date, Float, Integer, Text

from bms import api
from bms.db.base import CODED, Base
from bms.db.bulk import insert_frame
from bms.db.engine import open_database, reading
from bms.db.facts import Member
from bms.domain.tables import TableError, all_tables
from bms.ingest.derive import derive
from bms.jobs import profiles as profiles_job
from bms.jobs.registry import JOBS

FAULTS = {
    "missing": (lambda frame, name: frame.drop(columns=name), "column {} is missing"),
    "renamed": (lambda frame, name: frame.rename(columns={name: "other"}), "column {} is missing"),
    "undeclared": (lambda frame, name: frame.assign(**{f"{name}_2": 1}), "column {}_2 is not declared"),
    "misordered": (lambda frame, name: frame[[name, *frame.columns.drop(name)]], "column {} stands where"),
    "wrong type": (lambda frame, name: frame.astype({name: str}), "column {} should hold number"),
    "empty cell": (lambda frame, name: frame.assign(**{name: frame[name].shift()}), "column {} has missing values"),
}
each_fault = pytest.mark.parametrize(("spoil", "message"), FAULTS.values(), ids=FAULTS)
STORED = {table.name: table for name, tables in all_tables().items() if name != "exports" for table in tables}


def refit_two_bridges():
    api.ingest(nbi(2022, {"1": {}, "2": {"deck": 4}}))
    api.run(as_of=dt.date(2022, 12, 31), only="targets")


@pytest.fixture
def history(shared_site):
    shared_site(refit_two_bridges)
    with open_database("bms.sqlite") as engine, reading(engine) as connection:
        return derive(connection).history


@each_fault
def test_a_faulty_column_fails_where_ingest_hands_over_the_history(history, spoil, message):
    with pytest.raises(TableError, match=f"table inspections: {message.format('di')}"):
        replace(history, inspections=spoil(history.inspections, "di"))


@each_fault
def test_a_faulty_column_fails_where_a_job_hands_over_its_results(history, spoil, message, monkeypatch):
    sound = profiles_job.profiles
    monkeypatch.setattr(profiles_job, "profiles", lambda *arguments: spoil(sound(*arguments), "fuzzy_beta"))
    with pytest.raises(TableError, match=f"table profiles: {message.format('fuzzy_beta')}"):
        api.run(as_of=dt.date(2022, 12, 31), only="profiles")


def test_the_database_refuses_a_column_that_it_would_otherwise_drop(history):
    with open_database("bms.sqlite") as engine, reading(engine) as connection:  # noqa: SIM117
        with pytest.raises(TableError, match="table members: column colour is not in the database"):
            insert_frame(connection, Member.__table__, history.members.assign(colour="red"))


@pytest.mark.parametrize("name", [name for job in JOBS.values() for name in job.tables])
def test_each_result_is_stored_as_it_is_declared(name):
    types = {
        "integer": Integer,
        "number": Float,
        "flag": Boolean,
        "text": Text,
        "message": Text,
        "date": Date,
        "json": JSON,
    }
    declared = STORED[name]
    stored = Base.metadata.tables[name].columns
    names = [column.name for column in stored if column.name != "run_id" and not column.name.endswith(CODED)]
    assert " ".join(names) == " ".join(declared.names).replace(
        "bridge ", "authority bridge_id ", "bridge" in declared.names
    )
    for column in (column for column in declared.columns if column.name != "bridge"):
        assert isinstance(stored[column.name].type, types[column.kind]), column.name
        assert stored[column.name].nullable or not column.optional, column.name
        assert (column.kind == "message") == (column.name + CODED in stored), column.name


def test_every_table_of_results_belongs_to_one_job():
    of_runs = {name for name, table in Base.metadata.tables.items() if "run_id" in table.columns} - {"run_jobs"}
    assert Counter(name for job in JOBS.values() for name in job.tables) == Counter(of_runs)


def test_no_two_tables_share_a_name():
    names = [table.name for module, tables in all_tables().items() if module != "exports" for table in tables]
    assert [name for name, count in Counter(names).items() if count > 1] == []
