"""Write the HTML report and the Excel workbook."""

from functools import partial
from typing import Any

import pandas as pd

from bms.condition.alerts import alerts_of
from bms.db.cores import meanwhile
from bms.db.editions import advice_on, files_to_load_again
from bms.db.engine import reading
from bms.db.exports import review_list
from bms.domain.authorities import STATE_NAMES
from bms.domain.details import OutlookDetails, ProfileDetails, RefitDetails, ReportDetails, ScheduleDetails
from bms.domain.tables import arranged, condition, lifetimes, outlook, planning, reliability, statutory
from bms.domain.tables.elements import ElementRates, MemberHealth
from bms.domain.tables.reports import BridgeChanges, BridgeGrades, ReviewList, WorkDone
from bms.domain.tables.safety import InspectionsDue
from bms.domain.tables.study_results import StudyResults
from bms.domain.tables.targets import Targets
from bms.errors import BmsError
from bms.jobs.boundary import boundary_of
from bms.jobs.context import Context, Output
from bms.jobs.decisions import for_the_report
from bms.jobs.elements import elements_of
from bms.reports import publish
from bms.reports.conventions import language_for, with_fund_names, with_place_names
from bms.reports.folder import PAGE, WORKBOOK
from bms.reports.view import RunView
from bms.settings.record import from_record, merged

_MOST_UNTRANSLATED = 200


def run(context: Context) -> Output:
    """Write the reports out of sight. They take the place of the last ones when the run is complete."""
    options = context.settings.report
    if options.owner and options.region:
        raise BmsError("a report is for one owner or one region, not both", "Leave one of them out.")
    view = _view_of(context)
    for by, name in (("owner", options.owner), ("region", options.region)):
        if name:
            view = view.only(by, _as_in_the_data(name, by, view.standing[by]))
    folder, switch = publish.draft(view, options.out, context.tell, meanwhile)
    files = [str(options.out / name) for name in (PAGE, WORKBOOK)]
    return Output(ReportDetails(folder, files, sorted(view.language.missing)[:_MOST_UNTRANSLATED]), switch=switch)


def _as_in_the_data(name: str, by: str, values: pd.Series) -> str:
    """An owner or region may be named in any case, and a US state in full."""
    known = values.value_counts().index
    for value in known:
        if name.casefold() in (value.casefold(), STATE_NAMES.get(value, "").casefold()):
            return str(value)
    raise BmsError(f"no bridge has the {by} '{name}'", f"Choose from: {', '.join(known[:30]) or 'none is given'}.")


def _view_of(context: Context) -> RunView:
    history = context.derived.whole_history
    standing = history.standing()
    used = from_record(merged(*(job.settings for job in context.needed.values())))

    def of_standing(frame: pd.DataFrame, table: Any) -> pd.DataFrame:
        frame = frame.join(history.members[["bridge", "member"]], on="member_no")
        return arranged(frame, table)[frame["bridge"].isin(standing.index)]

    states = context.results(condition.BridgeStates)
    # The codes of a bridge that has been replaced since are those of the old one.
    as_listed = standing.drop(states.loc[states["replaced_year"].notna(), "bridge"])
    with reading(context.engine) as connection:
        outdated = files_to_load_again(connection)

    return RunView(
        language=language_for(context.settings.report, used.costs.currency, standing),
        options=context.settings.report,
        run_id=context.run_id,
        as_of=context.as_of,
        used=used,
        given=frozenset(key for job in context.needed.values() for key in job.given),
        failures=[message for job in context.needed.values() for message in job.failure_messages()],
        fits=context.details(RefitDetails),
        past=context.details(OutlookDetails),
        repair_levels=context.details(ProfileDetails),
        schedule=context.details(ScheduleDetails),
        load_again=advice_on(outdated) if outdated else None,
        boundary=boundary_of(context.settings.report, standing),
        standing=with_place_names(standing),
        inspections=of_standing(history.inspections, BridgeGrades),
        events=of_standing(history.events, WorkDone),
        imports=context.derived.imports,
        rejected=context.rejected,
        doubts=arranged(review_list(context.derived.doubts), ReviewList),
        lifetimes=context.results(lifetimes.Lifetimes),
        effects=context.results(lifetimes.LifeEffects),
        chains=context.results(condition.GradeChains),
        members=context.results(condition.MemberStarts),
        bands=context.results(condition.GradeBands),
        element_rates=context.results(ElementRates),
        member_health=context.results(MemberHealth),
        elements_of=partial(elements_of, context.engine, context.results(ElementRates)),
        forecasts=context.results(outlook.Outlook),
        hindcasts=context.results(outlook.Hindcasts),
        past_condition=context.results(outlook.PastCondition),
        past_work=context.results(outlook.PastWork),
        targets=context.results(Targets),
        profiles=context.results(reliability.Profiles),
        states=states,
        alerts=alerts_of(as_listed),
        inspections_due=context.results(InspectionsDue),
        maintenance=context.results(reliability.MaintenanceScenarios),
        needs=context.results(planning.Needs),
        renewals=context.results(planning.Renewals),
        policies=context.results(planning.Policies),
        programme=context.results(planning.ProgrammeItems),
        unfunded=context.results(planning.UnfundedBridges),
        changes=arranged(context.numbered(context.results(planning.ProgrammeChanges)), BridgeChanges),
        budgets=context.results(planning.Budgets),
        group_outlooks=context.results(planning.GroupOutlooks),
        funds=with_fund_names(context.results(planning.Funds), standing),
        goals=context.results(planning.Goals),
        scenario_outlooks=context.results(planning.ScenarioOutlooks),
        curve=context.results(planning.BudgetCurve),
        baselines=context.results(planning.Baselines),
        sensitivity=context.results(planning.Sensitivity),
        plan_years=context.results(statutory.PlanYears),
        asset_values=context.results(statutory.AssetValues),
        planned_and_spent=context.results(statutory.PlannedAndSpent),
        deadlines=context.results(statutory.RepairDeadlines),
        studies=context.results(StudyResults),
        **for_the_report(context),
    )
