"""What a job is given, and what it hands back."""

import datetime as dt
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import pandas as pd
from sqlalchemy import Connection, Engine

from bms.condition.element_forecast import damage
from bms.condition.members import states_after_work
from bms.condition.model import Model
from bms.condition.states import inspected_states
from bms.db import runs
from bms.db.engine import reading
from bms.db.exports import rejected_rows
from bms.db.forecasts import stored_model
from bms.db.memory import return_freed_memory
from bms.db.packing import shrunk
from bms.db.result_tables import BRIDGE_NAME, as_read, read_result, write_result
from bms.db.runs import StoredJob
from bms.db.statements import first_known_after, has_sightings
from bms.domain.details import RefitDetails
from bms.domain.history import History
from bms.domain.messages import Message
from bms.domain.tables import arranged, check, declaration
from bms.domain.tables.condition import GradeChains, LaterWorks, MemberStarts, MemberStates, Starts
from bms.domain.tables.elements import Damage, MemberHealth
from bms.domain.tables.history import UnusedRows
from bms.domain.time import decimal_year
from bms.errors import NO_BRIDGES, BmsError
from bms.ingest.derive import Derived, derive
from bms.jobs.registry import JOBS, Job
from bms.settings.config import Settings
from bms.settings.record import given_keys, part_of, recorded

_Details = TypeVar("_Details")


@dataclass(frozen=True)
class Output:
    """What a job has computed.

    details: of the type that the registry names.
    tables: a frame for each declared table that the registry names.
    failures: the parts that failed, without which the job went on. A job with any is run again next time.
    switch: is called as the run completes, to show what the job wrote outside the database.
    """

    details: object
    tables: Mapping[Any, pd.DataFrame] = field(default_factory=dict)
    failures: list[Message] = field(default_factory=list)
    switch: Callable[[], None] = lambda: None


@dataclass(frozen=True)
class Night:
    """What the jobs of one run share: the facts as known on `as_of`, and the `jobs` that are done so far."""

    engine: Engine
    settings: Settings
    run_id: int
    as_of: dt.date
    derived: Derived
    rejected: UnusedRows
    jobs: dict[str, StoredJob]
    warn: Callable[[str], None]
    tell: Callable[[str], None] = lambda _: None
    earlier: Mapping[str, StoredJob] = field(default_factory=dict)
    _tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    _put_away: dict[str, Callable[[], pd.DataFrame]] = field(default_factory=dict)

    def context_of(self, job: Job) -> "Context":
        """The part of the night that one job may see."""
        return Context(self, job, part_of(self.settings, job.settings))

    def store_tables(self, connection: Connection, job: Job, output: Output) -> None:
        """Write a job's tables, and keep them for the later jobs."""
        names = {declaration(table).name for table in output.tables}
        assert names == set(job.tables), f"{job.name} and the registry disagree on {names ^ set(job.tables)}"
        for table, frame in output.tables.items():
            check(frame, table)
            write_result(connection, self.run_id, table, self.named(frame))
            # The small tables are read back, which is simpler than giving their JSON the form that reading gives.
            if "bridge" in frame:
                self._put_away[declaration(table).name] = shrunk(as_read(table, frame))

    def tidy_up(self, to_come: Iterable[Job]) -> None:
        """Between two jobs, shrink the tables of bridges, and drop the members' states if no job still reads them."""
        for name in [name for name, frame in self._tables.items() if "bridge" in frame]:
            frame = self._tables.pop(name)
            self._put_away[name] = self._put_away.get(name) or shrunk(frame)
        if not any("members" in job.settings for job in to_come):
            for name in ("inspected", "model", "states"):
                vars(self).pop(name, None)
        return_freed_memory()

    def named(self, frame: pd.DataFrame) -> pd.DataFrame:
        """With the identifiers under which results are stored, in place of the number of each `bridge`."""
        if "bridge" not in frame:
            return frame
        return frame.join(self.derived.history.bridges[BRIDGE_NAME], on="bridge").drop(columns="bridge")

    def numbered(self, frame: pd.DataFrame) -> pd.DataFrame:
        """The rows about standing bridges, with the number of each `bridge` beside its identifiers."""
        history = self.derived.history
        return frame.merge(history.bridges[BRIDGE_NAME].loc[history.standing_numbers()].reset_index(), on=BRIDGE_NAME)

    def table(self, table: Any) -> pd.DataFrame:
        """A result table of this run, whether it was computed or reused."""
        declared = declaration(table)
        if declared.name not in self._tables and declared.name in self._put_away:
            self._tables[declared.name] = self._put_away[declared.name]()
        if declared.name not in self._tables:
            with reading(self.engine) as connection:
                frame = read_result(connection, runs.writer_of(self.jobs, declared.name), table)
            if "bridge" in declared.names:
                frame = as_read(table, self.numbered(frame))
            self._tables[declared.name] = frame = arranged(frame, table)
            check(frame, table)
        return self._tables[declared.name].copy(deep=False)

    @cached_property
    def inspected(self) -> tuple[MemberStates, LaterWorks]:
        """The members of standing bridges as last inspected, and the work that they have had since."""
        return inspected_states(self.derived.history, self.settings.members, decimal_year(self.as_of))

    @cached_property
    def model(self) -> Model:
        """The stored deterioration model, with its starts in the order of the members' states."""
        members = self.inspected[0][["bridge", "member"]]
        starts = members.merge(self.table(MemberStarts), on=["bridge", "member"], how="left").set_axis(members.index)
        writer = runs.writer_of(self.jobs, declaration(MemberStarts).name)
        return stored_model(writer, self.table(GradeChains), arranged(starts, Starts), self.table(LaterWorks))

    @cached_property
    def states(self) -> MemberStates:
        """The members' states, allowing for the work since their last inspection."""
        return states_after_work(self.inspected[0], self.model)


