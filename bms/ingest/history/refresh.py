"""Bringing the stored history up to date. The second core derives each part while the first writes the one before."""

import zlib
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any

import pandas as pd
from sqlalchemy import Connection

from bms.db import history as tables
from bms.db.cores import ahead
from bms.db.history import Changes, StoredPart
from bms.db.packing import Frames, pack, unpack
from bms.db.quantities import read_quantities
from bms.domain.arrays import stacked
from bms.domain.messages import Message
from bms.domain.tables import from_rows
from bms.domain.tables.history import WaitingRows
from bms.domain.tables.linking import CountedNotes, ImportNotes
from bms.ingest.history.changes import changes_of, rows_of, stored_rows
from bms.ingest.history.counts import Counts, counts_of
from bms.ingest.history.digests import digest, rules_digest
from bms.ingest.history.following import Sources
from bms.ingest.history.fresh import FreshSightings
from bms.ingest.history.parts import Part, notes_by_import
from bms.ingest.history.plan import Task, plan_history
from bms.ingest.linking.waiting import waiting_elements
from bms.settings.parameters import MemberKind

# The parts of so many sightings are read at a time.
_ROUND_ROWS = 700_000
# With fewer sightings, a second process costs more than it saves.
_ROWS_FOR_TWO_CORES = 5_000
_SMALL_TABLES = ("doubts", "element_surveys", "waiting", "unlisted", "notes", "counted", "practice")


@dataclass(frozen=True)
class Refreshed:
    """What a load learns from the parts that it derived, which are all that its imports bear on."""

    authorities: list[str]
    counts: Counts
    notes: dict[int, list[Message]]
    waiting: WaitingRows


@dataclass(frozen=True)
class _Outcome:
    """What the second core sends of one part, after its `Changes`. `years` are rows of `followed_years`."""

    years: list[dict[str, Any]]
    packed: bytes
    small_tables: Frames
    counts: Counts


def refresh_history(
    connection: Connection,
    kinds: Mapping[str, MemberKind],
    compared: Collection[int] = (),
    fresh: FreshSightings | None = None,
) -> Refreshed:
    """Derive the parts whose statements have changed, and write the rows that differ.

    compared: see `survey`. fresh: the sightings of this load, which are written meanwhile.
    """
    fresh = fresh or FreshSightings(connection)
    try:
        return _refresh(connection, kinds, compared, fresh)
    except zlib.error:
        # What was stored is damaged, but all of it follows from the statements.
        tables.clear_history(connection)
        return _refresh(connection, kinds, compared, fresh)


def _refresh(
    connection: Connection, kinds: Mapping[str, MemberKind], compared: Collection[int], fresh: FreshSightings
) -> Refreshed:
    stored = tables.stored_parts(connection)
    if not stored or any(part.rules != rules_digest() for part in stored):
        tables.clear_history(connection, keep_years=True)
        stored = []
    plan = plan_history(connection, before_reading_sightings=fresh.write)
    weights = digest(sorted((name, kind.model_dump()) for name, kind in kinds.items()))
    holding = {task.digest for task in plan.tasks if task.is_stored}
    stale = [part for part in stored if part.digest not in holding or part.weights != weights]
    holding -= {part.digest for part in stale}
    tasks = [task for task in plan.tasks if task.digest not in holding]

    earlier = {part.name: tables.read_packed_part(connection, part.name) for part in stale}
    tables.drop_parts(connection, stale, keeping={name for task in tasks for name in task.authorities})
    tables.keep_years(connection, [year.key for year in plan.years if year.is_stored])
    counts: Counts = Counter()
    small_tables = []
    for some in _rounds(tasks):
        years = [year for task in some for year in task.years]
        sources = plan.sources(connection, years, fresh.read)
        work = partial(_outcomes, some, sources, stale, earlier, kinds, compared, tables.last_ids(connection))
        is_large = sum(year.rows for year in years) >= _ROWS_FOR_TWO_CORES
        with ahead(work) if is_large else nullcontext(work()) as outcomes:
            fresh.write({year.authority for year in years})
            waiting_tasks = iter(some)
            for outcome in outcomes:
                if isinstance(outcome, Changes):
                    tables.write_changes(connection, outcome)
                    continue
                task = next(waiting_tasks)
                part = StoredPart(task.name, task.authorities, task.imports, task.digest, rules_digest(), weights)
                small_tables.append(_write(connection, part, outcome))
                counts += outcome.counts
    fresh.write()

    def all_of(name: str, table: Any) -> pd.DataFrame:
        return stacked([from_rows([], table), *(frames[name] for frames in small_tables)])

    notes = notes_by_import(
        all_of("notes", ImportNotes), all_of("counted", CountedNotes), all_of("practice", ImportNotes)
    )
    waiting = all_of("waiting", WaitingRows).sort_values(["import_id", "row"], ignore_index=True)
    return Refreshed([name for task in tasks for name in task.authorities], counts, notes, waiting)


def _rounds(tasks: Sequence[Task]) -> Iterator[list[Task]]:
    some: list[Task] = []
    for task in tasks:
        if some and sum(year.rows for own in (*some, task) for year in own.years) > _ROUND_ROWS:
            yield some
            some = []
        some.append(task)
    if some:
        yield some


def _outcomes(
    tasks: Sequence[Task],
    sources: Sources,
    stale: Sequence[StoredPart],
    packed: Mapping[str, bytes],
    kinds: Mapping[str, MemberKind],
    compared: Collection[int],
    last_ids: Mapping[str, int],
) -> Iterator[Changes | _Outcome]:
    """Derive each part, and compare it with the `stale` ones that had its authorities. It uses no database."""

    @lru_cache(maxsize=1)
    def rows_in(name: str) -> Frames:
        frames = unpack(packed[name])
        return stored_rows(Part.from_frames(frames), frames)

    ids_so_far = dict(last_ids)
    for task in tasks:
        years: list[Callable[[], dict[str, Any]]] = []
        part = task.derive(replace(sources, followed=years), compared)
        before = [rows_in(old.name) for old in stale if not set(old.authorities).isdisjoint(task.authorities)]
        changes, ids = changes_of(part, rows_of(before, task.authorities) if before else None, kinds, ids_so_far)
        yield changes
        small_tables = {name: getattr(part, name) for name in _SMALL_TABLES}
        surveys = part.element_surveys
        small_tables["element_surveys"] = surveys.assign(bridge=surveys["bridge"].map(ids["bridge_ids"]["id"]))
        yield _Outcome([row() for row in years], pack(part.as_frames() | ids), small_tables, counts_of(part, compared))


def _write(connection: Connection, part: StoredPart, outcome: _Outcome) -> Frames:
    """Write the rest of one part, and return its small tables, with the rows of elements among those that wait."""
    frames = outcome.small_tables
    waiting = frames["waiting"]
    if len(unlisted := frames["unlisted"]):
        waiting = stacked([waiting, waiting_elements(unlisted, read_quantities(connection, unlisted))])
    tables.write_years(connection, outcome.years)
    tables.write_part(connection, part, outcome.packed, waiting, frames["doubts"], frames["element_surveys"])
    return frames | {"waiting": waiting}
