"""The target reliability index that maximises a bridge's benefit value. It prices no human life."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from bms.domain.arrays import Floats
from bms.reliability import form
from bms.settings.parameters import Targets

CODE_TARGETS = {"Korea": 3.72, "AASHTO": 3.5, "Eurocode (50 years)": 3.8}
_GRID = np.linspace(0, 7, 141)[:, None]
_RATIOS = (1, 2, 3, 4, 5)


@dataclass(frozen=True)
class Target:
    """`low_beta` to `high_beta` is the range whose benefit value is within 1% of the peak.

    `beta_by_ratio` is the optimum at other benefit-cost ratios. `curve` is the mean benefit value against beta, per
    unit of construction cost at beta zero. `resistances` has each one's constants, and its factors at the optimum.
    """

    limit_state: str
    consequence_class: str
    optimal_beta: float
    low_beta: float
    high_beta: float
    beta_by_ratio: dict[str, float]
    curve: dict[str, list[float]]
    resistances: list[dict[str, Any]]


def yearly_failure_chance(beta: Floats, design_life_yr: float) -> Floats:
    """p1 = 1 - (1 - Pf)^(1 / td), where the index refers to the whole design life td."""
    return -np.expm1(special.log_ndtr(beta) / design_life_yr)


def benefit_value(beta: Floats, benefit: Floats, k3: Floats, failure_cost: Floats, m: float, rules: Targets) -> Floats:
    """Z = B Pf (1 - p1) / (td p1) - C - d C Pf + (B m / td - A C) (1 - Pf), with construction cost C = exp(k3 beta)."""
    td, pf, cost = rules.design_life_yr, special.ndtr(-beta), np.exp(k3 * beta)
    p1 = yearly_failure_chance(beta, td)
    served = pf * (1 - p1) / (td * p1) + m / td * (1 - pf)
    return benefit * served - cost * (1 + failure_cost * pf + rules.demolition_ratio * (1 - pf))


def optimal_targets(residual_life_yr: float, rules: Targets) -> list[Target]:
    """The optimum for each limit state and consequence class."""
    variables = {name: form.variables_of(each, rules) for name, each in rules.resistances.items()}
    targets = []
    for at, limit_state in enumerate(("LS-1", "LS-2")):
        nominal = form.nominal_loads(rules.dead_load_ratios[at], rules.structural_share)
        constants = {name: form.strength_constants(each, nominal) for name, each in variables.items()}
        ranges = {"all": (rules.failure_cost_ls1, rules.failure_cost_ls2)[at]}
        for name, ends in (
            ranges | {"ordinary": rules.failure_cost_ordinary, "major": rules.failure_cost_major}
        ).items():
            k3, failure_cost = (
                each.ravel()
                for each in np.meshgrid([k3 for _, k3 in constants.values()], np.linspace(ends[0], ends[1], 81))
            )
            curves = {
                ratio: _mean_value(k3, failure_cost, residual_life_yr, ratio, rules)
                for ratio in {*_RATIOS, rules.benefit_cost_ratio}
            }
            values, gross = curves[rules.benefit_cost_ratio]
            best = float(_peak(values)[0])
            # At a ratio of 1 the peak value is about zero, so "within 1%" is measured against the gross benefit.
            fine = np.linspace(0, 7, 701)
            flat = fine[np.interp(fine, _GRID[:, 0], values[:, 0]) >= values.max() - 0.01 * gross]
            by_ratio = {str(ratio): float(_peak(curves[ratio][0])[0]) for ratio in _RATIOS}
            curve = {"beta": _GRID[10:111:2, 0].round(1).tolist(), "value": values[10:111:2, 0].round(5).tolist()}
            designs = [
                {"resistance": key, "k2": k2, "k3": k3} | _design(form.inverse(best, variables[key], nominal))
                for key, (k2, k3) in constants.items()
            ]
            targets.append(Target(limit_state, name, best, float(flat[0]), float(flat[-1]), by_ratio, curve, designs))
    return targets


def _design(found: form.Solution) -> dict[str, Any]:
    names = ("resistance", "dead_load", "surfacing", "live_load")
    return {
        "strength": float(found.strength[0]),
        "converged": bool(found.converged[0]),
        "design_point": dict(zip(names, found.design_point[:, 0].tolist(), strict=True)),
        **{f"{name}_factor": value for name, value in zip(names, found.factors[:, 0].tolist(), strict=True)},
    }


def _mean_value(k3: Floats, failure_cost: Floats, m: float, ratio: float, rules: Targets) -> tuple[Floats, float]:
    """Mean Z on the grid, and the mean gross benefit. Each case's B solves B (1 + m/td) = ratio C(best beta)."""
    costs = benefit_value(_GRID, np.zeros(1), k3, failure_cost, m, rules)
    served = benefit_value(_GRID, np.ones(1), k3[:1], failure_cost[:1], m, rules) - costs[:, :1]
    best = np.full(len(k3), 2.5)
    for _ in range(50):
        gross = ratio * np.exp(k3 * best)
        values = gross / (1 + m / rules.design_life_yr) * served + costs
        previous, best = best, _peak(values)
        if np.abs(best - previous).max() < 1e-6:
            break
    return values.mean(axis=1, keepdims=True), float(gross.mean())


def _peak(values: Floats) -> Floats:
    """The beta of each column's maximum, from the cubic through the grid points around it."""
    at, step = values.argmax(axis=0).clip(2, len(_GRID) - 3), _GRID[1, 0]
    far_low, low, middle, high, far_high = (values[at + shift, np.arange(len(at))] for shift in range(-2, 3))
    slope, bend = (8 * (high - low) - (far_high - far_low)) / 12, np.minimum(high - 2 * middle + low, -1e-15)
    shift = np.clip(-slope / bend, -2, 2)
    shift = np.clip(-(slope + (far_high - far_low - 2 * (high - low)) / 4 * shift**2) / bend, -2, 2)
    return _GRID[at, 0] + step * shift
