"""The part of the job `schedule` that solves the budgets, or keeps all but its own from the last run that did."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from bms.db.cores import on_cores
from bms.domain.arrays import Floats, stacked
from bms.domain.details import ScheduleDetails, Solved
from bms.domain.tables import arranged, declaration, planning
from bms.domain.tables.statutory import ValueCurve
from bms.jobs.context import Context
from bms.jobs.sharing import within_memory
from bms.planning.accounts import Account
from bms.planning.carrying import carried_study
from bms.planning.changes import kept_flags
from bms.planning.model.goals import Goal
from bms.planning.programme import Outcome, Planner
from bms.planning.schedule import policy_table
from bms.planning.study import Study, study
from bms.planning.tables import Rows, Scenarios, ScenarioTables, scenario_tables, sensitivity_table
from bms.planning.variants import robust_units, variation_tasks
from bms.statutory.asset_value import value_at_budget


@dataclass(frozen=True)
class Results:
    """The tables of all budgets and variants. robust: by unit, whether every variant keeps its firm project."""

    scenarios: ScenarioTables
    values: ValueCurve
    policies: planning.Policies
    sensitivity: planning.Sensitivity
    robust: pd.Series


def studied_tonight(
    context: Context, planner: Planner, budgets: Floats, goals: Sequence[Goal], earlier: pd.DataFrame | None
) -> tuple[Study, Solved | None]:
    """The study, and the earlier run on which it builds, if it is not a full one."""
    last = context.carried_over(ScheduleDetails)
    kept = last.solved if last else None
    if kept and (studied := carried_study(planner, budgets, goals, earlier, kept.study, on_cores)):
        context.tell(
            f"Kept the other budgets, the goals' budgets and the variants as run {kept.run_id} solved them, "
            f"for {kept.day}; the programme itself is solved again"
        )
        return studied, kept
    return study(planner, budgets, goals, earlier, spread=on_cores), None


def results_of(
    context: Context,
    base: Account,
    studied: Study,
    names: Mapping[str, float],
    kept: Solved | None,
    before: pd.DataFrame | None,
) -> Results:
    """The tables of the study.

    names: of the multiples that are scenarios. before: the last programme's items.
    """
    planner, settings = base.planner, context.settings
    rules = settings.programme
    scenarios = Scenarios(planner, studied, names)
    (other_policy,) = set(planning.POLICIES) - {rules.policy}

    def rows_of(outcome: Outcome) -> Rows:
        account = base if outcome is base.outcome else Account(planner, outcome)
        rows = scenarios.rows_of(account)
        if scenarios.is_on_curve(outcome):
            rows["values"].append(value_at_budget(account, settings.plans.value_shares))
        return rows

    # The base is done in this process, which needs its account again. Of the others the longest go first.
    others = [own for own in scenarios.outcomes if own is not base.outcome]
    others.sort(key=lambda own: not scenarios.names_of(own))
    variants = variation_tasks(planner, studied) if rules.sensitivity and not kept else []
    (of_base, in_use), *done, not_in_use = within_memory(len(planner.network.bridges))(
        [
            lambda: (rows_of(base.outcome), policy_table(base, rules.policy)),
            *variants,
            *(partial(rows_of, outcome) for outcome in others),
            lambda: policy_table(Account(planner, studied.other), other_policy),
        ]
    )
    varied = done[: len(variants)]
    by_outcome = {base.outcome: of_base} | dict(zip(others, done[len(variants) :], strict=True))
    rows = [by_outcome[outcome] for outcome in scenarios.outcomes]
    if kept:
        assert before is not None
        rows.append(_kept_rows(context, rows, kept))
        sensitivity = _previous(context, planning.Sensitivity)
        robust = kept_flags(base.planner.problem, base.projects, context.numbered(before))
    else:
        sensitivity, robust = sensitivity_table(varied), robust_units(varied)
    values = stacked([part for own in rows for part in own.get("values", ())])
    policies = stacked([in_use, not_in_use]).reset_index(drop=True)
    return Results(scenario_tables(rows), values, policies, sensitivity, robust)


def _kept_rows(context: Context, tonight: Sequence[Rows], kept: Solved) -> Rows:
    """Those of the last run's scenarios and budgets that have not been solved again."""
    earlier = {
        "budgets": (_previous(context, planning.Budgets), "scenario"),
        "outlooks": (_previous(context, planning.ScenarioOutlooks), "scenario"),
        "groups": (_previous(context, planning.GroupOutlooks), "scenario"),
        "curve": (_previous(context, planning.BudgetCurve), "budget"),
        "values": (pd.DataFrame(kept.values, columns=declaration(ValueCurve).names), "budget"),
    }
    return {
        name: [table[~table[key].isin([part[key].iloc[0] for own in tonight for part in own.get(name, ())])]]
        for name, (table, key) in earlier.items()
    }


def _previous(context: Context, table: Any) -> pd.DataFrame:
    frame = context.previous(table)
    assert frame is not None
    return arranged(frame, table)
