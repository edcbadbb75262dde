"""Build the maintenance programme within the yearly budgets."""

import time
from collections.abc import Callable

import pandas as pd

from bms.db.result_tables import BRIDGE_NAME
from bms.domain.arrays import Floats
from bms.domain.details import ScheduleDetails
from bms.domain.tables import from_rows
from bms.domain.tables.condition import BridgeStates
from bms.domain.tables.planning import (
    Budgets,
    Funds,
    Goals,
    GroupOutlooks,
    ProgrammeChanges,
    ProgrammeItems,
    UnfundedBridges,
)
from bms.domain.tables.reliability import MaintenanceScenarios, Profiles
from bms.errors import BmsError
from bms.jobs.context import Context, Output
from bms.planning import reasons
from bms.planning.model.budgets import fund_budgets, fund_of_bridges, fund_table
from bms.planning.model.commitments import commit
from bms.planning.model.futures import Assumptions
from bms.planning.model.goals import poor_goals_pct
from bms.planning.model.network import network_of
from bms.planning.programme import Planner, scenario_name, scenario_tables
from bms.reliability.curves import weakest_member_scenarios
from bms.settings.parameters import Programme

_MOST_WARNINGS = 5


def run(context: Context) -> Output:
    """Solve the programme at its budget, at each multiple of it, and at the least budget for each goal."""
    settings = context.settings
    rules = settings.programme
    planner, budgets = planner_of(context)
    network = planner.network

    by_multiple = planner.scenarios(budgets)
    base = by_multiple[1.0]
    condition = context.results(BridgeStates).set_index("bridge")["condition"]
    goals, by_goal = planner.goals(by_multiple, poor_goals_pct(network, condition))
    by_name = {scenario_name(multiple): outcome for multiple, outcome in by_multiple.items()}
    years, group_outlooks = scenario_tables(network, by_name | by_goal)

    items = reasons.items(planner, base)
    named_items = context.named(items)
    awaited = context.history.bridges.loc[planner.commitments.awaited, BRIDGE_NAME]
    _warn_of_commitments(context, named_items, awaited["bridge_id"])
    before = context.previous(ProgrammeItems, in_english=True)
    changes = from_rows([], ProgrammeChanges) if before is None else reasons.changes(named_items, before)
    maintenance = weakest_member_scenarios(
        context.results(Profiles),
        context.states,
        network.bridges["value"],
        context.now,
        settings.reliability,
        settings.treatments,
        rules.discount_rate,
    )

    replacement_value = network.bridges["value"].sum()
    mean_budget = budgets.sum() / network.horizon
    details = ScheduleDetails(
        budget=budgets[:, 0].sum(),
        mean_budget=mean_budget,
        budget_given=rules.budget is not None or bool(rules.budget_by_year or rules.budget_by_group),
        budget_share_pct=100 * mean_budget / replacement_value,
        replacement_value=replacement_value,
        multiples={scenario_name(multiple): multiple for multiple in by_multiple},
        compared=before is not None,
        commitments_outside=planner.commitments.outside,
        awaiting_record=list(awaited.itertuples(index=False, name=None)),
        size_assumed=int(network.bridges["size_assumed"].sum()),
        traffic_assumed=int(network.bridges["traffic_assumed"].sum()),
    )
    tables = {
        ProgrammeItems: items,
        UnfundedBridges: reasons.unfunded(planner, base),
        ProgrammeChanges: changes,
        Budgets: years,
        GroupOutlooks: group_outlooks,
        Funds: fund_table(rules, budgets, base.spent),
        Goals: goals,
        MaintenanceScenarios: maintenance,
    }
    return Output(details, tables)


def planner_of(context: Context) -> tuple[Planner, Floats]:
    """The planner of the standing bridges, and the budgets by fund and year."""
    settings = context.settings
    rules = settings.programme
    standing = context.history.standing()
    assumed = Assumptions(
        rules, settings.costs, settings.reliability, settings.treatments, settings.targets.design_life_yr
    )
    first_year = context.as_of.year + 1
    network = network_of(standing, context.states, context.results(Profiles), context.model, first_year, assumed)

    def start_timer() -> Callable[[], float]:
        end = time.monotonic() + rules.time_limit_s
        return lambda: end - time.monotonic()

    _check_groups(standing[rules.groups_by], rules)
    fund = fund_of_bridges(standing[rules.groups_by], rules)
    commitments = commit(network, context.derived.commitments, settings.members)
    return Planner(network, commitments, fund, start_timer), fund_budgets(network, fund)


def _check_groups(groups: pd.Series, rules: Programme) -> None:
    known = {name.casefold() for name in groups.dropna().unique()}
    if unknown := [name for name in rules.budget_by_group if name.casefold() not in known]:
        cause = f"programme.budget_by_group names {unknown[0]!r}, which is no bridge's {rules.groups_by}"
        raise BmsError(cause, f"Choose from: {', '.join(groups.value_counts().index[:30]) or 'none is given'}.")


def _warn_of_commitments(context: Context, items: pd.DataFrame, awaited: pd.Series) -> None:
    for name in awaited.head(_MOST_WARNINGS):
        context.warn(f"bridge {name} is poor, and its work for {context.as_of.year} is committed but not on record.")
    doubtful = items[items["caution"].notna()]
    for row in doubtful.head(_MOST_WARNINGS).itertuples():
        context.warn(f"bridge {row.bridge_id}, {row.action} {row.member} in {row.year}: {row.reason}")
    if len(doubtful) > _MOST_WARNINGS:
        context.warn(f"`bms export programme` gives a caution on {len(doubtful):,} committed works in all.")
