"""Build the maintenance programme within the yearly budgets."""

import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from bms.db.result_tables import BRIDGE_NAME
from bms.domain.arrays import Floats, Ints
from bms.domain.counties import districts_as_written
from bms.domain.details import OutlookDetails, ScheduleDetails, Solved
from bms.domain.scenarios import BASE
from bms.domain.tables import from_rows, planning
from bms.domain.tables.condition import BridgeStates
from bms.domain.tables.lifetimes import Lifetimes
from bms.domain.tables.outlook import NHS
from bms.domain.tables.reliability import MaintenanceScenarios, Profiles
from bms.economics.costs import value_bridges
from bms.errors import BmsError
from bms.jobs.context import Context, Output
from bms.jobs.decisions import decided_planner, decision_tables, undecided_before, without_decisions
from bms.jobs.plans import plan_tables
from bms.jobs.retrofits import offered_retrofits
from bms.jobs.scenarios import results_of, studied_tonight
from bms.jobs.sharing import within_memory
from bms.lifetime.estimates import groups_of
from bms.lifetime.renewal import renewal_clocks, usual_actions
from bms.lifetime.results import selected_lives
from bms.planning.accounts import Account
from bms.planning.carrying import summary
from bms.planning.changes import changes, earlier_projects
from bms.planning.items import programme_items
from bms.planning.model.budgets import default_budget, fund_budgets, fund_of_bridges, fund_table
from bms.planning.model.goals import goals_of
from bms.planning.model.network import Assumptions, Network, network_of
from bms.planning.programme import Planner
from bms.planning.renewals import renewal_table
from bms.planning.schedule import needs_table
from bms.planning.study import scenario_names
from bms.planning.tables import goal_table
from bms.planning.unfunded import unfunded
from bms.reliability.profiles import by_wear
from bms.reliability.scenarios import Comparison, weakest_member_scenarios
from bms.settings.library import LIBRARY, Entry, entries_in_use
from bms.settings.parameters import Programme
from bms.settings.record import given_keys

_MOST_WARNINGS = 5
_SAME_BUDGET = 0.1


def run(context: Context) -> Output:
    """Solve the programme at its budget, at multiples of it, at the least budget for each goal, and under variants."""
    settings = context.settings
    rules = settings.programme
    planner, decisions, fates = decided_planner(context, *_planning_inputs(context))
    network = planner.network
    default, budget_basis = default_budget(network, context.details(OutlookDetails).past_spending)
    budgets = fund_budgets(network, planner.fund, default)

    before = context.previous(planning.ProgrammeItems, in_english=True)
    is_steady = before is not None and _had_the_same_budget(context, budgets) and _was_economic(context)
    earlier = undecided = None
    if is_steady:
        undecided = earlier_projects(planner.problem, context.numbered(undecided_before(context, before)))
        has_decisions = len(planner.decided.projects) > 0
        earlier = earlier_projects(planner.problem, context.numbered(before)) if has_decisions else undecided
    goals = goals_of(network, context.results(BridgeStates).set_index("bridge")["condition"])
    studied, kept = studied_tonight(context, planner, budgets, goals, earlier)
    base = Account(planner, studied.base)
    names = scenario_names(rules.scenarios)
    results = results_of(context, base, studied, names, kept, before)
    scenarios = results.scenarios
    goal_budgets = goal_table(studied.goals, context.history.bridges.loc[network.bridges.index, "bridge_id"])
    free, of_free = without_decisions(base, goals, undecided, kept)
    values = list(results.values.itertuples(index=False, name=None))
    solved = kept or Solved(context.run_id, context.as_of, summary(planner, studied), of_free, values)
    # A country's memory has no room for the search, the forecast of each bridge and the reasons at once.
    del studied
    planner.release()

    items = programme_items(base, results.robust)
    programme_changes = _changes(context, items, before)
    awaited = context.history.bridges.loc[planner.commitments.awaited, BRIDGE_NAME]
    _warn_of_commitments(context, context.named(items[items["caution"].notna()]), awaited["bridge_id"])
    tables = plan_tables(context, base, items, results.values) | decision_tables(context, base, decisions, fates, free)
    del free
    base.release()
    needs, left_out, maintenance = within_memory(len(network.bridges))(
        [partial(needs_table, base), partial(unfunded, base), _maintenance_task(context, network)]
    )

    replacement_value = network.bridges["value"].sum()
    mean_budget = budgets.sum() / network.horizon
    details = ScheduleDetails(
        budget=budgets[:, 0].sum(),
        mean_budget=mean_budget,
        budget_given=rules.budget is not None or bool(rules.budget_by_year or rules.budget_by_group),
        budget_share_pct=100 * mean_budget / replacement_value,
        replacement_value=replacement_value,
        multiples=names,
        compared=before is not None,
        commitments_outside=planner.commitments.outside,
        awaiting_record=list(awaited.itertuples(index=False, name=None)),
        size_assumed=int(network.bridges["size_assumed"].sum()),
        traffic_assumed=int(network.bridges["traffic_assumed"].sum()),
        budget_basis=budget_basis,
        goals_kept=[goal.name for goal in base.outcome.request.goals],
        solved=solved,
        scenarios_kept=kept is not None,
    )
    tables |= {
        planning.ProgrammeItems: items,
        planning.Needs: needs,
        planning.Renewals: _expected_renewals(context, network),
        planning.Policies: results.policies,
        planning.UnfundedBridges: left_out,
        planning.ProgrammeChanges: programme_changes,
        planning.Budgets: scenarios.budgets,
        planning.ScenarioOutlooks: scenarios.outlooks,
        planning.GroupOutlooks: scenarios.groups,
        planning.BudgetCurve: scenarios.curve,
        planning.Baselines: scenarios.baselines,
        planning.Funds: fund_table(rules, budgets, base.spent, base.reserve),
        planning.Goals: goal_budgets,
        planning.Sensitivity: results.sensitivity,
        MaintenanceScenarios: maintenance,
    }
    return Output(details, tables)