@dataclass(frozen=True)
class Context:
    """What one job sees: the facts, its own `settings`, and the results of the jobs that it needs.

    Anything else is an error, so the job's digest covers all that it can depend on.
    """

    _night: Night
    _job: Job
    settings: Settings

    @property
    def engine(self) -> Engine:
        """The database."""
        return self._night.engine

    @property
    def run_id(self) -> int:
        """The number of this run."""
        return self._night.run_id

    @property
    def as_of(self) -> dt.date:
        """The day of this run. Later facts are unknown to it."""
        return self._night.as_of

    @property
    def now(self) -> float:
        """That day as a decimal year."""
        return decimal_year(self.as_of)

    @property
    def derived(self) -> Derived:
        """The history, with the imports, doubts and commitments that go with it."""
        return self._night.derived

    @property
    def history(self) -> History:
        """The bridges, members, inspections and work."""
        return self.derived.history

    @property
    def rejected(self) -> UnusedRows:
        """The rows of the known imports that are not used."""
        return self._night.rejected

    @property
    def inspected(self) -> tuple[MemberStates, LaterWorks]:
        """The members of standing bridges as last inspected, and the work that they have had since."""
        self._require_setting("members")
        return self._night.inspected

    @property
    def model(self) -> Model:
        """The deterioration model."""
        self._require(MemberStarts)
        self._require_setting("members")
        return self._night.model

    @property
    def states(self) -> MemberStates:
        """The members' states, allowing for the work since their last inspection."""
        self._require(MemberStarts)
        self._require_setting("members")
        return self._night.states

    @property
    def damage(self) -> Damage:
        """The share of each member in condition states 3 and 4 today, where a survey of its elements can say."""
        return damage(self.results(MemberHealth))

    @property
    def needed(self) -> dict[str, StoredJob]:
        """The jobs that this one needs, with the settings that they used."""
        return {name: self._night.jobs[name] for name in self._job.needs}

    def results(self, table: Any) -> pd.DataFrame:
        """A declared table that one of the needed jobs wrote."""
        self._require(table)
        return self._night.table(table)

    def details(self, kind: type[_Details]) -> _Details:
        """The details of this type that one of the needed jobs left."""
        (stored,) = (stored for name, stored in self.needed.items() if JOBS[name].details is kind)
        return stored.typed(kind)

    def last_details(self, kind: type[_Details]) -> _Details | None:
        """This job's details of last time, if it had the same release and settings, and is not run by `--only`."""
        last = self._night.earlier.get(self._job.name)
        own = recorded(self._night.settings, self._job.settings), given_keys(self._night.settings, self._job.settings)
        return last.typed(kind) if last and (last.settings, last.given) == own else None

    def carried_over(self, kind: type[_Details]) -> _Details | None:
        """The `last_details`, if they rest on the same fits as tonight's, so that few facts have changed since."""
        last = self._night.earlier.get(self._job.name)
        fitted = self.details(RefitDetails).fitted
        return self.last_details(kind) if last and fitted and last.results_run_id >= fitted.run_id else None

    def previous(self, table: Any, *, in_english: bool = False) -> pd.DataFrame | None:
        """A table as the last complete run had it, with bridges under their identifiers. None if there is none.

        in_english: give its messages as their English text, which spares decoding them.
        """
        with reading(self.engine) as connection:
            last = runs.latest_with(connection, declaration(table).name)
            return None if last is None else read_result(connection, last[1], table, in_english=in_english)

    def named(self, frame: pd.DataFrame) -> pd.DataFrame:
        """With `authority` and `bridge_id` in place of the number of each `bridge`."""
        return self._night.named(frame)

    def numbered(self, frame: pd.DataFrame) -> pd.DataFrame:
        """The rows about standing bridges, with the number of each `bridge` beside its identifiers."""
        return self._night.numbered(frame)

    def warn(self, text: str) -> None:
        """Warn the user at once."""
        self._night.warn(text)

    def tell(self, text: str) -> None:
        """Tell the user at once of something that is no warning."""
        self._night.tell(text)

    def _require_setting(self, key: str) -> None:
        assert key in self._job.settings, f"{self._job.name} does not declare the setting {key}"

    def _require(self, table: Any) -> None:
        name = declaration(table).name
        assert any(name in stored.tables for stored in self.needed.values()), (
            f"{self._job.name} reads {name}, which none of the jobs that it needs writes"
        )


def load_night(
    engine: Engine,
    settings: Settings,
    run_id: int,
    day: dt.date,
    done: Mapping[str, StoredJob],
    warn: Callable[[str], None],
) -> Night:
    """Read the facts as they were known on `day`. The settings take the defaults of the data's country."""
    with reading(engine) as connection:
        derived = derive(connection, day)
        rejected = rejected_rows(connection)
        unseen = first_known_after(connection, day)
        if derived.history.standing_numbers().empty:
            if not has_sightings(connection):
                raise NO_BRIDGES
            remedy = (
                f"Pass a later --as-of: {unseen[0]} is known from {unseen[1]}." if unseen else "Pass a later --as-of."
            )
            raise BmsError(f"no bridge is known to be in service on {day}", remedy)
    if unseen and unseen[1].year == day.year:
        warn(f"{unseen[0]} is left out, because it holds facts up to {unseen[1]}, which is after {day}.")
    rejected = rejected[rejected["import_id"].isin(derived.imports.index)]
    settings = settings.for_origin(derived.history.is_korean())
    return Night(engine, settings, run_id, day, derived, rejected, dict(done), warn)
