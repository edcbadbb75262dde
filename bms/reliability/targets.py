"""The target reliability index that maximises a bridge's benefit value. It prices no human life."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from bms.arrays import Floats
from bms.reliability.form import DEAD_LOAD_RATIOS, RESISTANCES, strength_constants

CODE_TARGETS = {"Korea": 3.72, "AASHTO": 3.5, "Eurocode (50 years)": 3.8}

# Cost of failure as a multiple of construction cost. Class `all` is the published average.
_FAILURE_COST_RANGES = {
    "all": {"LS-1": (1, 9), "LS-2": (4, 9)},
    "ordinary": {"LS-1": (1, 4), "LS-2": (1, 4)},
    "major": {"LS-1": (4, 9), "LS-2": (4, 9)},
}
_SEARCHED = (0.5, 6.0)


@dataclass(frozen=True)
class Target:
    """`low_beta` to `high_beta` is the range whose benefit value is within 1% of the peak."""

    limit_state: str
    consequence_class: str
    optimal_beta: float
    low_beta: float
    high_beta: float


def yearly_failure_chance(beta: Floats, design_life_yr: float) -> Floats:
    """p1 = 1 - (1 - Pf)^(1 / td), where the index refers to the whole design life td."""
    return -np.expm1(special.log_ndtr(beta) / design_life_yr)


def benefit_value(beta: Floats, benefit: Floats, k3: Floats, failure_cost: Floats, m: float, td: float) -> Floats:
    """Z = B Pf (1 - p1) / (td p1) - C - d C Pf + B m / td (1 - Pf), with construction cost C = exp(k3 beta)."""
    pf, p1, cost = special.ndtr(-beta), yearly_failure_chance(beta, td), np.exp(k3 * beta)
    return benefit * (pf * (1 - p1) / (td * p1) + m / td * (1 - pf)) - cost * (1 + failure_cost * pf)


def optimal_targets(residual_life_yr: float, design_life_yr: float = 100, ratio: float = 1) -> list[Target]:
    """The optimum for each limit state and consequence class, at a benefit-cost `ratio`."""
    targets = []
    for limit_state, dead_load_ratio in DEAD_LOAD_RATIOS.items():
        k3 = np.array([strength_constants(each, dead_load_ratio)[1] for each in RESISTANCES.values()])
        for name, ranges in _FAILURE_COST_RANGES.items():
            cases = np.meshgrid(k3, np.linspace(*ranges[limit_state], 81))
            optimum = _optimum(cases[0].ravel(), cases[1].ravel(), residual_life_yr, design_life_yr, ratio)
            targets.append(Target(limit_state, name, *optimum))
    return targets


def _optimum(k3: Floats, failure_cost: Floats, m: float, td: float, ratio: float) -> tuple[float, float, float]:
    """Find each case's benefit as the fixed point of B (1 + m/td) = ratio C(best beta); maximise the mean of Z."""
    grid = np.arange(*_SEARCHED, 0.005)[:, None]
    best = np.full(len(k3), 2.5)
    for _ in range(12):
        benefit = ratio * np.exp(k3 * best) / (1 + m / td)
        values = benefit_value(grid, benefit, k3, failure_cost, m, td)
        previous, best = best, grid[values.argmax(axis=0), 0]
        if np.array_equal(best, previous):
            break
    mean = values.mean(axis=1)
    near = grid[mean.argmax(), 0]
    found = optimize.minimize_scalar(
        lambda beta: -benefit_value(beta, benefit, k3, failure_cost, m, td).mean(), bounds=(near - 0.01, near + 0.01)
    )
    # At a ratio of 1 the peak value is about zero, so "within 1%" is measured against the gross benefit.
    flat = grid[mean >= mean.max() - 0.01 * benefit.mean() * (1 + m / td), 0]
    return float(found.x), float(flat.min()), float(flat.max())