def planner_of(context: Context) -> Planner:
    """The planner of the standing bridges, with the decisions that fit them."""
    return decided_planner(context, *_planning_inputs(context))[0]


def _planning_inputs(context: Context) -> tuple[Network, Ints, Callable[[], Callable[[], float]]]:
    """The network at the prices that the past confirms, the fund of each bridge, and the timer."""
    settings = context.settings
    rules = settings.programme
    history = context.history
    standing = history.standing()
    by_district = rules.groups_by == "district"
    groups = districts_as_written(standing, rules.budget_by_group) if by_district else standing[rules.groups_by]
    _check_groups(groups, rules)
    if rules.goal_group == NHS and not (standing["on_nhs"] == 1).any():
        raise BmsError("programme.goal_group is nhs, but no bridge is on the National Highway System", "Set it to all.")
    library = entries_in_use(settings.library, settings.treatments, given_keys(settings, ["treatments"]))
    _warn_of_materials(context, library, standing["material"])
    past = context.details(OutlookDetails)
    assumed = Assumptions(
        rules,
        settings.costs.scaled(past.price_factor),
        settings.reliability,
        settings.treatments,
        library,
        settings.members,
        settings.targets.design_life_yr,
        past.replaced_share,
    )
    profiles = context.results(Profiles)
    network = network_of(
        standing, context.states, history.inspections, profiles, context.model, context.now, assumed, context.damage
    )
    short_lived = network.members.loc[network.is_short_lived, "member"].unique()
    retrofits = offered_retrofits(context)
    counted = retrofits["bridge"].replace(network.seconds.to_dict())
    retrofits = retrofits.assign(bridge=counted).drop_duplicates("bridge")
    network = replace(network, renewal_actions=usual_actions(history, short_lived), retrofits=retrofits)

    def start_timer() -> Callable[[], float]:
        end = time.monotonic() + rules.time_limit_s
        return lambda: end - time.monotonic()

    fund = fund_of_bridges(groups.loc[network.bridges.index], rules)
    return network, fund, start_timer


def _changes(
    context: Context, items: planning.ProgrammeItems, before: pd.DataFrame | None
) -> planning.ProgrammeChanges:
    return from_rows([], planning.ProgrammeChanges) if before is None else changes(context.named(items), before)


def _maintenance_task(context: Context, network: Network) -> Callable[[], MaintenanceScenarios]:
    """The task that compares the ways of maintaining each bridge's weakest member. It does not use the database."""
    rules = context.settings.reliability
    comparison = Comparison(rules, network.assumed.losses, context.settings.programme.discount_rate, rules.step_of())
    profiles, states = context.results(Profiles), context.states

    def compared() -> MaintenanceScenarios:
        value = value_bridges(context.history.standing(), network.assumed.costs)["value"]
        return weakest_member_scenarios(by_wear(profiles, context.now, rules), states, value, comparison)

    return compared


def _expected_renewals(context: Context, network: Network) -> planning.Renewals:
    if not network.is_short_lived.any():
        return from_rows([], planning.Renewals)
    history = context.history
    clocks = renewal_clocks(history, network.members[network.is_short_lived], context.now)
    groups = groups_of(history, context.settings.lifetimes)
    return renewal_table(network, clocks, groups, selected_lives(context.results(Lifetimes)), context.now)


def _had_the_same_budget(context: Context, budgets: Floats) -> bool:
    """Whether the last programme had about this money in its first year. One that had not is no guide to tonight's."""
    years = context.previous(planning.Budgets)
    first = np.nan if years is None else years.loc[years["scenario"] == BASE, "budget"].iloc[0]
    return bool(np.isclose(first, budgets[:, 0].sum(), rtol=_SAME_BUDGET))


def _was_economic(context: Context) -> bool:
    """A programme in the order of due dates is no guide to an economic one."""
    policies = context.previous(planning.Policies)
    return policies is None or planning.ECONOMIC in set(policies.loc[policies["in_use"], "policy"])


def _check_groups(groups: pd.Series, rules: Programme) -> None:
    known = {name.casefold() for name in groups.dropna().unique()}
    if unknown := [name for name in rules.budget_by_group if name.casefold() not in known]:
        cause = f"programme.budget_by_group names {unknown[0]!r}, which is no bridge's {rules.groups_by}"
        raise BmsError(cause, f"Choose from: {', '.join(groups.value_counts().index[:30]) or 'none is given'}.")


def _warn_of_materials(context: Context, library: Mapping[str, Entry], materials: pd.Series) -> None:
    known = sorted({name.casefold() for name in materials.dropna().unique()})
    for name, entry in library.items():
        if entry.material and entry.material.casefold() not in known and entry != LIBRARY.get(name):
            context.warn(
                f"library.{name} is for {entry.material!r}, which no bridge is of. They are: {', '.join(known)}."
            )


def _warn_of_commitments(context: Context, doubtful: pd.DataFrame, awaited: pd.Series) -> None:
    for name in awaited.head(_MOST_WARNINGS):
        context.warn(f"bridge {name} is poor, and its work for {context.as_of.year} is committed but not on record.")
    for row in doubtful.head(_MOST_WARNINGS).itertuples():
        context.warn(f"bridge {row.bridge_id}, {row.action} {row.member} in {row.year}: {row.reason}")
    if len(doubtful) > _MOST_WARNINGS:
        context.warn(f"`bms export programme` gives a caution on {len(doubtful):,} committed works in all.")
