"""Which jobs a run computes, and with which settings."""

import datetime as dt
import sqlite3
import sys
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from types import SimpleNamespace

import pytest
from files import assert_same, nbi, write

from bms import api
from bms.db import runs
from bms.db.engine import open_database, reading
from bms.domain.tables.reliability import Profiles
from bms.jobs import outlook, studies
from bms.jobs.context import Output
from bms.jobs.registry import JOBS, Job, with_needs

DAY = dt.date(2022, 12, 31)
BUDGET = 5e5
QUICK = "[programme]\nscenarios = []\npoor_goal_pct = 100\nhorizon_yr = 4\n"


def load_network():
    write("bms.toml", QUICK)
    api.ingest(nbi(2022, {str(number): {"deck": 3 + number % 5, "adt": 500 * number} for number in range(12)}))


def first_night():
    load_network()
    api.run(as_of=DAY, budget=BUDGET)


@pytest.fixture
def network(shared_site):
    shared_site(load_network)


@pytest.fixture
def ran(shared_site):
    """Run 1 is complete, with a budget that the settings do not have."""
    shared_site(first_night)


def results():
    tables = {name: api.export(name) for name in ("programme", "budgets", "changes", "maintenance_scenarios")}
    return tables | {"plan": api.export("forecast", year=2026, policy="plan")}


def stored(run_id):
    with open_database("bms.sqlite") as engine, reading(engine) as connection:
        return runs.latest_run(connection), runs.jobs_of(connection, run_id)


def page(name="index"):
    return max(Path("out").glob(f"reports/*/{name}.html")).read_text(encoding="utf-8")


def test_each_job_comes_after_those_that_it_needs():
    for place, job in enumerate(JOBS.values()):
        assert {*job.needs, job.builds_on} - {None} <= set(list(JOBS)[:place])
    assert [job.name for job in with_needs(["profiles"])] == ["refit", "targets", "profiles"]


def test_only_the_studies_leaves_the_programme_of_another_budget_alone(ran):
    before = results()
    assert list(api.run(only="studies").seconds) == ["studies"]
    assert_same(before, results())


@pytest.mark.parametrize("currency", ["USD", "KRW"])
def test_only_the_report_keeps_the_settings_of_its_results(network, bms, currency):
    write("bms.toml", f'{QUICK}[costs]\ncurrency = "{currency}"')
    api.run(as_of=DAY, budget=5e8)
    before = results()
    write(
        "bms.toml",
        f"{QUICK}[treatments.strengthen]\nrecovery = 0.1\ncost_share = 0.111\n[report]\ntitle = 'Our county'",
    )
    said = bms("run", "--only", "report")
    assert "as of 2022-12-31: report\n" in said.out
    assert "programme.budget" in said.err
    assert "treatments.strengthen" in said.err
    assert_same(before, results())
    run, _ = stored(2)
    assert (run.settings["programme"]["budget"], run.settings["treatments"]["strengthen"]["recovery"]) == (5e8, 0.75)
    assert "Our county" in page()
    assert "0.111" not in page("data")


def test_only_the_report_after_new_facts_computes_again_with_the_stored_budget(ran):
    api.ingest(nbi(2021, {"1": {}}))
    assert len(api.run(only="report").seconds) == len(JOBS)
    assert set(api.export("budgets").query("scenario == 'base'")["budget"]) == {BUDGET}


def test_the_plan_forecast_outlives_later_refits_with_other_settings(ran):
    before = results()
    write("bms.toml", f"keep_runs = 1\n{QUICK}[treatments.strengthen]\nrecovery = 0.1")
    for _ in range(2):
        api.run(as_of=DAY, only="refit")
    assert_same(before, results())
    with closing(sqlite3.connect("bms.sqlite")) as connection:
        assert connection.execute("SELECT DISTINCT run_id FROM member_starts ORDER BY 1").fetchall() == [(1,), (3,)]


def test_only_the_report_still_has_all_its_results_after_pruning(ran):
    write("bms.toml", f"keep_runs = 1\n{QUICK}")
    before = results()
    for job in ("refit", "profiles"):
        api.run(as_of=DAY, only=job)
    assert list(api.run(only="report").seconds) == ["report"]
    assert_same(before, results())


