"""The tables that users script against. Columns may be added, and are never renamed."""

from collections.abc import Callable
from typing import Any

import pandas as pd
from sqlalchemy import Connection, Row, select

from bms.db import results
from bms.db.base import Base
from bms.db.bulk import read_frame
from bms.db.facts import Bridge, Doubt, Import, Inspection, MaintenanceEvent, Member, RejectedRow, WaitingRow
from bms.db.forecasts import read_forecast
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


def _run_with(connection: Connection, job: str) -> Row[Any]:
    if (run := latest_run(connection, job)) is None:
        raise BmsError("no complete run has these results yet", "Run `bms run` first.")
    return run


def _result(model: type[Base], columns: str, order: list[str] | None = None) -> Callable[[Connection], pd.DataFrame]:
    def read(connection: Connection) -> pd.DataFrame:
        frame = read_results(connection, model, _run_with(connection, WRITTEN_BY[model]).id)[columns.split()]
        return frame.sort_values(order, kind="stable", ignore_index=True) if order else frame

    return read


TABLES: dict[str, Callable[[Connection], pd.DataFrame]] = {
    "bridges": _bridges,
    "inspections": _of_members(Inspection, "date grade scale date_precision strength_ratio"),
    "events": _of_members(MaintenanceEvent, "date action cost origin evidence date_precision"),
    "rejected": rejected_rows,
    "review": lambda connection: review_list(read_frame(connection, select(Doubt.__table__))),
    "imports": lambda connection: (
        read_imports(connection).reset_index().drop(columns=["reading", "warnings_coded"]).astype({"year": "Int64"})
    ),
    "lifetimes": _result(
        results.Lifetime,
        "kind member group family parameters selected basis n n_events log_likelihood aic anderson_darling "
        "mean_life_yr b10_life_yr sd_life_yr median_life_yr reliability_at_mean hazard_at_mean "
        "reliability_at_design_life hazard_at_design_life residual_life_at_design_life_yr intervals extrapolated note "
        "papers_mean_life_yr previous_mean_life_yr large_change",
        ["kind", "member", "group", "aic"],
    ),
    "effects": _result(results.LifeEffect, "kind member factor level against change_pct low_pct high_pct n_events"),
    "targets": _result(
        results.Target,
        "limit_state consequence_class optimal_beta code_beta residual_life_yr low_beta high_beta basis "
        "beta_by_ratio resistances",
    ),
    "profiles": _result(
        results.Profile,
        "bridge_id member beta fuzzy_beta reliability_grade repair_year replace_year remaining_life_yr "
        "failure_possibility repair_beta basis authority",
    ),
    "programme": _result(
        results.ProgrammeItem, "bridge_id member year action cost benefit reason safety committed authority", ["year"]
    ),
    "unfunded": _result(results.Unfunded, "bridge_id work cost benefit reason cause safety authority"),
    "changes": _result(results.ProgrammeChange, "bridge_id change year year_before cost cost_before authority"),
    "studies": _result(results.StudyResult, "file computed_in_run error result"),
    "budgets": _result(
        results.Budget,
        "scenario year budget spent poor_area_pct benefit upper_bound gap projects status "
        "benefit_cost_benefit worst_first_benefit good_area_pct fair_area_pct "
        "good_count_pct fair_count_pct poor_count_pct",
    ),
}


def export_table(
    connection: Connection, table: str, year: int | None = None, policy: str | None = None
) -> pd.DataFrame:
    if table == "forecast":
        if year is None:
            raise BmsError("a forecast is for one year", "Pass --year.")
        run = _run_with(connection, "schedule" if policy == "plan" else "refit")
        return read_forecast(connection, run, year, policy or "usual")
    if table not in TABLES:
        raise BmsError(f"there is no table '{table}'", f"Choose from {', '.join(TABLES)}, forecast.")
    if year is not None or policy is not None:
        raise BmsError("--year and --policy apply only to the forecast", "Leave them out.")
    return TABLES[table](connection)
