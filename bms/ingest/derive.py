"""From what the files said to the history of the network.

It is a pure function of the statements, so the order of the dumps cannot matter, and a run can see the network
exactly as it was known on an earlier day. Whatever a load has stored for the same statements is read, and not derived.
"""

import datetime as dt
import zlib
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from sqlalchemy import Connection

from bms.db.history import read_packed_part
from bms.db.packing import unpack, verify
from bms.domain.history import History
from bms.domain.tables import arranged, checked
from bms.domain.tables.decisions import StandingDecisions
from bms.domain.tables.elements import BridgeSurveys, PlacedSurveys
from bms.domain.tables.history import CommittedWork, Doubts, Imports
from bms.domain.tables.linking import BridgeRows
from bms.ingest.history.joining import joined_parts
from bms.ingest.history.parts import Part, notes_by_import
from bms.ingest.history.plan import Plan, Task, plan_history
from bms.ingest.linking.project_decisions import standing_decisions


@checked
@dataclass(frozen=True)
class Derived:
    """The history, and all else that follows from the statements.

    history: what the methods see. whole_history: with the earlier bridges that no inventory lists.
    imports: their `warnings` end with those that linking gives.
    """

    history: History
    whole_history: History
    imports: Imports
    sightings: BridgeRows
    doubts: Doubts
    commitments: CommittedWork
    element_surveys: PlacedSurveys
    project_decisions: StandingDecisions


def derive(
    connection: Connection,
    day: dt.date | None = None,
    authorities: Collection[str] | None = None,
    *,
    from_nothing: bool = False,
) -> Derived:
    """The history of these authorities, or of all, as it was known on `day`.

    from_nothing: use nothing that is stored but the statements. The result is the same.
    """
    texts: dict[str, str] = {}
    try:
        plan = plan_history(connection, day, authorities, from_nothing=from_nothing)
        return _assembled(plan, [_part(connection, plan, task, texts) for task in plan.tasks])
    except zlib.error:
        # What was stored is damaged, but all of it follows from the statements.
        return derive(connection, day, authorities, from_nothing=True)


def derivation(connection: Connection, day: dt.date, authorities: Collection[str] | None) -> Callable[[], Derived]:
    """Read the years of an earlier day, and return a function that derives its history without the database."""
    try:
        plan = plan_history(connection, day, authorities)
        sources = [plan.sources(connection, task.years) for task in plan.tasks]
        for own in sources:
            for packed in own.packed.values():
                verify(packed)
    except zlib.error:
        plan = plan_history(connection, day, authorities, from_nothing=True)
        sources = [plan.sources(connection, task.years) for task in plan.tasks]
    return lambda: _assembled(plan, [task.derive(own) for task, own in zip(plan.tasks, sources, strict=True)])


def _part(connection: Connection, plan: Plan, task: Task, texts: dict[str, str]) -> Part:
    if task.is_stored:
        return Part.from_frames(unpack(read_packed_part(connection, task.name), texts))
    return task.derive(plan.sources(connection, task.years))


def _assembled(plan: Plan, parts: list[Part]) -> Derived:
    whole = joined_parts(parts)
    imports = plan.statements.imports
    notes = notes_by_import(whole.notes, whole.counted, whole.practice)
    warnings = [own + notes.get(number, []) for number, own in imports["warnings"].items()]
    surveys = whole.element_surveys
    of_listed = surveys[surveys["bridge"].notna() & ~surveys["prior"]]
    rows = arranged(whole.sightings, BridgeRows)
    return Derived(
        history=replace(whole.history, element_surveys=arranged(of_listed.astype({"bridge": int}), BridgeSurveys)),
        whole_history=whole.whole_history,
        imports=imports.assign(warnings=pd.Series(warnings, imports.index, object)),
        sightings=rows.astype({name: np.int32 for name in rows if name != "year"}).copy(),
        doubts=whole.doubts,
        commitments=whole.commitments,
        element_surveys=surveys,
        project_decisions=standing_decisions(plan.statements.project_decisions, whole.sightings, whole.history),
    )
