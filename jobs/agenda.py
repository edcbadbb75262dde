"""Deciding what a run is to do: its day, its settings, the jobs that it reuses and those that it computes."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection

from bms import __version__
from bms.db import runs
from bms.db.runs import StoredJob
from bms.jobs.inputs import digest, imports_known_on, settled_day
from bms.jobs.registry import JOBS, Job, with_needs
from bms.settings.config import Settings
from bms.settings.record import differing_keys, restored


@dataclass(frozen=True)
class Agenda:
    """`imports` are those known on the `day`. The `reused` jobs are up to date, and the others are `to_run`.

    earlier: the last results of those to run, where this release computed them with no failure. They may keep parts.
    """

    day: dt.date
    imports: list[dict[str, Any]]
    settings: Settings
    reused: dict[str, StoredJob]
    to_run: list[Job]
    earlier: dict[str, StoredJob]


def draw_up(
    connection: Connection,
    settings: Settings,
    as_of: dt.date | None,
    only: Job | None,
    today: dt.date,
    warn: Callable[[str], None],
) -> Agenda:
    """All jobs that are out of date; or `only` one, whatever its inputs, after those it needs that are out of date."""
    base = runs.latest_run(connection, only.builds_on) if only and only.builds_on else None
    day = as_of or (base.as_of if base else settled_day(connection, today))
    imports = imports_known_on(connection, day)

    kept: dict[str, StoredJob] = {}
    if only and only.builds_on and only.keeps_settings and base:
        of_base = runs.jobs_of(connection, base.id)
        # A run of an earlier release may lack a job.
        kept = {job.name: of_base[job.name] for job in with_needs([only.builds_on]) if job.name in of_base}
        todays = settings
        settings = restored(todays, [(job.settings, job.given) for job in kept.values()])
        if keys := differing_keys(todays, settings):
            warn(
                f"the results keep the settings of run {base.id}, which differ from today's in {', '.join(keys)}. "
                "To use today's, run without --only."
            )

    reused: dict[str, StoredJob] = {}
    earlier: dict[str, StoredJob] = {}
    to_run = []
    for job in _wanted(connection, only):
        stored = kept.get(job.name) or runs.latest_job(connection, job.name)
        if stored and job != only and all(need in reused for need in job.needs):
            inputs = {need: reused[need].results_run_id for need in job.needs}
            if _still_holds(job, stored, digest(job, settings, day, imports, inputs), settings):
                reused[job.name] = stored
                continue
        to_run.append(job)
        is_sound = stored and not stored.failures and runs.version_of(connection, stored) == __version__
        if stored and is_sound and job != only:
            earlier[job.name] = stored
    return Agenda(day, imports, settings, reused, to_run, earlier)


def _wanted(connection: Connection, only: Job | None) -> list[Job]:
    """One job brings in those that it needs, and any before it that have never run."""
    if only is None:
        return list(JOBS.values())
    earlier = list(JOBS)[: list(JOBS).index(only.name)]
    return with_needs([only.name, *(name for name in earlier if runs.latest_run(connection, name) is None)])


def _still_holds(job: Job, stored: StoredJob, todays_digest: str, settings: Settings) -> bool:
    """A job of which a part failed is tried again."""
    return stored.digest == todays_digest and not stored.failures and job.is_intact(settings, stored.typed(job.details))
