"""The tables that users script against. Columns may be added, and are never renamed."""

from collections.abc import Callable

import pandas as pd
from sqlalchemy import Connection, select

from bms.db import results
from bms.db.base import Base
from bms.db.bulk import read_frame
from bms.db.facts import Bridge, Doubt, Import, Inspection, MaintenanceEvent, Member, RejectedRow, WaitingRow
from bms.db.runs import WRITTEN_BY, latest_run, read_results
from bms.db.statements import read_imports
from bms.errors import BmsError

_WHOLE_NUMBERS = ("built_year", "rebuilt_year", "removed_year", "adt", "first_seen_year", "last_seen_year")
_OF_BRIDGE = ["authority", "bridge_id"]


def _leading(frame: pd.DataFrame, columns: str) -> pd.DataFrame:
    first = columns.split()
    return frame[[*first, *(column for column in frame if column not in first)]]


def _bridges(connection: Connection) -> pd.DataFrame:
    frame = read_frame(connection, select(Bridge.__table__)).drop(
        columns=["id", "import_id", "ended_after", "ended_by"]
    )
    frame = frame.astype(dict.fromkeys((*_WHOLE_NUMBERS, "inspection_interval_mo"), "Int64") | {"on_nhs": "boolean"})
    frame = frame.sort_values([*_OF_BRIDGE, "life"], ignore_index=True)
    return _leading(frame, "bridge_id name region built_year length_m width_m deck_area_m2 status condition")


def _of_members(model: type[Inspection | MaintenanceEvent], columns: str) -> Callable[[Connection], pd.DataFrame]:
    def read(connection: Connection) -> pd.DataFrame:
        own = (getattr(model, name) for name in columns.split())
        query = select(Bridge.bridge_id, Member.member, *own, Bridge.authority, Bridge.life)
        frame = read_frame(connection, query.join_from(model, Member).join_from(Member, Bridge))
        order = [*_OF_BRIDGE, "life", "member", *columns.split()]
        return frame.sort_values(order, ignore_index=True)

    return read


def rejected_rows(connection: Connection) -> pd.DataFrame:
    """Rows that could not be read, with their text, and records that wait for their bridge."""
    place = (Import.id.label("import_id"), Import.file_name.label("file"), Import.sheet)
    unread = select(*place, RejectedRow.row, RejectedRow.reason, RejectedRow.text).join_from(RejectedRow, Import)
    waiting = select(*place, WaitingRow.row, WaitingRow.reason).join_from(WaitingRow, Import)
    frame = pd.concat([read_frame(connection, unread), read_frame(connection, waiting).assign(text=None)])
    return _leading(frame.sort_values(["import_id", "row"], ignore_index=True), "file row reason")


def review_list(doubts: pd.DataFrame) -> pd.DataFrame:
    """Doubtful matches, with a blank `decision` for the user to fill in."""
    doubts = doubts.sort_values(["authority", "year", "earlier_id", "later_id"], ignore_index=True)
    pairs = [f"{row.authority} {row.year}: {row.earlier_id} -> {row.later_id}" for row in doubts.itertuples()]
    listed = doubts.assign(pair=pairs, decision=None, assumed=doubts["same"].map({True: "same", False: "different"}))
    return listed[["pair", "decision", "assumed", "earlier", "later", "reason", "score"]]


def _result(model: type[Base], columns: str, order: list[str] | None = None) -> Callable[[Connection], pd.DataFrame]:
    def read(connection: Connection) -> pd.DataFrame:
        run = latest_run(connection, WRITTEN_BY[model])
        if run is None:
            raise BmsError("no complete run has these results yet", "Run `bms run` first.")
        frame = read_results(connection, model, run.id)[columns.split()]
        return frame.sort_values(order, kind="stable", ignore_index=True) if order else frame

    return read


TABLES: dict[str, Callable[[Connection], pd.DataFrame]] = {
    "bridges": _bridges,
    "inspections": _of_members(Inspection, "date grade scale date_precision"),
    "events": _of_members(MaintenanceEvent, "date action cost origin evidence date_precision"),
    "rejected": rejected_rows,
    "review": lambda connection: review_list(read_frame(connection, select(Doubt.__table__))),
    "imports": lambda connection: (
        read_imports(connection).reset_index().drop(columns="reading").astype({"year": "Int64"})
    ),
    "lifetimes": _result(
        results.Lifetime,
        "kind member group family parameters selected basis n n_events log_likelihood aic anderson_darling "
        "mean_life_yr b10_life_yr intervals extrapolated note",
        ["kind", "member", "group", "aic"],
    ),
    "targets": _result(
        results.Target, "limit_state consequence_class optimal_beta code_beta residual_life_yr low_beta high_beta basis"
    ),
    "profiles": _result(
        results.Profile,
        "bridge_id member beta fuzzy_beta reliability_grade repair_year replace_year remaining_life_yr basis authority",
    ),
    "programme": _result(
        results.ProgrammeItem, "bridge_id member year action cost benefit reason safety authority", ["year"]
    ),
    "unfunded": _result(results.Unfunded, "bridge_id work cost benefit reason safety authority"),
    "budgets": _result(
        results.Budget, "scenario year budget spent poor_area_pct benefit upper_bound gap projects", ["budget"]
    ),
}


def export_table(connection: Connection, table: str) -> pd.DataFrame:
    if table not in TABLES:
        raise BmsError(f"there is no table '{table}'", f"Choose from {', '.join(TABLES)}.")
    return TABLES[table](connection)
