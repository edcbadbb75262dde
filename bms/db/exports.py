"""Reading the tables of `bms export`. `bms.domain.tables.exports` declares their columns."""

import datetime as dt
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Connection, Row, select

from bms.condition.alerts import ALERT_COLUMNS, alerts_of
from bms.db.bulk import read_frame, with_messages
from bms.db.elements import element_forecast_export, element_rates_export, elements_export
from bms.db.facts import (
    Bridge,
    Doubt,
    Import,
    Inspection,
    MaintenanceEvent,
    Member,
    RejectedRow,
    WaitingRow,
    condition_on,
    grade_predates_work,
)
from bms.db.forecasts import read_forecast, stop_if_out_of_range
from bms.db.result_tables import BRIDGE_NAME, read_result
from bms.db.runs import StoredJob, latest_with
from bms.db.statements import waiting_counts
from bms.domain.project_sheet import works_in_english
from bms.domain.scales import scale_named
from bms.domain.scenarios import MAINTENANCE_SCENARIOS, USUAL
from bms.domain.tables import arranged, check, checked, columns_of, declaration, exports
from bms.domain.tables.condition import GradeBands, GradeChains, MemberStarts
from bms.domain.tables.decisions import DecisionCosts, DecisionOutcomes, DisplacedProjects
from bms.domain.tables.elements import ElementRates, MemberHealth
from bms.domain.tables.history import Doubts, UnusedRows
from bms.domain.tables.lifetimes import LifeEffects, Lifetimes
from bms.domain.tables.outlook import NETWORK, Hindcasts, Outlook, PastCondition, PastWork
from bms.domain.tables.planning import (
    Baselines,
    BudgetCurve,
    Budgets,
    Funds,
    Goals,
    Needs,
    Policies,
    ProgrammeChanges,
    ProgrammeItems,
    Renewals,
    ScenarioOutlooks,
    Sensitivity,
    UnfundedBridges,
)
from bms.domain.tables.reliability import MaintenanceScenarios, Profiles
from bms.domain.tables.safety import InspectionsDue
from bms.domain.tables.statutory import AssetValues, PlannedAndSpent, PlanYears, RepairDeadlines
from bms.domain.tables.study_results import StudyResults
from bms.domain.tables.targets import Targets
from bms.errors import BmsError

Reader = Callable[[Connection], pd.DataFrame]


@checked
def rejected_rows(connection: Connection) -> UnusedRows:
    """The rows that could not be read and the records that wait for their bridge, with their text."""
    place = (Import.id.label("import_id"), Import.file_name.label("file"), Import.sheet)
    unread = select(*place, RejectedRow.row, RejectedRow.reason, RejectedRow.reason_coded, RejectedRow.text)
    waiting = select(*place, WaitingRow.row, WaitingRow.reason, WaitingRow.reason_coded, WaitingRow.text)
    parts = [
        read_frame(connection, unread.join_from(RejectedRow, Import)),
        read_frame(connection, waiting.join_from(WaitingRow, Import)),
    ]
    return arranged(with_messages(pd.concat(parts).sort_values(["import_id", "row"], ignore_index=True)), UnusedRows)


def review_list(doubts: Doubts) -> pd.DataFrame:
    """The doubts in order, with the columns of the review list. Its `decision` is blank, for the user to fill in."""
    doubts = doubts.sort_values(["authority", "year", "earlier_id", "later_id"], ignore_index=True)
    pairs = [f"{row.authority} {row.year}: {row.earlier_id} -> {row.later_id}" for row in doubts.itertuples()]
    return doubts.assign(pair=pairs, decision=None, assumed=doubts["same"].map({True: "same", False: "different"}))


def _typed(frame: pd.DataFrame, table: Any) -> pd.DataFrame:
    """Without these types, a column that may have a missing value would be written as 1960.0."""
    types = {"integer": "Int64", "flag": "boolean"}
    optional = (column for column in columns_of(table) if column.optional and column.kind in types)
    return frame.astype({column.name: types[column.kind] for column in optional})


def _bridges(connection: Connection) -> pd.DataFrame:
    today = dt.date.today()
    described = [column for column in Bridge.__table__.columns if column.name != "condition"]
    condition = condition_on(today).label("condition")
    predates = grade_predates_work(today).label("grade_predates_work")
    frame = read_frame(connection, select(*described, condition, predates)).astype({predates.name: bool})
    frame = _typed(frame, exports.BridgesExport)
    return frame.sort_values([*BRIDGE_NAME, "life"], ignore_index=True)


