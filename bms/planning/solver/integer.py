"""A choice among a few hundred bridges' plans, as a mixed-integer programme for HiGHS."""

from dataclasses import dataclass

import highspy
import numpy as np
from scipy import sparse

from bms.domain.arrays import Bools, Floats, Ints
from bms.planning.solver.plans import Limits, Plans


@dataclass(frozen=True)
class Effort:
    """HiGHS stops within `slack` of the optimum, or after `nodes`, which unlike `seconds` is the same on every run."""

    slack: float
    nodes: int
    seconds: float
    seed: int


def solve(
    plans: Plans, limits: Limits, effort: Effort, cuts: tuple[Floats, Floats] | None = None, start: Bools | None = None
) -> tuple[Ints | None, float]:
    """The plans chosen, if any choice was found, and a bound on the benefit.

    `cuts` stand in for other bridges: they add a benefit of at most `values + prices @ (money left)`, for each row.
    """
    horizon, count, unit = len(limits.money), len(plans), max(plans.cost.max(), 1) / 100
    columns = np.arange(count)
    one_each = sparse.csr_array((np.ones(count), (plans.spread(np.arange(len(plans.starts))), columns)))
    spends = sparse.csr_array((plans.cost.ravel(), (plans.year.ravel(), np.tile(columns, 2))), shape=(horizon, count))
    prices, values = cuts or (np.zeros((1, horizon)), np.zeros(1))
    # Measured from each bridge's best plan and from the lowest cut, the objective stays small enough to be exact.
    top = np.maximum.reduceat(plans.benefit, plans.starts)
    # Columns: the plans, the money left under each limit, and the other bridges' benefit.
    matrix = sparse.block_array(
        [
            [one_each, None, None],
            [sparse.csr_array(limits.counted) @ spends / unit, sparse.eye_array(horizon), None],
            [None, sparse.csr_array(-prices), sparse.csr_array(np.ones((len(values), 1)))],
        ],
        format="csc",
    )
    fixed = np.r_[np.ones(len(top)), limits.money / unit]
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = matrix.shape
    model.col_cost_ = np.r_[(plans.spread(top) - plans.benefit) / unit, np.zeros(horizon), -1]
    model.col_lower_ = np.r_[np.zeros(count + horizon), -np.inf]
    model.col_upper_ = np.r_[np.ones(count), np.full(horizon + 1, np.inf)]
    model.row_lower_ = np.r_[fixed, np.full(len(values), -np.inf)]
    model.row_upper_ = np.r_[fixed, (values - values.min()) / unit]
    model.a_matrix_.start_, model.a_matrix_.index_, model.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    model.integrality_ = [highspy.HighsVarType.kInteger] * count + [highspy.HighsVarType.kContinuous] * (horizon + 1)
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "mip_abs_gap": effort.slack / unit}
    options |= {"mip_max_nodes": effort.nodes, "time_limit": max(effort.seconds, 0.01), "random_seed": effort.seed}
    for name, value in (options | {"mip_feasibility_tolerance": 1e-8, "mip_allow_restart": False}).items():
        highs.setOptionValue(name, value)
    highs.passModel(model)
    if start is not None:
        highs.setSolution(count, columns.astype(np.int32), start.astype(float))
    highs.run()
    info = highs.getInfo()
    if info.primal_solution_status != highspy.kSolutionStatusFeasible:
        return None, np.inf
    chosen = plans.best(np.array(highs.getSolution().col_value[:count]))
    return chosen, float(top.sum() + values.min() - info.mip_dual_bound * unit)
