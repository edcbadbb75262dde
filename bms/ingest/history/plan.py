"""Dividing the statements into parts, and finding which of these are stored as they would be derived now."""

import datetime as dt
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import pandas as pd
from sqlalchemy import Connection

from bms.db.history import StoredPart, read_packed_years, stored_parts, stored_years
from bms.db.statements import Statements, read_listings, read_sightings_of, read_statements
from bms.domain.authorities import STATE_NAMES
from bms.domain.tables.history import Imports
from bms.domain.tables.statements import Sightings
from bms.ingest.formats.registry import format_names
from bms.ingest.history import routing
from bms.ingest.history.digests import digest, frame_digest, rules_digest
from bms.ingest.history.following import Sources
from bms.ingest.history.parts import Part, batches, survey_of, with_records
from bms.ingest.history.years import Year, years_of
from bms.ingest.known import statements_known_on
from bms.ingest.linking.survey import Survey

# Each part costs a fifth of a second to derive, however small it is. So small authorities share one.
_PART_ROWS = 30_000
# The name of the part for the rows that name no listed authority.
_NOWHERE = ""
_OF_AN_IMPORT = ["sha256", "reading", "edition", "format", "year", "load_no"]

ReadSightings = Callable[[Connection, Collection[int], Collection[str]], Sightings]


@dataclass(frozen=True)
class Task:
    """One part to read or to derive: its authorities, their years, and their records, elements and decisions.

    reasons: see `with_records`. The other fields are those of `bms.db.facts.HistoryPart`.
    """

    name: str
    authorities: list[str]
    years: list[Year]
    statements: Statements
    reasons: pd.Series
    imports: list[int]
    digest: str
    is_stored: bool = False

    def derive(self, sources: Sources, compared: Collection[int] = ()) -> Part:
        """Derive it. For `compared`, see `survey`."""
        return with_records(survey_of(self.authorities, self.years, sources, compared), self.statements, self.reasons)


@dataclass(frozen=True)
class Plan:
    """The `statements` that are known on `day`, and the `tasks` that give their history, in order."""

    statements: Statements
    day: dt.date | None
    years: list[Year]
    tasks: list[Task]

    def sources(
        self, connection: Connection, years: Sequence[Year], read_sightings: ReadSightings = read_sightings_of
    ) -> Sources:
        """Read what is needed to follow these years."""
        pending = [year for year in years if not year.is_stored]
        import_ids = {number for year in pending for number in year.import_ids}
        sightings = read_sightings(connection, import_ids, {year.authority for year in pending})
        packed = read_packed_years(connection, [year.key for year in years if year.is_stored])
        return Sources(self.statements, packed, sightings, self.day)