def _by_year(table: Any, year: str) -> Reader:
    return lambda connection: _typed(_result(table, [year])(connection), table)


def _of_members(model: type[Inspection | MaintenanceEvent], table: Any) -> Reader:
    own = [name for name in declaration(table).names if hasattr(model, name)]

    def read(connection: Connection) -> pd.DataFrame:
        query = select(Bridge.authority, Bridge.bridge_id, Bridge.life, Member.member)
        query = query.add_columns(*(getattr(model, name) for name in own))
        frame = read_frame(connection, query.join_from(model, Member).join_from(Member, Bridge))
        return frame.sort_values(list(frame.columns), ignore_index=True)

    return read


def _rejected(connection: Connection) -> pd.DataFrame:
    rows = rejected_rows(connection)
    return rows.assign(reason=rows["reason"].map(str))


def _imports(connection: Connection) -> pd.DataFrame:
    imports = read_frame(connection, select(Import.__table__).order_by(Import.id)).astype({"year": "Int64"})
    waiting = imports["id"].map(waiting_counts(connection)).fillna(0).astype(int)
    return imports.assign(
        rows_loaded=imports["rows_loaded"] - waiting, rows_rejected=imports["rows_rejected"] + waiting
    )


def _latest(connection: Connection, table: Any) -> tuple[Row[Any], StoredJob]:
    if (latest := latest_with(connection, declaration(table).name)) is None:
        raise BmsError("no complete run has these results yet", "Run `bms run` first.")
    return latest


def _result(table: Any, order: Sequence[str] = ()) -> Reader:
    def read(connection: Connection) -> pd.DataFrame:
        frame = read_result(connection, _latest(connection, table)[1], table, in_english=True)
        return frame.sort_values(list(order), kind="stable", ignore_index=True) if order else frame

    return read


def _of_network(table: Any) -> Reader:
    """Without the rows of single regions and owners, which only their reports show."""

    def read(connection: Connection) -> pd.DataFrame:
        frame = _result(table)(connection)
        return frame[frame["by"] == NETWORK].reset_index(drop=True)

    return read


def _outlook(connection: Connection) -> pd.DataFrame:
    """With the programme's scenarios if there are any. Its `none` has the committed work, and takes that name."""
    frame = _of_network(Outlook)(connection)
    if latest_with(connection, declaration(ScenarioOutlooks).name) is None:
        return frame
    both = pd.concat([frame[frame["scenario"] == USUAL], _result(ScenarioOutlooks)(connection)])
    return both.sort_values(["scenario", "group", "year"], ignore_index=True)


def _element_rates(connection: Connection) -> pd.DataFrame:
    return element_rates_export(connection, _latest(connection, ElementRates)[1])


def _element_forecast(connection: Connection, year: int | None = None) -> pd.DataFrame:
    run, writer = _latest(connection, MemberHealth)
    year = run.as_of.year if year is None else year
    stop_if_out_of_range(run, year)
    return element_forecast_export(connection, writer, year)


def _forecast_bands(connection: Connection) -> pd.DataFrame:
    run, writer = _latest(connection, GradeBands)
    starts = read_result(connection, writer, MemberStarts)[[*BRIDGE_NAME, "member", "scale", "band"]]
    frame = starts.astype({"band": int}).merge(read_result(connection, writer, GradeBands), on="band", how="left")
    for name in ("best", "median", "worst"):
        grades = np.empty(len(frame), dtype=object)
        for scale, rows in frame.groupby("scale").indices.items():
            grades[rows] = np.array(scale_named(scale).grades, dtype=object)[frame[f"{name}_step"].to_numpy()[rows]]
        frame[name] = grades
    return frame.assign(year=run.as_of.year + frame["years_ahead"])


def _alerts(connection: Connection) -> pd.DataFrame:
    """Of the bridges as last described, so that a closure shows as soon as its file is loaded."""
    columns = [getattr(Bridge, name) for name in (*BRIDGE_NAME, *ALERT_COLUMNS)]
    query = select(*columns).where(Bridge.status == "in_service", ~grade_predates_work(dt.date.today()))
    bridges = read_frame(connection, query).sort_values(BRIDGE_NAME, ignore_index=True)
    alerts = alerts_of(bridges).join(bridges[BRIDGE_NAME], on="bridge")
    return _typed(alerts.assign(detail=alerts["detail"].map(str)), exports.AlertsExport)