def test_a_check_that_failed_once_leaves_the_page_when_it_passes(network, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(outlook, "nightly_tests", lambda *_: 1 / 0)
        api.run(as_of=DAY)
    assert "these checks failed: backtest (ZeroDivisionError)" in page()
    api.run(as_of=DAY)
    assert "failed" not in page()
    assert api.run(as_of=DAY).seconds == {}


def test_a_study_that_failed_by_chance_is_tried_again_and_a_faulty_case_is_not(ran, monkeypatch):
    write("studies/a.toml", 'age_yr = 30\nmembers.deck.grade = "C"')
    write("studies/b.toml", "nonsense")
    with monkeypatch.context() as patch:
        patch.setattr(studies, "prepare", lambda *_: 1 / 0)
        api.run(as_of=DAY, budget=BUDGET)
    assert "could not be computed: a.toml, b.toml" in page()
    assert list(api.run(as_of=DAY, budget=BUDGET).seconds) == ["studies", "report"]
    assert "could not be computed: b.toml." in page()
    assert api.run(as_of=DAY, budget=BUDGET).seconds == {}


def test_a_changed_setting_runs_its_readers_and_what_needs_them(ran):
    text = QUICK
    for setting, computed in (
        ("[costs]\nproject_setup = 1", "outlook schedule report"),
        ("[report]\ninspection_intervals_yr = [1, 1, 1, 1, 1]", "profiles schedule report"),
        ("[targets]\ndemolition_ratio = 0.1", "targets profiles schedule report"),
    ):
        write("bms.toml", text := f"{text}{setting}\n")
        assert list(api.run(as_of=DAY, budget=BUDGET).seconds) == computed.split()


def test_a_job_is_stored_with_its_own_settings_and_the_results_that_it_read(ran):
    api.run(budget=7e5, only="schedule")
    _, jobs = stored(2)
    assert jobs["schedule"].inputs == {"refit": 1, "profiles": 1, "outlook": 1}
    assert (jobs["refit"].results_run_id, jobs["schedule"].results_run_id) == (1, 2)
    assert jobs["schedule"].settings["programme"]["budget"] == 7e5
    assert "programme.budget" in jobs["schedule"].given
    assert jobs["refit"].settings["targets"] == {"design_life_yr": 100}
    assert "programme" not in jobs["refit"].settings


@dataclass(frozen=True)
class CountDetails:
    bridges: int


def add_job(monkeypatch, **declared):
    """A job as docs/jobs.md adds one: an entry in the registry, and a module."""

    def run(context):
        systems = context.results(Profiles).query("member == 'system'")
        return Output(CountDetails(int((systems["beta"] < context.settings.reliability.repair_beta).sum())))

    job = Job("count", "Counting", CountDetails, settings=("reliability.repair_beta",), needs=("profiles",))
    monkeypatch.setitem(JOBS, "count", replace(job, **declared))
    monkeypatch.setitem(sys.modules, "bms.jobs.count", SimpleNamespace(run=run))


def test_a_new_job_needs_only_its_entry_and_its_module(ran, monkeypatch):
    add_job(monkeypatch)
    assert list(api.run(as_of=DAY, budget=BUDGET).seconds) == ["count"]
    weak = len(api.export("profiles").query("member == 'system' and beta < 2.25"))
    assert stored(2)[1]["count"].typed(CountDetails) == CountDetails(weak) != CountDetails(0)
    assert api.run(as_of=DAY, budget=BUDGET).seconds == {}


def test_a_job_cannot_read_what_its_digest_does_not_cover(ran, monkeypatch):
    add_job(monkeypatch, settings=("reliability.alpha",))
    with pytest.raises(AttributeError, match="repair_beta"):
        api.run(as_of=DAY, only="count")
    add_job(monkeypatch, needs=("refit",))
    with pytest.raises(AssertionError, match="count reads profiles"):
        api.run(as_of=DAY, only="count")
