"""The nightly chain: each job whose inputs have changed, visible to readers only when all have finished."""

import datetime as dt
import importlib
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sqlalchemy import Connection, Engine, Row, insert
from sqlalchemy.exc import SQLAlchemyError

from bms import __version__
from bms.db import runs
from bms.db.engine import is_absent, open_database, writing
from bms.db.lock import sole_writer
from bms.db.results import RunJob
from bms.errors import NO_BRIDGES, BmsError
from bms.jobs import digests as inputs
from bms.reports.folder import shown_report
from bms.settings.config import Settings

if TYPE_CHECKING:
    from bms.jobs.context import Context, Output

# Each is a module of this package, imported only if it has to run.
_JOBS = {
    "refit": "Refitting lifetimes",
    "targets": "Optimising reliability targets",
    "profiles": "Updating reliability profiles",
    "schedule": "Building the programme",
    "studies": "Updating the studies",
    "report": "Writing the reports",
}
_BUILDS_ON = {
    "targets": "refit",
    "profiles": "targets",
    "schedule": "profiles",
    "studies": "schedule",
    "report": "schedule",
}


@dataclass(frozen=True)
class RunSummary:
    """`files` are the reports, if it has any; `seconds` is the time of each job that ran, and was not skipped."""

    run_id: int
    as_of: dt.date
    files: list[Path]
    seconds: dict[str, float]


def run_chain(
    settings: Settings,
    as_of: dt.date | None = None,
    only: str | None = None,
    progress: Callable[[str], None] = lambda _: None,
    *,
    today: dt.date | None = None,
    started: Callable[[int], None] = lambda _: None,
) -> RunSummary:
    """Run the jobs, or `only` one, whatever its inputs, after any before it that are out of date."""
    if only is not None and only not in _JOBS:
        raise BmsError(f"there is no job '{only}'", f"Choose from {', '.join(_JOBS)}.")
    if is_absent(settings.database_url):
        raise NO_BRIDGES
    wanted = runs.JOBS[: runs.JOBS.index(only) + 1] if only else runs.JOBS
    with open_database(settings.database_url) as engine, sole_writer(engine, progress) as still_held:
        with writing(engine) as connection:
            last = runs.latest_run(connection, _BUILDS_ON[only]) if only in _BUILDS_ON else None
            day = as_of or (last.as_of if last else inputs.settled_day(connection, today or dt.date.today()))
            seen = inputs.imports_known_on(connection, day)
            digests = inputs.digests(settings, day, seen)
            if last and only == "report" and (last.as_of, last.imports, last.version) == (day, seen, __version__):
                # The report is then that of the last results, whatever settings they were computed with.
                digests |= {
                    name: job.digest for name, job in runs.jobs_of(connection, last.id).items() if name != "studies"
                }
                digests["report"] = ""
            reused = {
                name: job
                for name in wanted
                if name != only and (job := _reusable(connection, name, digests[name], settings))
            }
            run_id = runs.start_run(connection, day, settings.for_the_record(), seen)
            for job in reused.values():
                connection.execute(insert(RunJob).values({**job._mapping, "run_id": run_id, "seconds": 0}))
        started(run_id)
        try:
            seconds, switches = {}, []
            if todo := [name for name in wanted if name not in reused]:
                from bms.db.memory import saving_memory
                from bms.jobs.context import load_context

                with saving_memory():
                    progress("Reading the facts")
                    context = load_context(engine, settings, run_id, day, lambda text: progress(f"Warning: {text}"))
                    for name in todo:
                        progress(_JOBS[name])
                        seconds[name], switch = _run_job(context, name, digests[name])
                        switches.append(switch)
            still_held()
            with writing(engine) as connection:
                done = runs.jobs_of(connection, run_id)
                runs.finish_run(
                    connection, run_id, settings.for_origin(done["refit"].details["korean"]).for_the_record()
                )
                runs.prune(connection, settings.keep_runs)
                for switch in switches:
                    switch()
        except BaseException as error:
            _record_failure(engine, run_id, error)
            raise
    return RunSummary(
        run_id, day, [Path(name) for name in done["report"].details["files"]] if "report" in done else [], seconds
    )


def _reusable(connection: Connection, name: str, digest: str, settings: Settings) -> Row[Any] | None:
    last = runs.latest_run(connection, name)
    job = runs.jobs_of(connection, last.id)[name] if last else None
    if job is None or job.digest != digest or job.details.get("failures"):
        return None
    return None if name == "report" and shown_report(settings.report.out) != job.details["folder"] else job


def _run_job(context: "Context", name: str, digest: str) -> tuple[float, Callable[[], None]]:
    from bms.db.bulk import insert_frame

    start = time.perf_counter()
    output: Output = importlib.import_module(f"bms.jobs.{name}").run(context)
    with writing(context.engine) as connection:
        for model, frame in output.tables.items():
            insert_frame(connection, model, frame.assign(run_id=context.run_id))
            context.remember(model, frame)
        done = {"job": name, "seconds": time.perf_counter() - start, "details": output.details, "digest": digest}
        connection.execute(insert(RunJob).values(run_id=context.run_id, results_run_id=context.run_id, **done))
    return time.perf_counter() - start, output.switch


def _record_failure(engine: Engine, run_id: int, error: BaseException) -> None:
    # If the database itself is what failed, the first error is the one to show.
    with suppress(SQLAlchemyError), writing(engine) as connection:
        message = str(error) if isinstance(error, BmsError) else f"{type(error).__name__}: {error}"
        runs.fail_run(connection, run_id, message[:2000])