def _maintenance_scenarios(connection: Connection) -> pd.DataFrame:
    wide = _result(MaintenanceScenarios)(connection)
    parts = [
        wide[[*BRIDGE_NAME, "member"]].assign(
            scenario=name, life_yr=wide[f"{scenario.key}_life_yr"], cost=wide[f"{scenario.key}_cost"]
        )
        for name, scenario in MAINTENANCE_SCENARIOS.items()
    ]
    return pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)


def _project_decisions(connection: Connection) -> pd.DataFrame:
    frame = _typed(_result(DecisionOutcomes)(connection), DecisionOutcomes)
    return frame.assign(work=frame["works"].map(works_in_english))


_READERS: dict[Any, Reader] = {
    exports.BridgesExport: _bridges,
    exports.InspectionsExport: _of_members(Inspection, exports.InspectionsExport),
    exports.EventsExport: _of_members(MaintenanceEvent, exports.EventsExport),
    exports.ElementsExport: elements_export,
    exports.AlertsExport: _alerts,
    exports.RejectedExport: _rejected,
    exports.ReviewExport: lambda connection: review_list(read_frame(connection, select(Doubt.__table__))),
    exports.ImportsExport: _imports,
    exports.LifetimesExport: _result(Lifetimes, ["kind", "member", "group", "aic"]),
    exports.EffectsExport: _result(LifeEffects),
    exports.DeteriorationExport: _result(GradeChains),
    exports.ForecastBandsExport: _forecast_bands,
    exports.ElementRatesExport: _element_rates,
    exports.ElementForecastExport: _element_forecast,
    exports.MemberHealthExport: _result(MemberHealth),
    exports.OutlookExport: _outlook,
    exports.HindcastsExport: _result(Hindcasts),
    exports.PastConditionExport: _of_network(PastCondition),
    exports.PastWorkExport: _result(PastWork),
    exports.TargetsExport: _result(Targets),
    exports.ProfilesExport: _result(Profiles),
    exports.InspectionsDueExport: _result(InspectionsDue, ["due_date"]),
    exports.MaintenanceScenariosExport: _maintenance_scenarios,
    exports.ProgrammeExport: _by_year(ProgrammeItems, "year"),
    exports.NeedsExport: _by_year(Needs, "due_year"),
    exports.RenewalsExport: _result(Renewals),
    exports.PoliciesExport: _result(Policies),
    exports.UnfundedExport: _result(UnfundedBridges),
    exports.ChangesExport: _result(ProgrammeChanges),
    exports.ProjectDecisionsExport: _project_decisions,
    exports.DecisionCostsExport: _result(DecisionCosts),
    exports.DisplacedExport: lambda connection: _typed(_result(DisplacedProjects)(connection), DisplacedProjects),
    exports.BudgetsExport: _result(Budgets),
    exports.FundsExport: _result(Funds),
    exports.GoalsExport: _result(Goals),
    exports.BudgetCurveExport: _result(BudgetCurve),
    exports.PlanYearsExport: _result(PlanYears),
    exports.AssetValuesExport: _result(AssetValues),
    exports.PlannedAndSpentExport: _result(PlannedAndSpent),
    exports.RepairDeadlinesExport: _by_year(RepairDeadlines, "start_by_date"),
    exports.BaselinesExport: _result(Baselines),
    exports.SensitivityExport: _result(Sensitivity),
    exports.StudiesExport: _result(StudyResults),
}
# Every export but the forecast, which takes a year, by name.
TABLES = {declaration(table).name: table for table in _READERS}


def export_table(connection: Connection, name: str, year: int | None = None, policy: str | None = None) -> pd.DataFrame:
    """One of the exports, from the facts or from the latest complete run that has it."""
    if name == "forecast":
        if year is None:
            raise BmsError("a forecast is for one year", "Pass --year.")
        run, _ = _latest(connection, ProgrammeItems if policy == "plan" else MemberStarts)
        return read_forecast(connection, run, year, policy or "usual")
    if name not in TABLES:
        raise BmsError(f"there is no table '{name}'", f"Choose from {', '.join(TABLES)}, forecast.")
    read = _READERS[TABLES[name]]
    if read is _element_forecast and policy in (None, "none"):
        read = partial(_element_forecast, year=year)
    elif year is not None or policy is not None:
        cause = "--year and --policy apply only to the forecast, and --year to element_forecast too"
        raise BmsError(cause, "Leave them out.")
    frame = arranged(read(connection), TABLES[name]).copy()
    check(frame, TABLES[name])
    return frame
