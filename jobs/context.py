"""What a job is given, and what it hands back."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd
from sqlalchemy import Engine

from bms.condition.model import Model
from bms.condition.states import bridge_condition, member_states
from bms.db.base import Base
from bms.db.bulk import as_stored
from bms.db.engine import reading
from bms.db.exports import rejected_rows
from bms.db.forecasts import read_model
from bms.db.results import Lifetime, MemberStart
from bms.db.runs import WRITTEN_BY, jobs_of, latest_run, read_results
from bms.db.statements import has_sightings
from bms.domain.history import History
from bms.domain.time import decimal_year
from bms.errors import NO_BRIDGES, BmsError
from bms.ingest.derive import Derived, derive
from bms.lifetime.families import Life
from bms.settings.config import Settings

_NAME = ["authority", "bridge_id"]


@dataclass(frozen=True)
class Output:
    """Rows for the result tables, and the few facts that a report needs. `switch` is called as the run completes."""

    tables: dict[type[Base], pd.DataFrame] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)
    switch: Callable[[], None] = lambda: None


@dataclass(frozen=True)
class Context:
    """One run: its facts as known on `as_of`, and the results of the jobs before."""

    engine: Engine
    settings: Settings
    run_id: int
    as_of: dt.date
    derived: Derived
    rejected: pd.DataFrame
    warn: Callable[[str], None]
    _results: dict[type[Base], pd.DataFrame] = field(default_factory=dict)

    @property
    def history(self) -> History:
        return self.derived.history

    @property
    def now(self) -> float:
        return decimal_year(self.as_of)

    @cached_property
    def states(self) -> pd.DataFrame:
        return member_states(self.history, self.settings.members, self.settings.treatments, self.now)

    @cached_property
    def condition(self) -> pd.Series:
        return bridge_condition(self.history, self.settings.members)

    def results(self, model: type[Base]) -> pd.DataFrame:
        """A result table. One about bridges names them by their `bridge` number in the history, in that order."""
        if model not in self._results:
            with reading(self.engine) as connection:
                frame = read_results(connection, model, self.run_id)
            if "bridge_id" not in frame:
                return frame
            self.remember(model, frame.merge(self.history.standing()[_NAME].reset_index()))
        return self._results[model].copy(deep=False)

    def remember(self, model: type[Base], frame: pd.DataFrame) -> None:
        """Spare the later jobs the reading back of a table about bridges."""
        if "bridge" in frame:
            table = Base.metadata.tables[model.__tablename__]
            kept = as_stored(model, frame.drop(columns=_NAME)).assign(bridge=frame["bridge"].to_numpy(dtype=int))
            key = [column.name for column in table.primary_key if column.name in kept]
            self._results[model] = kept.sort_values(["bridge", *key], ignore_index=True)

    def previous(self, model: type[Base]) -> pd.DataFrame | None:
        """A result table as the last complete run had it."""
        with reading(self.engine) as connection:
            last = latest_run(connection, WRITTEN_BY[model])
            return None if last is None else read_results(connection, model, last.id)

    @cached_property
    def model(self) -> Model:
        """The deterioration model, with its starts in the order of `states`."""
        starts = self.states[["bridge", "member"]].merge(self.results(MemberStart), how="left")
        with reading(self.engine) as connection:
            return read_model(connection, self.run_id, starts.set_axis(self.states.index))

    def details(self, job: str) -> dict[str, Any]:
        with reading(self.engine) as connection:
            return jobs_of(connection, self.run_id)[job].details

    def lives(self) -> pd.DataFrame:
        """The selected `life` and its `basis`, by kind, member and group."""
        chosen = self.results(Lifetime).query("selected").set_index(["kind", "member", "group"])
        return chosen.assign(life=list(map(Life, chosen["family"], chosen["parameters"])))

    def named(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Add the identifiers under which results about a `bridge` are stored."""
        return frame.join(self.history.bridges[_NAME], on="bridge")


def load_context(engine: Engine, settings: Settings, run_id: int, day: dt.date, warn: Callable[[str], None]) -> Context:
    with reading(engine) as connection:
        derived, rejected, any_bridges = derive(connection, day), rejected_rows(connection), has_sightings(connection)
    if derived.history.standing().empty:
        late = BmsError(f"no bridge is known to be in service on {day}", "Pass a later --as-of.")
        raise late if any_bridges else NO_BRIDGES
    rejected = rejected[rejected["import_id"].isin(derived.imports.index)]
    return Context(engine, settings.for_origin(derived.history.is_korean()), run_id, day, derived, rejected, warn)
