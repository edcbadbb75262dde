"""The part of the job `schedule` that solves the budgets, or keeps all but its own from the last run that did."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import pandas as pd

from bms.domain.arrays import Floats, stacked
from bms.domain.details import ScheduleDetails, Solved
from bms.domain.tables import arranged, declaration, planning
from bms.domain.tables.statutory import ValueCurve
from bms.jobs.context import Context
from bms.jobs.sharing import shared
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

_Here = TypeVar("_Here")
_Anywhere = TypeVar("_Anywhere")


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
    if kept and (studied := carried_study(planner, budgets, goals, earlier, kept.study, shared)):
        context.tell(
            f"Kept the other budgets, the goals' budgets and the variants as run {kept.run_id} solved them, "
            f"for {kept.day}; the programme itself is solved again"
        )
        return studied, kept
    return study(planner, budgets, goals, earlier, spread=shared), None


def results_of(
    context: Context,
    base: Account,
    studied: Study,
    names: Mapping[str, float],
    kept: Solved | None,
    before: pd.DataFrame | None,
    here: Callable[[], _Here],
    anywhere: Callable[[], _Anywhere],
) -> tuple[Results, _Here, _Anywhere]:
    """The tables of the study, and the results of two more tasks that share the cores with those.

    names: of the multiples that are scenarios. before: the last programme's items.
    here: is done in this process, so it may use the database, and its result may be large.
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

    # The longest go first. The programmes of the curve, which have no name, are the shortest.
    outcomes = sorted(scenarios.outcomes, key=lambda own: (own is not base.outcome, not scenarios.names_of(own)))
    variants = variation_tasks(planner, studied) if rules.sensitivity and not kept else []
    tasks: dict[str, Sequence[Callable[[], Any]]] = {
        "own": [lambda: (policy_table(base, rules.policy), here())],
        "anywhere": [anywhere],
        "variants": variants,
        "rows": [partial(rows_of, outcome) for outcome in outcomes],
        "other": [lambda: policy_table(Account(planner, studied.other), other_policy)],
    }
    done = iter(shared([task for own in tasks.values() for task in own]))
    results = {name: [next(done) for _ in own] for name, own in tasks.items()}

    rows = [results["rows"][outcomes.index(outcome)] for outcome in scenarios.outcomes]
    if kept:
        assert before is not None
        rows.append(_kept_rows(context, rows, kept))
        sensitivity = _previous(context, planning.Sensitivity)
        robust = kept_flags(base.planner.problem, base.projects, context.numbered(before))
    else:
        sensitivity, robust = sensitivity_table(results["variants"]), robust_units(results["variants"])
    values = stacked([part for own in rows for part in own.get("values", ())])
    ((in_use, of_here),) = results["own"]
    policies = stacked([in_use, *results["other"]]).reset_index(drop=True)
    return Results(scenario_tables(rows), values, policies, sensitivity, robust), of_here, results["anywhere"][0]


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
