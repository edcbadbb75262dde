"""The target reliability index that maximises a bridge's benefit value, after Anon. (n.d.). It prices no human life.

Money is in units of the construction cost at a reliability index of zero.
"""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from scipy import special

from bms.domain.arrays import Floats
from bms.domain.studies import CODE_TARGETS
from bms.domain.tables import checked, from_rows
from bms.domain.tables.targets import Targets
from bms.reliability import form
from bms.settings import parameters

_BETAS = np.linspace(0, 7, 141)
_FINE_BETAS = np.linspace(0, 7, 701)
# Every tenth from 0.5 to 5.5.
_STORED_BETAS = slice(10, 111, 2)
_BENEFIT_COST_RATIOS = (1, 2, 3, 4, 5)
_FAILURE_COST_STEPS = 81
_VARIABLES = ("resistance", "dead_load", "surfacing", "live_load")
# The settings on which a required strength depends.
_STATISTICS = ("resistances", "dead_load", "surfacing_load", "live_load", "dead_load_ratios", "structural_share")


@dataclass(frozen=True)
class Target:
    """The optimum for one limit state and consequence class. The `targets` table explains each field."""

    limit_state: str
    consequence_class: str
    optimal_beta: float
    low_beta: float
    high_beta: float
    beta_by_ratio: dict[str, float]
    curve: dict[str, Any]
    resistances: list[dict[str, Any]]


@dataclass(frozen=True)
class _Resistance:
    """One resistance under one limit state's loads. The strength that it needs is k2 exp(k3 beta)."""

    name: str
    variables: list[form.Variable]
    loads: Floats
    k2: float
    k3: float


@dataclass(frozen=True)
class _MeanValue:
    """The benefit value at each of `_BETAS`, and the gross benefit, as means over resistances and failure costs."""

    by_beta: Floats
    gross_benefit: float

    @property
    def best_beta(self) -> float:
        return float(_best_betas(self.by_beta[:, None])[0])

    @property
    def stored(self) -> list[float]:
        return self.by_beta[_STORED_BETAS].round(5).tolist()


def yearly_failure_chance(beta: Floats, design_life_yr: float) -> Floats:
    """The chance of failure in one year, for an index that refers to the whole design life.

    p1 = 1 - (1 - Pf)^(1 / design_life_yr),    Pf = Phi(-beta)
    """
    return -np.expm1(special.log_ndtr(beta) / design_life_yr)


def benefit_value(
    beta: Floats, benefit: Floats, k3: Floats, failure_cost: Floats, residual_life_yr: float, rules: parameters.Targets
) -> Floats:
    """The expected benefit of a bridge built to the index `beta`, less its expected costs. Anon. (n.d.), eq. 6.5.

        Z = B Pf (1 - p1) / (td p1) - C - d C Pf + (B m / td - A C) (1 - Pf),    C = exp(k3 beta)

    benefit: B, the net benefit of service over the whole design life td.
    k3: how fast the construction cost C rises with the index; see `form.strength_constants`.
    failure_cost: d, the loss by a failure, as a multiple of C.
    residual_life_yr: m, the mean life left at the design life.
    A is the cost of demolition as a share of C. Pf and p1 are as in `yearly_failure_chance`.
    """
    td = rules.design_life_yr
    pf = special.ndtr(-beta)
    p1 = yearly_failure_chance(beta, td)
    design_lives_served = pf * (1 - p1) / (td * p1) + residual_life_yr / td * (1 - pf)
    construction_cost = np.exp(k3 * beta)
    expected_cost = construction_cost * (1 + failure_cost * pf + rules.demolition_ratio * (1 - pf))
    return benefit * design_lives_served - expected_cost


@checked
def target_table(rules: parameters.Targets, residual_life_yr: float, basis: str, code: str) -> Targets:
    """The `optimal_targets`, beside the target of the design `code`, which is a key of `CODE_TARGETS`.

    residual_life_yr: the mean service life left at the design life, and `basis` what that rests on. A residual life
    in `rules` replaces both.
    Raises ArithmeticError or RuntimeError if FORM does not converge for the loads and resistances of `rules`.
    """
    if rules.residual_life_yr is not None:
        residual_life_yr = rules.residual_life_yr
        basis = "set"
    shared = {"code_beta": CODE_TARGETS[code], "residual_life_yr": residual_life_yr, "basis": basis}
    return from_rows([asdict(target) | shared for target in optimal_targets(residual_life_yr, rules)], Targets)


def optimal_targets(residual_life_yr: float, rules: parameters.Targets) -> list[Target]:
    """The index with the greatest mean `benefit_value`, for each limit state and consequence class.

    The mean is over the resistances, and over evenly spaced failure costs in the class's range. Anon. (n.d.),
    sections 6.4 to 6.6.
    """
    limit_states = {
        "LS-1": (rules.dead_load_ratios[0], rules.failure_cost_ls1),
        "LS-2": (rules.dead_load_ratios[1], rules.failure_cost_ls2),
    }
    targets = []
    for limit_state, (dead_load_ratio, failure_costs_of_all) in limit_states.items():
        resistances = _resistances(dead_load_ratio, rules)
        strengths = {resistance.name: _required_strengths(resistance) for resistance in resistances}
        classes = {
            "all": failure_costs_of_all,
            "ordinary": rules.failure_cost_ordinary,
            "major": rules.failure_cost_major,
        }
        for consequence_class, failure_costs in classes.items():
            by_ratio = {
                ratio: _mean_value(resistances, failure_costs, residual_life_yr, ratio, rules)
                for ratio in {*_BENEFIT_COST_RATIOS, rules.benefit_cost_ratio}
            }
            value = by_ratio[rules.benefit_cost_ratio]
            low_beta, high_beta = _near_optimum(value)
            targets.append(
                Target(
                    limit_state,
                    consequence_class,
                    optimal_beta=value.best_beta,
                    low_beta=low_beta,
                    high_beta=high_beta,
                    beta_by_ratio={str(ratio): by_ratio[ratio].best_beta for ratio in _BENEFIT_COST_RATIOS},
                    curve={
                        "beta": _BETAS[_STORED_BETAS].round(1).tolist(),
                        "value": value.stored,
                        "value_by_ratio": {str(ratio): by_ratio[ratio].stored for ratio in _BENEFIT_COST_RATIOS},
                        "strength": strengths,
                        "strength_basis": _strength_basis(rules),
                    },
                    resistances=[_design(resistance, value.best_beta) for resistance in resistances],
                )
            )
    return targets


