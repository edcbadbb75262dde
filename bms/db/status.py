"""A summary of a database. It imports no numerical library, so that `bms status` answers at once."""

import datetime as dt
from typing import Any

from sqlalchemy import Connection, func, select

from bms.db.editions import files_to_load_again
from bms.db.facts import (
    Bridge,
    Doubt,
    Import,
    Inspection,
    MaintenanceEvent,
    RejectedRow,
    WaitingRow,
    condition_on,
    grade_predates_work,
)
from bms.db.results import Run
from bms.domain.authorities import STATE_NAMES

NOTHING: dict[str, Any] = {
    "imports": 0,
    "dump_years": [],
    "bridges": {"in_service": 0, "removed": 0, "replaced": 0},
    "condition": {"good": 0, "fair": 0, "poor": 0, "ungraded": 0},
    "grades_predating_work": 0,
    "deck_area_m2": 0,
    "inspections": 0,
    "events": {"recorded": 0, "inferred": 0},
    "rejected_rows": 0,
    "doubtful_matches": 0,
    "files_to_load_again": [],
    "runs": [],
    "night": None,
}


def read_status(connection: Connection) -> dict[str, Any]:
    """Most of what `bms status --json` prints: counts of the facts, and the last five runs."""

    def count(model: Any, *where: Any) -> int:
        return connection.scalar(select(func.count()).select_from(model).where(*where)) or 0

    def counts(name: str, column: Any) -> dict[str, int]:
        rows = connection.execute(select(column, func.count()).group_by(column))
        return NOTHING[name] | {value or "ungraded": number for value, number in rows}

    standing = Bridge.status == "in_service"
    today = dt.date.today()
    conditions = select(condition_on(today).label("condition")).where(standing).subquery()
    runs = select(Run.id, Run.status, Run.as_of, Run.started_at, Run.finished_at, Run.error)
    return {
        "imports": count(Import),
        "dump_years": sorted(filter(None, connection.scalars(select(Import.year).distinct()))),
        "bridges": counts("bridges", Bridge.status),
        "condition": counts("condition", conditions.c.condition),
        "grades_predating_work": count(Bridge, standing, grade_predates_work(today)),
        "deck_area_m2": round(connection.scalar(select(func.sum(Bridge.deck_area_m2)).where(standing)) or 0),
        "inspections": count(Inspection),
        "events": counts("events", MaintenanceEvent.origin),
        "rejected_rows": count(RejectedRow) + count(WaitingRow),
        "doubtful_matches": count(Doubt),
        "files_to_load_again": files_to_load_again(connection),
        "runs": [dict(row) for row in connection.execute(runs.order_by(Run.id.desc()).limit(5)).mappings()],
    }


def is_in_the_us(connection: Connection) -> bool:
    """Whether most of the bridges in service are in a US state's inventory."""
    standing = select(func.count()).select_from(Bridge).where(Bridge.status == "in_service")
    of_states = standing.where(Bridge.authority.in_(STATE_NAMES))
    return 2 * connection.execute(of_states).scalar_one() > connection.execute(standing).scalar_one()
