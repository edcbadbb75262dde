"""The life of a run, and finding the results that readers may see. It loads no numerical library."""

import datetime as dt
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any, TypeVar

from pydantic import TypeAdapter
from sqlalchemy import Connection, Row, Select, delete, func, insert, select, update

from bms import __version__
from bms.db import base
from bms.db.results import Run, RunJob
from bms.domain.messages import Message, decoded

_Details = TypeVar("_Details")
INTERRUPTED = "It was interrupted."


@dataclass(frozen=True)
class StoredJob:
    """A finished job of a run. `bms.db.results.RunJob` says what each field holds."""

    job: str
    results_run_id: int
    digest: str
    seconds: float
    details: dict[str, Any]
    tables: list[str]
    settings: dict[str, Any]
    given: list[str]
    inputs: dict[str, int]
    failures: list[list[str]]

    def typed(self, kind: type[_Details]) -> _Details:
        """Its details, as the type that they were stored from."""
        return TypeAdapter(kind).validate_python(self.details)

    def failure_messages(self) -> list[Message]:
        """The parts of it that failed."""
        return [decoded(coded, english) for coded, english in self.failures]


def as_json(details: Any, kind: type) -> dict[str, Any]:
    """A job's details as they are stored, after checking each against the fields of `kind`."""
    values = asdict(details)
    assert type(details) is kind, f"the details are {type(details).__name__}, not {kind.__name__}"
    adapter: TypeAdapter[Any] = TypeAdapter(kind)
    return adapter.dump_python(adapter.validate_python(values), mode="json")


def start_run(
    connection: Connection,
    as_of: dt.date,
    settings: dict[str, Any],
    imports: list[dict[str, Any]],
    is_night: bool = True,
) -> int:
    """Record a new run, and return its number.

    The caller holds the writer's lock, so any run that is still marked as running was killed.
    """
    connection.execute(update(Run).filter_by(status="running").values(status="failed", error=INTERRUPTED))
    statement = insert(Run).values(
        status="running",
        started_at=base.utc_now(),
        as_of=as_of,
        settings=settings,
        imports=imports,
        is_night=is_night,
        version=__version__,
        seed=settings["programme"]["seed"],
    )
    return connection.execute(statement.returning(Run.id)).scalar_one()


def store_job(connection: Connection, run_id: int, job: StoredJob) -> None:
    """Record that a run has this job, whether it computed or reused it."""
    connection.execute(insert(RunJob).values(run_id=run_id, **asdict(job)))


def finish_run(connection: Connection, run_id: int, settings: dict[str, Any]) -> None:
    """Make a run visible. `settings` are as its jobs used them, with the defaults of the data's country."""
    finished = update(Run).filter_by(id=run_id).values(status="complete", settings=settings, finished_at=base.utc_now())
    connection.execute(finished)


def fail_run(connection: Connection, run_id: int, error: str) -> None:
    """Record why a run stopped."""
    connection.execute(
        update(Run).filter_by(id=run_id).values(status="failed", error=error, finished_at=base.utc_now())
    )


def last_start(connection: Connection, last_job: str) -> dt.datetime | None:
    """When the latest night began that went through to `last_job`, or failed of itself."""
    through = select(RunJob.run_id).where(RunJob.job == last_job)
    ended = select(func.max(Run.started_at)).where(Run.finished_at.is_not(None), Run.is_night.is_not(False))
    return connection.scalar(ended.where((Run.status == "failed") | Run.id.in_(through)))


def latest_run(connection: Connection, job: str | None = None) -> Row[Any] | None:
    """The latest complete run, or the latest that has this job."""
    complete = select(Run.__table__).where(Run.status == "complete").order_by(Run.id.desc()).limit(1)
    if job:
        complete = complete.join(RunJob, RunJob.run_id == Run.id).where(RunJob.job == job)
    return connection.execute(complete).first()


def latest_job(connection: Connection, job: str) -> StoredJob | None:
    """A job as the latest complete run with it has it."""
    run = latest_run(connection, job)
    return jobs_of(connection, run.id)[job] if run else None


def version_of(connection: Connection, job: StoredJob) -> str | None:
    """The release that computed a job's results."""
    return connection.scalar(select(Run.version).filter_by(id=job.results_run_id))


def latest_with(connection: Connection, table: str) -> tuple[Row[Any], StoredJob] | None:
    """The latest complete run that has this result table, and the job of it that wrote the table."""
    for job, tables in _tables_of_jobs(connection).items():
        if table in tables and (run := latest_run(connection, job)):
            return run, jobs_of(connection, run.id)[job]
    return None


def jobs_of(connection: Connection, run_id: int) -> dict[str, StoredJob]:
    """The jobs that a run has, by name."""
    columns = (getattr(RunJob, field.name) for field in fields(StoredJob))
    return {row.job: StoredJob(*row) for row in connection.execute(select(*columns).where(RunJob.run_id == run_id))}


def writer_of(jobs: Mapping[str, StoredJob], table: str) -> StoredJob:
    """The one of a run's jobs that wrote this result table."""
    (writer,) = (job for job in jobs.values() if table in job.tables)
    return writer


def prune(connection: Connection, keep: int) -> None:
    """Drop all results but those of each job's latest `keep` complete runs, and all that they rest on.

    The runs themselves stay on record.
    """
    kept_runs: dict[str, set[int]] = defaultdict(set)
    tables_of = _tables_of_jobs(connection)

    def keep_results(job: str, run_id: int) -> None:
        if run_id not in kept_runs[job]:
            kept_runs[job].add(run_id)
            inputs = connection.scalar(select(RunJob.inputs).filter_by(run_id=run_id, job=job)) or {}
            for need, need_run_id in inputs.items():
                keep_results(need, need_run_id)

    for job in (job for job, tables in tables_of.items() if tables):
        latest = _of_complete_runs(RunJob.results_run_id).where(RunJob.job == job).order_by(Run.id.desc()).limit(keep)
        for run_id in connection.scalars(latest).all():
            keep_results(job, run_id)
    for job, names in tables_of.items():
        for table in (base.Base.metadata.tables[name] for name in names):
            connection.execute(delete(table).where(table.c.run_id.not_in(kept_runs[job])))


def _of_complete_runs(*columns: Any) -> Select[*tuple[Any, ...]]:
    return select(*columns).select_from(RunJob).join(Run, RunJob.run_id == Run.id).where(Run.status == "complete")


def _tables_of_jobs(connection: Connection) -> dict[str, list[str]]:
    """The tables of each job, as its latest complete run has them."""
    latest = _of_complete_runs(RunJob.job, func.max(Run.id).label("run_id")).group_by(RunJob.job).subquery()
    is_latest = (RunJob.job == latest.c.job) & (RunJob.run_id == latest.c.run_id)
    return {
        row.job: row.tables for row in connection.execute(select(RunJob.job, RunJob.tables).join(latest, is_latest))
    }
