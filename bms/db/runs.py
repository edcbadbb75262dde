"""The life of a run, and finding the results that readers may see."""

import datetime as dt
from typing import TYPE_CHECKING, Any

from sqlalchemy import Connection, Row, delete, func, insert, select, update

from bms import __version__
from bms.db import results
from bms.db.base import Base
from bms.db.results import Run, RunJob

if TYPE_CHECKING:
    import pandas as pd

JOBS = ("refit", "targets", "profiles", "schedule", "studies", "report")
WRITTEN_BY: dict[type[Base], str] = {
    results.Lifetime: "refit",
    results.LifeEffect: "refit",
    results.GradeChain: "refit",
    results.MemberStart: "refit",
    results.Target: "targets",
    results.Profile: "profiles",
    results.ProgrammeItem: "schedule",
    results.Unfunded: "schedule",
    results.ProgrammeChange: "schedule",
    results.StudyResult: "studies",
    results.GroupOutlook: "schedule",
    results.Budget: "schedule",
}


def utc_now() -> dt.datetime:
    return dt.datetime.now(dt.UTC).replace(tzinfo=None)


def start_run(connection: Connection, as_of: dt.date, settings: dict[str, Any], imports: list[dict[str, Any]]) -> int:
    """The caller holds the writer's lock, so any run still marked as running was killed."""
    connection.execute(update(Run).filter_by(status="running").values(status="failed", error="It was interrupted."))
    values = {
        "as_of": as_of,
        "settings": settings,
        "imports": imports,
        "version": __version__,
        "seed": settings["programme"]["seed"],
    }
    statement = insert(Run).values(status="running", started_at=utc_now(), **values)
    return connection.execute(statement.returning(Run.id)).scalar_one()


def finish_run(connection: Connection, run_id: int, settings: dict[str, Any]) -> None:
    """`settings` are as they were used, with the defaults that the data's origin chose."""
    connection.execute(
        update(Run).filter_by(id=run_id).values(status="complete", settings=settings, finished_at=utc_now())
    )


def fail_run(connection: Connection, run_id: int, error: str) -> None:
    connection.execute(update(Run).filter_by(id=run_id).values(status="failed", error=error, finished_at=utc_now()))


def last_start(connection: Connection) -> dt.datetime | None:
    """Of a run that went through to its report, or failed of itself."""
    reported = select(RunJob.run_id).where(RunJob.job == "report")
    ended = select(func.max(Run.started_at)).where(Run.finished_at.is_not(None))
    return connection.scalar(ended.where((Run.status == "failed") | Run.id.in_(reported)))


def latest_run(connection: Connection, job: str) -> Row[Any] | None:
    """The latest complete run that has this job's results."""
    complete = select(Run.__table__).join(RunJob, RunJob.run_id == Run.id).where(Run.status == "complete")
    return connection.execute(complete.where(RunJob.job == job).order_by(Run.id.desc()).limit(1)).first()


def jobs_of(connection: Connection, run_id: int) -> dict[str, Row[Any]]:
    return {row.job: row for row in connection.execute(select(RunJob.__table__).where(RunJob.run_id == run_id))}


def read_results(connection: Connection, model: type[Base], run_id: int) -> "pd.DataFrame":
    """A result table as a run has it, whether that run computed it or reused it."""
    # Imported here, so that a night with nothing to do loads no numerical library.
    from bms.db.bulk import read_frame

    table = Base.metadata.tables[model.__tablename__]
    source = jobs_of(connection, run_id)[WRITTEN_BY[model]].results_run_id
    frame = read_frame(connection, select(table).where(table.c.run_id == source)).drop(columns="run_id")
    # Sorted here, because databases differ in how they order text.
    return frame.sort_values([column.name for column in table.primary_key if column.name in frame], ignore_index=True)


def prune(connection: Connection, keep: int) -> None:
    """Drop the results that none of the latest complete runs of each job uses. The runs themselves stay on record."""
    for model, job in WRITTEN_BY.items():
        sources = select(RunJob.results_run_id).join(Run, RunJob.run_id == Run.id).where(RunJob.job == job)
        kept = list(connection.scalars(sources.where(Run.status == "complete").order_by(Run.id.desc()).limit(keep)))
        table = Base.metadata.tables[model.__tablename__]
        connection.execute(delete(table).where(table.c.run_id.not_in(kept)))
