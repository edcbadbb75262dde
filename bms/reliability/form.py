"""Forward and inverse FORM for the limit state R - DC - DW - LL = 0, on whole arrays of limit states."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from bms.domain.arrays import Bools, Floats
from bms.settings.parameters import Targets


@dataclass(frozen=True)
class Variable:
    """A random variable as a multiple of its nominal value. `bias` and `cov` may be arrays, one per limit state."""

    bias: float | Floats
    cov: float | Floats
    lognormal: bool

    def at(self, u: Floats) -> tuple[Floats, Floats]:
        """The value at standard normal `u`, and its slope there."""
        if not self.lognormal:
            return self.bias * (1 + self.cov * u), np.ones_like(u) * self.bias * self.cov
        zeta = np.sqrt(np.log1p(np.square(self.cov)))
        value = self.bias * np.exp(zeta * u - zeta**2 / 2)
        return value, zeta * value


@dataclass(frozen=True)
class Solution:
    """One entry per limit state, after a first axis of the resistance and the loads where there is one.

    `factors` are the design point as multiples of the nominal values: the resistance and load factors.
    """

    beta: Floats
    strength: Floats
    design_point: Floats
    factors: Floats
    normal: Floats
    converged: Bools
    iterations: int


def variables_of(resistance: tuple[float, float], rules: Targets) -> list[Variable]:
    """The resistance and the three loads, from their biases and coefficients of variation."""
    statistics = (resistance, rules.dead_load, rules.surfacing_load, rules.live_load)
    return [Variable(*each, lognormal) for each, lognormal in zip(statistics, (True, False, False, True), strict=True)]


def nominal_loads(dead_load_ratio: ArrayLike, structural_share: float = 0.8) -> Floats:
    """Structural dead load, surfacing and live load, as shares of all load."""
    dead = np.asarray(dead_load_ratio, dtype=float)
    return np.array([dead * structural_share, dead * (1 - structural_share), 1 - dead])


def forward(strength: ArrayLike, variables: Sequence[Variable], loads: Floats, most_iterations: int = 200) -> Solution:
    """The reliability index of a nominal `strength`, by Rackwitz-Fiessler. `variables` start with the resistance."""
    nominal = _nominal(strength, variables, loads)

    def improve(u: Floats, values: Floats, slopes: Floats) -> tuple[Floats, Floats, Floats]:
        gradient = nominal * slopes
        size = np.linalg.norm(gradient, axis=0)
        return ((nominal * values - gradient * u).sum(axis=0)) / size, -gradient / size, nominal

    return _iterate(improve, variables, np.zeros_like(nominal), most_iterations)


def inverse(beta: ArrayLike, variables: Sequence[Variable], loads: Floats, most_iterations: int = 200) -> Solution:
    """The nominal strength that an index needs, by iterating on the unit normal at the design point."""
    nominal = _nominal(beta, variables, loads)
    wanted = nominal[0].copy()

    def improve(_: Floats, values: Floats, slopes: Floats) -> tuple[Floats, Floats, Floats]:
        nominal[0] = -(nominal[1:] * values[1:]).sum(axis=0) / values[0]
        gradient = nominal * slopes
        return wanted, -gradient / np.linalg.norm(gradient, axis=0), nominal

    return _iterate(improve, variables, np.zeros_like(nominal), most_iterations)


def _nominal(first: ArrayLike, variables: Sequence[Variable], loads: Floats) -> Floats:
    """`first` and the negated loads, broadcast to the shape of all the limit states."""
    shapes = [np.asarray(each) for variable in variables for each in (variable.bias, variable.cov)]
    return np.array(np.broadcast_arrays(np.array(first, dtype=float, ndmin=1), *-loads, *shapes)[: len(variables)])


@np.errstate(all="ignore")
def _iterate(
    improve: Callable[[Floats, Floats, Floats], tuple[Floats, Floats, Floats]],
    variables: Sequence[Variable],
    u: Floats,
    most_iterations: int,
) -> Solution:
    iterations = 0
    while True:
        values, slopes = np.swapaxes([each.at(x) for each, x in zip(variables, u, strict=True)], 0, 1)
        beta, normal, nominal = improve(u, values, slopes)
        moved, u, iterations = np.abs(beta * normal - u).max(axis=0), beta * normal, iterations + 1
        if not (moved >= 1e-9).any() or iterations >= most_iterations:
            return Solution(beta, nominal[0], np.abs(nominal) * values, values, normal, moved < 1e-9, iterations)


def strength_constants(variables: Sequence[Variable], loads: Floats) -> tuple[float, float]:
    """k2 and k3 of `strength = k2 exp(k3 beta)`, by least squares on the strength for beta from 0 to 6."""
    beta = np.linspace(0, 6, 61)
    found = inverse(beta, variables, loads)
    if not found.converged.all():
        raise ArithmeticError("inverse FORM did not settle")
    (k2, k3), _ = optimize.curve_fit(lambda b, k2, k3: k2 * np.exp(k3 * b), beta, found.strength, p0=(0.85, 0.15))
    return float(k2), float(k3)
