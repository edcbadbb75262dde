"""A run, its jobs and studies, and the keys that its results share."""

import datetime as dt
from typing import Any

from sqlalchemy import JSON, ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from bms.db.base import Base, English, one_of


class Run(Base):
    """`imports` lists the imports that the run saw, as they were: an import may be taken back later.

    `is_night`: it had neither `--only` nor `--as-of`. An earlier release left it empty.
    """

    __tablename__ = "runs"
    __table_args__ = (one_of("status", ("running", "complete", "failed")), {"sqlite_autoincrement": True})

    id: Mapped[int] = mapped_column(primary_key=True)
    status: Mapped[str]
    as_of: Mapped[dt.date]
    started_at: Mapped[dt.datetime]
    finished_at: Mapped[dt.datetime | None]
    version: Mapped[str]
    seed: Mapped[int]
    settings: Mapped[dict[str, Any]] = mapped_column(JSON)
    imports: Mapped[list[dict[str, Any]]] = mapped_column(JSON)
    error: Mapped[str | None]
    is_night: Mapped[bool | None]


class NightWatch(Base):
    """The schedule that `bms scheduler` last took up here, and since when. Without a row, no night is expected."""

    __tablename__ = "night_watch"

    since: Mapped[dt.datetime] = mapped_column(primary_key=True)
    cron: Mapped[str]
    timezone: Mapped[str | None]


class OfRun:
    """The key of a result: the run that computed it."""

    run_id: Mapped[int] = mapped_column(ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True, sort_order=-3)


class OfBridge(OfRun):
    """The key of a result about a bridge."""

    authority: Mapped[str] = mapped_column(primary_key=True, sort_order=-2)
    bridge_id: Mapped[str] = mapped_column(primary_key=True, sort_order=-1)


class RunJob(OfRun, Base):
    """A finished job of a run.

    results_run_id: the run that computed it, under which the rows of its `tables` are stored.
    digest: of all that it depends on; see `bms.jobs.inputs`.
    settings, given: its own settings as it used them, and those of the assumptions that the user had set.
    inputs: for each job whose results it read, the run that computed those.
    failures: the code and the English of each part of it that failed.
    """

    __tablename__ = "run_jobs"

    job: Mapped[str] = mapped_column(primary_key=True)
    results_run_id: Mapped[int] = mapped_column(ForeignKey("runs.id", ondelete="CASCADE"))
    digest: Mapped[str]
    seconds: Mapped[float]
    details: Mapped[dict[str, Any]] = mapped_column(JSON)
    tables: Mapped[list[str]] = mapped_column(JSON)
    settings: Mapped[dict[str, Any]] = mapped_column(JSON)
    given: Mapped[list[str]] = mapped_column(JSON)
    inputs: Mapped[dict[str, int]] = mapped_column(JSON)
    failures: Mapped[list[list[str]]] = mapped_column(JSON)


class StudyResult(OfRun, Base):
    """One case of the studies folder: its `result`, or the `error` that stopped it."""

    __tablename__ = "studies"

    file: Mapped[str] = mapped_column(primary_key=True)
    digest: Mapped[str]
    computed_in_run: Mapped[int]
    result: Mapped[dict[str, Any]] = mapped_column(JSON)
    error: Mapped[English | None]
    error_coded: Mapped[str | None]