def plan_history(
    connection: Connection,
    day: dt.date | None = None,
    authorities: Collection[str] | None = None,
    *,
    from_nothing: bool = False,
    before_reading_sightings: Callable[[], None] = lambda: None,
) -> Plan:
    """The plan for the history of these authorities, or of all, as it was known on `day`.

    from_nothing: use nothing that is stored but the statements.
    """
    statements = read_statements(connection)
    listings = read_listings(connection)
    listed = sorted({authority for _, authority, _ in listings})
    owners_lists = _owners_lists_to_join(statements.imports, listed)
    known_years = {} if from_nothing else stored_years(connection)
    years = years_of(statements, listings, owners_lists, known_years, None)

    records = statements.records
    homes = records["authority"].fillna(listed[0]) if len(listed) == 1 else records["authority"]
    shared = pd.DataFrame(columns=["label", "authority"])
    if len(listed) > 1 and homes.isna().any():
        before_reading_sightings()
        candidates = routing.candidates_of(connection, records[homes.isna()], years)
        shared = candidates[candidates.duplicated("label", keep=False)]
        if len(shared):
            records = routing.with_first_listers(connection, records, statements.imports, shared)
        only = candidates.drop(shared.index).set_index("label")["authority"]
        homes = records["authority"].mask(records.index.isin(only.index), only)
    statements = replace(statements, records=records)
    if day:
        statements = statements_known_on(statements, day)
        years = years_of(statements, listings, owners_lists, known_years, day)
    plan = Plan(statements, day, years, [])
    wanted = [name for name in listed if authorities is None or name in authorities]
    stored = [] if from_nothing else stored_parts(connection)
    no_reasons = pd.Series([], dtype=object)

    if owners_lists:
        # An owner's table may be joined to any state, so all authorities are one part.
        own_years = [year for year in years if year.of_owners or year.authority in wanted]
        if authorities is not None:
            surveys = statements.element_surveys
            statements = replace(statements, element_surveys=surveys[surveys["authority"].isin(authorities)])
        return replace(plan, tasks=[_marked(_task(wanted, own_years, statements, no_reasons), stored)])

    def surveyed(names: Collection[str]) -> Survey:
        own = [year for year in years if year.authority in names]
        return survey_of(sorted(names), own, plan.sources(connection, own))

    homes = homes[statements.records.index]
    reasons = no_reasons
    if len(unsettled := statements.records[homes.isna() & homes.index.isin(shared["label"])]):
        found, reasons = routing.settled_by_sites(unsettled, shared, surveyed)
        homes = homes.mask(homes.index.isin(found.index), found)
        named = statements.records["authority"].mask(homes.index.isin(found.index), found)
        statements = replace(statements, records=statements.records.assign(authority=named))

    def task_of(names: list[str]) -> Task:
        def is_own(column: pd.Series) -> pd.Series:
            return column.isin(names) if names else ~column.isin(listed)

        own = replace(
            statements,
            records=statements.records[is_own(homes)],
            decisions=statements.decisions[is_own(statements.decisions["authority"])],
            element_surveys=statements.element_surveys[is_own(statements.element_surveys["authority"])],
        )
        own_years = [year for year in years if year.authority in names]
        return _marked(_task(names, own_years, own, no_reasons if names else reasons), stored)

    tasks = _divided(wanted, years, stored, task_of)
    nowhere = task_of([])
    return replace(plan, tasks=[*tasks, nowhere] if not tasks or (nowhere.imports and authorities is None) else tasks)


def _owners_lists_to_join(imports: Imports, authorities: Collection[str]) -> list[int]:
    """The imports of owners' tables of bridges, if these authorities include a state to which they might be joined."""
    if STATE_NAMES.keys().isdisjoint(authorities):
        return []
    formats = format_names(lambda entry: entry.is_owners and entry.lists_bridges)
    return imports.index[imports["format"].isin(formats)].tolist()


def _divided(
    authorities: list[str], years: Sequence[Year], stored: Sequence[StoredPart], task_of: Callable[[list[str]], Task]
) -> list[Task]:
    """The stored parts that still hold, and new parts for the authorities between them."""
    holding: dict[str, Task] = {}
    for part in stored:
        names = part.authorities
        are_neighbours = names and [name for name in authorities if names[0] <= name <= names[-1]] == names
        if are_neighbours and (task := task_of(names)).is_stored:
            holding |= dict.fromkeys(names, task)
    tasks: list[Task] = []
    for part_name, names_in_turn in groupby(authorities, lambda name: holding[name].name if name in holding else None):
        tasks += [holding[part_name]] if part_name else map(task_of, batches(names_in_turn, years, _PART_ROWS))
    return tasks


def _task(authorities: list[str], years: list[Year], statements: Statements, reasons: pd.Series) -> Task:
    frames = statements.records, statements.decisions, statements.element_surveys
    import_ids = {number for year in years for number in year.import_ids}
    import_ids.update(*(frame["import_id"].unique().tolist() for frame in frames))
    rests_on = digest(
        rules_digest(),
        authorities,
        [(year.key, year.digest) for year in years],
        statements.imports.loc[sorted(import_ids), _OF_AN_IMPORT].to_numpy().tolist(),
        *map(frame_digest, frames),
        [reason.coded for reason in reasons],
    )
    name = authorities[0] if authorities else _NOWHERE
    return Task(name, authorities, years, statements, reasons, sorted(import_ids), rests_on)


def _marked(task: Task, stored: Sequence[StoredPart]) -> Task:
    is_stored = all(year.is_stored for year in task.years) and any(part.digest == task.digest for part in stored)
    return replace(task, is_stored=is_stored)