def _resistances(dead_load_ratio: float, rules: parameters.Targets) -> list[_Resistance]:
    loads = form.nominal_loads(dead_load_ratio, rules.structural_share)
    resistances = []
    for name, statistics in rules.resistances.items():
        variables = form.variables_of(statistics, rules)
        k2, k3 = form.strength_constants(variables, loads)
        resistances.append(_Resistance(name, variables, loads, k2, k3))
    return resistances


def _required_strengths(resistance: _Resistance) -> list[float]:
    """The nominal strength over the total nominal load that each stored index needs, by inverse FORM.

    Anon. (n.d.), Figures 4.2 to 4.5.
    """
    return form.inverse(_BETAS[_STORED_BETAS], resistance.variables, resistance.loads).strength.round(5).tolist()


def _strength_basis(rules: parameters.Targets) -> str:
    """`published` if the loads and the resistances are the published ones, which are the defaults; else `set`."""
    published = parameters.Targets()
    return "published" if all(getattr(rules, name) == getattr(published, name) for name in _STATISTICS) else "set"


def _design(resistance: _Resistance, beta: float) -> dict[str, Any]:
    """The strength that the index needs, with its design point and its load and resistance factors."""
    solution = form.inverse(beta, resistance.variables, resistance.loads)
    factors = zip(_VARIABLES, solution.factors[:, 0].tolist(), strict=True)
    return {
        "resistance": resistance.name,
        "k2": resistance.k2,
        "k3": resistance.k3,
        "strength": float(solution.strength[0]),
        "converged": bool(solution.converged[0]),
        "design_point": dict(zip(_VARIABLES, solution.design_point[:, 0].tolist(), strict=True)),
        **{f"{variable}_factor": factor for variable, factor in factors},
    }


def _mean_value(
    resistances: list[_Resistance],
    failure_costs: tuple[float, float],
    residual_life_yr: float,
    benefit_cost_ratio: float,
    rules: parameters.Targets,
) -> _MeanValue:
    """The mean over cases, each of which is one resistance with one failure cost.

    A case's benefit B solves B (1 + m / td) = benefit_cost_ratio C, with C taken at the case's own best index. That
    index depends on B, so the two are iterated together.
    """
    k3_grid, failure_cost_grid = np.meshgrid(
        [resistance.k3 for resistance in resistances], np.linspace(*failure_costs, _FAILURE_COST_STEPS)
    )
    k3 = k3_grid.ravel()
    failure_cost = failure_cost_grid.ravel()

    # By [beta, case]. Z is linear in B, with a slope that all cases share.
    betas = _BETAS[:, None]
    without_benefit = benefit_value(betas, np.zeros(1), k3, failure_cost, residual_life_yr, rules)
    with_unit_benefit = benefit_value(betas, np.ones(1), k3[:1], failure_cost[:1], residual_life_yr, rules)
    per_benefit = with_unit_benefit - without_benefit[:, :1]

    best = np.full(len(k3), 2.5)
    for _ in range(50):
        gross_benefit = benefit_cost_ratio * np.exp(k3 * best)
        benefit = gross_benefit / (1 + residual_life_yr / rules.design_life_yr)
        values = benefit * per_benefit + without_benefit
        previous = best
        best = _best_betas(values)
        if np.abs(best - previous).max() < 1e-6:
            break
    return _MeanValue(values.mean(axis=1), float(gross_benefit.mean()))


def _near_optimum(value: _MeanValue) -> tuple[float, float]:
    """The lowest and the highest index whose value is within 1% of the peak.

    At a benefit-cost ratio of 1 the peak is about zero, so the 1% is of the gross benefit.
    """
    least_value = value.by_beta.max() - 0.01 * value.gross_benefit
    near = _FINE_BETAS[np.interp(_FINE_BETAS, _BETAS, value.by_beta) >= least_value]
    return float(near[0]), float(near[-1])


def _best_betas(values: Floats) -> Floats:
    """For values by [beta, case], the index of each case's maximum, from a cubic through the five points around it."""
    peak = values.argmax(axis=0).clip(2, len(_BETAS) - 3)
    cases = np.arange(len(peak))
    far_low, low, middle, high, far_high = (values[peak + offset, cases] for offset in range(-2, 3))
    # Derivatives per step of the grid, by central differences.
    first = (8 * (high - low) - (far_high - far_low)) / 12
    second = np.minimum(high - 2 * middle + low, -1e-15)
    third = (far_high - far_low - 2 * (high - low)) / 2
    parabola_steps = np.clip(-first / second, -2, 2)
    cubic_steps = np.clip(-(first + third / 2 * parabola_steps**2) / second, -2, 2)
    return _BETAS[peak] + (_BETAS[1] - _BETAS[0]) * cubic_steps
