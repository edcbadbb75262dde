"""How firm the first projects and the goals' budgets are, under other assumptions."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from bms.domain.tables.planning import RELIABILITY
from bms.planning.due_order import in_order_of_need
from bms.planning.goal_budgets import relaxed_amount, relaxed_shortfall
from bms.planning.model.network import Variant
from bms.planning.programme import Planner
from bms.planning.study import Study

# They are assumed, as doubts that a planner might have.
VARIANTS = {
    "dearer": Variant(price=1.25),
    "cheaper": Variant(price=0.8),
    "weaker": Variant(effect=0.5),
    "faster": Variant(wear=1.25),
    "slower": Variant(wear=0.8),
}


@dataclass(frozen=True)
class Variation:
    """Under one variant: the `amounts` for the goals that need money, and the firm projects that are kept.

    kept: by unit. kept_pct: by cost; None if there are none.
    """

    name: str
    amounts: dict[str, float | None]
    kept: pd.Series
    kept_pct: float | None


def variation_tasks(planner: Planner, studied: Study) -> list[Callable[[], Variation]]:
    """For each of the VARIANTS, the task that solves the goals' budgets and the firm years again."""
    aims = {}
    for own in studied.goals:
        if own.amount:
            outcome = studied.of_goals[own.goal.name]
            shape = outcome.request.budgets / own.amount
            aims[own.goal.name] = relaxed_shortfall(planner.starting(outcome.starts), own.goal, shape, own.amount)[0]
    return [partial(_variation, planner, studied, aims, name) for name in VARIANTS]


def _variation(planner: Planner, studied: Study, aims: Mapping[str, float], name: str) -> Variation:
    """A firm project is kept if its bridge gets the same treatment in any firm year, as it would in a later run.

    aims: by goal, the `relaxed_shortfall` at its budget under the usual assumptions.
    """
    base, variant = studied.base, VARIANTS[name]
    before = base.projects[(base.projects["option"] > 0) & (base.projects["start"] < planner.network.firm_yr)]
    before = before[~before["unit"].isin(planner.decided.numbers.index)]
    request = base.request if base.prices.of_targets.any() else replace(base.request, goals=())
    varied = planner.varied(variant).starting(base.starts)
    if base.policy == RELIABILITY:
        after = in_order_of_need(varied, request.budgets, base.prices).projects
    else:
        safety, firm, _, _ = varied.firm_years(request, before, None)
        after = pd.concat([safety, firm.projects])
    after = after[after["start"] < planner.network.firm_yr]
    kept = pd.MultiIndex.from_frame(before[["unit", "option"]]).isin(
        pd.MultiIndex.from_frame(after[["unit", "option"]])
    )
    kept_pct = 100 * float(np.average(kept, weights=before["cost"])) if len(before) else None
    amounts = {}
    for own in studied.goals:
        if own.amount:
            outcome = studied.of_goals[own.goal.name]
            shape, guess = outcome.request.budgets / own.amount, variant.price * own.amount
            varied = varied.starting(outcome.starts)
            amounts[own.goal.name] = relaxed_amount(varied, own.goal, shape, guess, aims[own.goal.name])
    return Variation(name, amounts, pd.Series(kept, np.asarray(before["unit"])), kept_pct)


def robust_units(varied: Sequence[Variation]) -> pd.Series:
    """By unit, whether its firm project is kept under all these variants. Empty if there are none."""
    return (
        pd.concat([own.kept for own in varied], axis="columns").all(axis="columns") if varied else pd.Series(dtype=bool)
    )
