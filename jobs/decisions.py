"""The part of the job `schedule` that takes in the planner's decisions, and says what they cost."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from bms.db.cores import on_cores
from bms.db.result_tables import BRIDGE_NAME
from bms.domain.arrays import Ints
from bms.domain.details import FullStudy, Solved
from bms.domain.project_sheet import works_in_english
from bms.domain.tables import arranged, from_rows
from bms.domain.tables.decisions import (
    DROPPED,
    HONOURED,
    PUT_OFF,
    UNFIT,
    WITH,
    WITHOUT,
    DecisionCosts,
    DecisionOutcomes,
    DisplacedProjects,
)
from bms.domain.tables.planning import RELIABILITY
from bms.domain.tables.reports import BridgeDecisions, BridgeDisplacements
from bms.jobs.context import Context
from bms.jobs.sharing import within_memory
from bms.planning.accounts import Account
from bms.planning.carrying import carried_study, summary
from bms.planning.consequences import cost_table, displaced_table, outcome_table, undone
from bms.planning.decisions import Fate, fitted, located, under_way
from bms.planning.due_order import in_order_of_need
from bms.planning.model.commitments import commit
from bms.planning.model.goals import Goal
from bms.planning.model.network import Network
from bms.planning.programme import Planner
from bms.planning.study import study

_MOST_TOLD = 20


def decided_planner(
    context: Context, network: Network, fund: Ints, timer: Callable[[], Callable[[], float]]
) -> tuple[Planner, pd.DataFrame, dict[int, Fate]]:
    """The planner with the decisions that fit, all the decisions as `located` gives them, and the fate of each."""
    decisions, fates = located(network, context.derived.project_decisions, pd.Timestamp(context.as_of))
    commitments = commit(network, context.derived.commitments, under_way(network, decisions, fates))
    planner = Planner.of(network, commitments, fund, timer, within_memory(len(network.bridges)))
    if len(unsettled := decisions.drop(list(fates))):
        decided, of_unsettled = fitted(planner.problem, planner.needs, unsettled)
        planner, fates = planner.deciding(decided), fates | of_unsettled
    return planner, decisions, fates


def undecided_before(context: Context, before: pd.DataFrame) -> pd.DataFrame:
    """The last programme's items as they would have been without its decisions, for `earlier_projects`."""
    outcomes, displaced = (context.previous(table, in_english=True) for table in (DecisionOutcomes, DisplacedProjects))
    if outcomes is None or displaced is None or not (outcomes["status"] == HONOURED).any():
        return before
    return undone(before, outcomes, displaced, context.as_of.year + context.settings.programme.firm_yr)


def without_decisions(
    base: Account, goals: Sequence[Goal], earlier: pd.DataFrame | None, kept: Solved | None
) -> tuple[Account | None, FullStudy | None]:
    """If some decision is in the programme, that for the same budgets with none, found by the same steps.

    Also gives the summary of its study, if that is a full one.
    earlier: the projects to stay close to, so that no near tie shows as a difference. kept: see `studied_tonight`.
    """
    if not len(base.planner.decided.projects):
        return None, None
    free, budgets = base.planner.deciding(None), base.outcome.request.budgets
    if base.outcome.policy == RELIABILITY:
        return Account(free, in_order_of_need(free, budgets)), None
    if kept and kept.undecided and (studied := carried_study(free, budgets, goals, earlier, kept.undecided, on_cores)):
        return Account(free, studied.base), None
    studied = study(free, budgets, goals, earlier, largest=1, spread=on_cores)
    return Account(free, studied.base), summary(free, studied)


def decision_tables(
    context: Context, base: Account, decisions: pd.DataFrame, fates: Mapping[int, Fate], free: Account | None
) -> dict[Any, pd.DataFrame]:
    """free: the programme `without_decisions`."""
    tables = {table: from_rows([], table) for table in (DecisionOutcomes, DecisionCosts, DisplacedProjects)}
    if len(decisions):
        tables[DecisionOutcomes] = outcome_table(base, decisions, fates)
        _tell_of_each(context, tables[DecisionOutcomes])
    if free:
        names = context.history.bridges.loc[base.planner.network.bridges.index, BRIDGE_NAME]
        tables[DecisionCosts] = cost_table(base, free)
        tables[DisplacedProjects] = displaced_table(base, free, names)
        currency = base.planner.network.assumed.costs.currency
        for line in _costs_in_words(tables[DecisionCosts], tables[DisplacedProjects], currency):
            context.tell(line)
    return tables


def _tell_of_each(context: Context, outcomes: DecisionOutcomes) -> None:
    """Those that call for the planner's attention come first."""
    outcomes = outcomes.assign(is_warning=(outcomes["status"] == UNFIT) | outcomes["caution"].notna())
    for row in outcomes.sort_values("is_warning", ascending=False, kind="stable").head(_MOST_TOLD).itertuples():
        note = f" Note: {' '.join(row.note.split())}" if isinstance(row.note, str) else ""
        project = f"bridge {row.bridge_id}, {works_in_english(row.works)}, {row.decision}"
        status = "followed" if row.status == HONOURED else row.status
        text = f"{row.decision_no} ({project}): {status}. {row.outcome}{note}"
        if row.is_warning:
            context.warn(f"decision {text}")
        else:
            context.tell(f"Decision {text}")
    if len(outcomes) > _MOST_TOLD:
        warnings = outcomes["is_warning"].sum()
        context.tell(
            f"`bms export project_decisions` lists all {len(outcomes):,}, of which {warnings:,} need attention."
        )


def _costs_in_words(costs: DecisionCosts, changes: DisplacedProjects, currency: str) -> Iterator[str]:
    now, free = (costs.set_index("programme").loc[name] for name in (WITH, WITHOUT))
    loss = free["benefit"] - now["benefit"]
    displaced = changes[changes["change"].isin([DROPPED, PUT_OFF])]
    yield (
        f"The decisions {'lower' if loss >= 0 else 'raise'} the net saving by {abs(loss):,.0f} {currency}, "
        f"from {free['benefit']:,.0f} to {now['benefit']:,.0f}."
    )
    if loss < 0:
        yield "The model gives up some saving for safety cases and goals, so a higher saving need not be a better plan."
    yield (
        f"Poor deck area at the end: {now['poor_area_pct']:.2f}% with them, {free['poor_area_pct']:.2f}% without. "
        f"Firm projects displaced: {len(displaced):,}, for {displaced['cost'].sum():,.0f} {currency}."
    )
    if (over := now["over_budget"] - free["over_budget"]) > 1:
        yield f"They spend {over:,.0f} {currency} that the budget does not have."
    yield "These are the model's expectations: the same budget was solved with the decisions and without them."


def for_the_report(context: Context) -> dict[str, Any]:
    """The stored tables, under the names and in the shape in which `RunView` takes them."""
    outcomes = context.results(DecisionOutcomes)
    bridges = context.numbered(outcomes).set_index("decision_no")["bridge"]
    return {
        "decisions": arranged(outcomes.assign(bridge=outcomes["decision_no"].map(bridges)), BridgeDecisions),
        "decision_costs": context.results(DecisionCosts),
        "displaced": arranged(context.numbered(context.results(DisplacedProjects)), BridgeDisplacements),
    }
