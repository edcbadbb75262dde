"""The nightly chain: each job in turn, visible to readers only when all have finished."""

import datetime as dt
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, Engine, Row, insert
from sqlalchemy.exc import DBAPIError

from bms import __version__
from bms.config import Settings
from bms.db import runs
from bms.db.bulk import insert_frame
from bms.db.engine import is_absent, open_database, reading, writing
from bms.db.exports import rejected_rows
from bms.db.results import RunJob
from bms.db.statements import read_statements
from bms.errors import BmsError
from bms.ingest.derive import derive, known_on
from bms.jobs import profiles, refit, report, schedule, studies, targets
from bms.jobs.context import Context, Output

_JOBS: dict[str, tuple[str, Callable[[Context], Output]]] = {
    "refit": ("Refitting lifetimes", refit.run),
    "targets": ("Optimising reliability targets", targets.run),
    "profiles": ("Updating reliability profiles", profiles.run),
    "schedule": ("Building the programme", schedule.run),
    "studies": ("Updating the studies", studies.run),
    "report": ("Writing the reports", report.run),
}
_NO_BRIDGES = BmsError("the database holds no bridges", "Load an inventory with `bms ingest FILE`, or try `bms demo`.")


@dataclass(frozen=True)
class RunSummary:
    """`files` are the reports written, if any; `seconds` is the time of each job that ran."""

    run_id: int
    as_of: dt.date
    files: list[Path]
    seconds: dict[str, float]


def run_chain(
    settings: Settings,
    as_of: dt.date | None = None,
    only: str | None = None,
    progress: Callable[[str], None] = lambda _: None,
) -> RunSummary:
    """Run every job, or `only` one, after those before it unless the last run has their results for the same facts."""
    if only is not None and only not in _JOBS:
        raise BmsError(f"there is no job '{only}'", f"Choose from {', '.join(_JOBS)}.")
    if is_absent(settings.database_url):
        raise _NO_BRIDGES
    wanted = runs.JOBS[: runs.JOBS.index(only) + 1] if only else runs.JOBS
    with open_database(settings.database_url) as engine:
        progress("Reading the facts")
        with reading(engine) as connection:
            last = runs.latest_run(connection, wanted[-2]) if only and len(wanted) > 1 else None
            day = as_of or (last.as_of if last else dt.date.today())
            everything = read_statements(connection)
            statements, rejected = known_on(everything, day), rejected_rows(connection)
            seen = statements.imports[["file_name", "sha256"]].reset_index().to_dict("records")
            reused = _reusable(connection, last, day, seen, wanted[:-1])
        with writing(engine) as connection:
            run_id = runs.start_run(connection, day, settings.for_the_record(), seen)
            for job in reused:
                connection.execute(insert(RunJob).values({**job._mapping, "run_id": run_id, "seconds": 0}))
        try:
            derived = derive(statements)
            if derived.history.standing().empty:
                late = BmsError(f"no bridge is known to be in service on {day}", "Pass a later --as-of.")
                raise late if len(everything.sightings) else _NO_BRIDGES
            rejected = rejected[rejected["import_id"].isin(statements.imports.index)]
            settings = settings.for_origin(derived.history.is_korean())
            with writing(engine) as connection:
                runs.record_settings(connection, run_id, settings.for_the_record())
            context = Context(
                engine, settings, run_id, day, statements, derived, rejected, lambda text: progress(f"Warning: {text}")
            )
            done = {name: _run_job(context, name, progress) for name in wanted[len(reused) :]}
            seconds = {name: each[0] for name, each in done.items()}
            files = context.details("report")["files"] if "report" in seconds else []
            with writing(engine) as connection:
                runs.finish_run(connection, run_id)
                runs.prune(connection, settings.keep_runs)
                for _, switch in done.values():
                    switch()
        except BaseException as error:
            _record_failure(engine, run_id, error)
            raise
    return RunSummary(run_id, day, [Path(name) for name in files], seconds)


def _reusable(
    connection: Connection, last: Row[Any] | None, day: dt.date, seen: list[dict[str, Any]], jobs: tuple[str, ...]
) -> list[Row[Any]]:
    if last is None or (last.as_of, last.imports, last.version) != (day, seen, __version__):
        return []
    done = runs.jobs_of(connection, last.id)
    return [done[name] for name in jobs]


def _run_job(context: Context, name: str, progress: Callable[[str], None]) -> tuple[float, Callable[[], None]]:
    label, job = _JOBS[name]
    progress(label)
    start = time.perf_counter()
    output = job(context)
    with writing(context.engine) as connection:
        for model, frame in output.tables.items():
            insert_frame(connection, model, frame.assign(run_id=context.run_id))
        seconds = time.perf_counter() - start
        done = {"job": name, "seconds": seconds, "details": output.details}
        connection.execute(insert(RunJob).values(run_id=context.run_id, results_run_id=context.run_id, **done))
    return seconds, output.switch


def _record_failure(engine: Engine, run_id: int, error: BaseException) -> None:
    # If the database itself is what failed, the first error is the one to show.
    with suppress(DBAPIError), writing(engine) as connection:
        message = str(error) if isinstance(error, BmsError) else f"{type(error).__name__}: {error}"
        runs.finish_run(connection, run_id, message[:2000])
