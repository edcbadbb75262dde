"""The nightly pipeline: each job whose inputs have changed, visible to readers only when all have finished."""

import datetime as dt
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from sqlalchemy import Engine
from sqlalchemy.exc import SQLAlchemyError

from bms.db import runs
from bms.db.editions import advice_on, files_to_load_again
from bms.db.engine import is_new_site, open_database, writing
from bms.db.lock import sole_writer
from bms.db.runs import StoredJob
from bms.domain.details import ReportDetails
from bms.errors import NO_BRIDGES, BmsError
from bms.jobs.agenda import Agenda, draw_up
from bms.jobs.inputs import digest
from bms.jobs.registry import JOBS, Job
from bms.settings.config import Settings
from bms.settings.record import given_keys, merged, recorded

if TYPE_CHECKING:
    from bms.jobs.context import Night


@dataclass(frozen=True)
class RunSummary:
    """`files` are the reports, if it has any; `seconds` is the time of each job that ran, and was not skipped.

    notes: what the run told its user: warnings, the fits that it kept, and files that it set aside.
    """

    run_id: int
    as_of: dt.date
    files: list[Path]
    seconds: dict[str, float]
    notes: list[str] = field(default_factory=list)


def run_pipeline(
    settings: Settings,
    as_of: dt.date | None = None,
    only: str | None = None,
    progress: Callable[[str], None] = lambda _: None,
    *,
    today: dt.date | None = None,
    started: Callable[[int], None] = lambda _: None,
) -> RunSummary:
    """Run the jobs that are out of date, on the facts as they were known on `as_of`.

    only: one job, which runs whatever its inputs, after those that it needs if they are out of date.
    started: is told the run's number as soon as it has one.
    """
    if only is not None and only not in JOBS:
        raise BmsError(f"there is no job '{only}'", f"Choose from {', '.join(JOBS)}.")
    if is_new_site(settings):
        raise NO_BRIDGES

    notes: list[str] = []

    def tell(text: str) -> None:
        notes.append(text)
        progress(text)

    def warn(text: str) -> None:
        tell(f"Warning: {text}")

    with open_database(settings.database_url) as engine, sole_writer(engine, progress) as check_lock:
        with writing(engine) as connection:
            agenda = draw_up(connection, settings, as_of, JOBS[only] if only else None, today or dt.date.today(), warn)
            is_night = as_of is None and only is None
            run_id = runs.start_run(connection, agenda.day, recorded(agenda.settings), agenda.imports, is_night)
            if files := files_to_load_again(connection):
                warn(str(advice_on(files)))
            for stored in agenda.reused.values():
                runs.store_job(connection, run_id, replace(stored, seconds=0))
        started(run_id)
        try:
            jobs, switches = _run_jobs(engine, run_id, agenda, progress, tell, warn)
            check_lock()
            with writing(engine) as connection:
                as_used = merged(recorded(agenda.settings), *(stored.settings for stored in jobs.values()))
                runs.finish_run(connection, run_id, as_used)
                runs.prune(connection, settings.keep_runs)
                for switch in switches:
                    switch()
        except BaseException as error:
            _record_failure(engine, run_id, error)
            raise
    reports = [stored.typed(ReportDetails) for name, stored in jobs.items() if JOBS[name].details is ReportDetails]
    written = [Path(name) for report in reports for name in report.files]
    seconds = {job.name: jobs[job.name].seconds for job in agenda.to_run}
    return RunSummary(run_id, agenda.day, written, seconds, notes)


def _run_jobs(
    engine: Engine,
    run_id: int,
    agenda: Agenda,
    progress: Callable[[str], None],
    tell: Callable[[str], None],
    warn: Callable[[str], None],
) -> tuple[dict[str, StoredJob], list[Callable[[], None]]]:
    """All jobs of the run as they are stored, and the steps that show what they wrote outside the database."""
    if not agenda.to_run:
        return agenda.reused, []
    # Imported only now, so that a night with nothing to do loads no numerical library.
    from bms.db.memory import saving_memory
    from bms.jobs.context import load_night

    with saving_memory():
        progress("Reading the facts")
        night = load_night(engine, agenda.settings, run_id, agenda.day, agenda.reused, warn)
        night = replace(night, tell=tell, earlier=agenda.earlier)
        switches = []
        for place, job in enumerate(agenda.to_run):
            night.tidy_up(agenda.to_run[place:])
            progress(job.label)
            switches.append(_run_job(night, job, agenda))
        return night.jobs, switches


def _run_job(night: "Night", job: Job, agenda: Agenda) -> Callable[[], None]:
    start = time.perf_counter()
    inputs = {need: night.jobs[need].results_run_id for need in job.needs}
    # Taken before the job reads its files, so that one which changes meanwhile is read again next time.
    job_digest = digest(job, agenda.settings, agenda.day, agenda.imports, inputs)
    output = job.run(night.context_of(job))
    with writing(night.engine) as connection:
        night.store_tables(connection, job, output)
        night.jobs[job.name] = StoredJob(
            job=job.name,
            results_run_id=night.run_id,
            digest=job_digest,
            seconds=time.perf_counter() - start,
            details=runs.as_json(output.details, job.details),
            tables=list(job.tables),
            settings=recorded(night.settings, job.settings),
            given=given_keys(night.settings, job.settings),
            inputs=inputs,
            failures=[[failure.coded, failure.english] for failure in output.failures],
        )
        runs.store_job(connection, night.run_id, night.jobs[job.name])
    return output.switch


def _record_failure(engine: Engine, run_id: int, error: BaseException) -> None:
    # If the database itself is what failed, the first error is the one to show.
    with suppress(SQLAlchemyError), writing(engine) as connection:
        message = str(error) if isinstance(error, BmsError) else f"{type(error).__name__}: {error}"
        runs.fail_run(connection, run_id, runs.INTERRUPTED if isinstance(error, KeyboardInterrupt) else message[:2000])
