"""The first-order reliability method (FORM), forward and inverse, on whole arrays of limit states.

The limit state is R - DC - DW - LL = 0: resistance, less structural dead load, surfacing and live load. All four are
in units of the total nominal load. u is a point in standard normal space, with one coordinate for each.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from bms.domain.arrays import Bools, Floats
from bms.settings.parameters import Targets

# The design point has settled when no coordinate moves by this much.
_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Variable:
    """A normal or lognormal random variable, as a multiple of its nominal value.

    `bias` is its mean, and `cov` its coefficient of variation. Both may be arrays, with one entry per limit state.
    """

    bias: float | Floats
    cov: float | Floats
    lognormal: bool

    def at(self, u: Floats) -> tuple[Floats, Floats]:
        """The value x at the standard normal coordinate u, and the slope dx/du there.

        normal      x = bias (1 + cov u)
        lognormal   x = bias exp(zeta u - zeta^2 / 2),    zeta^2 = ln(1 + cov^2)
        """
        if not self.lognormal:
            return self.bias * (1 + self.cov * u), np.ones_like(u) * self.bias * self.cov
        zeta = np.sqrt(np.log1p(np.square(self.cov)))
        value = self.bias * np.exp(zeta * u - zeta**2 / 2)
        return value, zeta * value


@dataclass(frozen=True)
class Solution:
    """The result of FORM. The last axis of each array is the limit state.

    beta: the reliability index.
    strength: the nominal resistance, over the total nominal load.
    design_point: by variable, its value at the most probable point of failure, in the same unit.
    factors: by variable, that value over the nominal one. These are the resistance factor and the load factors.
    normal: by variable, the unit vector from the origin towards the design point.
    """

    beta: Floats
    strength: Floats
    design_point: Floats
    factors: Floats
    normal: Floats
    converged: Bools
    iterations: int


class _Linearised(NamedTuple):
    """The plane that touches the limit state: its distance from the origin, its normal, and the nominal values."""

    beta: Floats
    normal: Floats
    nominal: Floats


def variables_of(resistance: tuple[float, float], rules: Targets) -> list[Variable]:
    """The resistance, given as a bias and a coefficient of variation, and the three loads. Anon. (n.d.), Table 4.2."""
    return [
        Variable(*resistance, lognormal=True),
        Variable(*rules.dead_load, lognormal=False),
        Variable(*rules.surfacing_load, lognormal=False),
        Variable(*rules.live_load, lognormal=True),
    ]


def nominal_loads(dead_load_ratio: ArrayLike, structural_share: float = 0.8) -> Floats:
    """Structural dead load, surfacing and live load, as shares of the total nominal load.

    dead_load_ratio: the share of the total that is dead load.
    structural_share: the share of the dead load that is not surfacing.
    """
    dead = np.asarray(dead_load_ratio, dtype=float)
    return np.array([dead * structural_share, dead * (1 - structural_share), 1 - dead])


def forward(strength: ArrayLike, variables: Sequence[Variable], loads: Floats, most_iterations: int = 200) -> Solution:
    """The reliability index of a nominal `strength`, by the iteration of Rackwitz and Fiessler (1978).

        beta = (g - grad g . u) / |grad g|,    next u = -beta grad g / |grad g|

    g is the limit state at u. `variables` and `loads` are as `variables_of` and `nominal_loads` give them.
    """
    nominal = _signed_nominal(strength, variables, loads)

    def linearise(u: Floats, values: Floats, slopes: Floats) -> _Linearised:
        gradient = nominal * slopes
        length = np.linalg.norm(gradient, axis=0)
        beta = (nominal * values - gradient * u).sum(axis=0) / length
        return _Linearised(beta, -gradient / length, nominal)

    return _iterate(linearise, variables, np.zeros_like(nominal), most_iterations)


def inverse(beta: ArrayLike, variables: Sequence[Variable], loads: Floats, most_iterations: int = 200) -> Solution:
    """The nominal strength that gives the reliability index `beta`. Anon. (n.d.), eqs. 2.28 to 2.30.

    Each iteration takes the strength that puts u on the limit state g = 0, and moves to u = -beta grad g / |grad g|.
    """
    # The first row starts as beta, which gives that the right shape. The iteration then keeps the strength there.
    nominal = _signed_nominal(beta, variables, loads)
    required_beta = nominal[0].copy()

    def linearise(_: Floats, values: Floats, slopes: Floats) -> _Linearised:
        total_load = -(nominal[1:] * values[1:]).sum(axis=0)
        nominal[0] = total_load / values[0]
        gradient = nominal * slopes
        return _Linearised(required_beta, -gradient / np.linalg.norm(gradient, axis=0), nominal)

    return _iterate(linearise, variables, np.zeros_like(nominal), most_iterations)


def strength_constants(variables: Sequence[Variable], loads: Floats) -> tuple[float, float]:
    """The constants k2 and k3 of the required nominal strength, by least squares for beta from 0 to 6.

        strength = k2 exp(k3 beta)

    Anon. (n.d.), eq. 4.8 and Table 4.3. Raises ArithmeticError if inverse FORM does not converge.
    """
    betas = np.linspace(0, 6, 61)
    required = inverse(betas, variables, loads)
    if not required.converged.all():
        raise ArithmeticError("inverse FORM did not settle")
    (k2, k3), _ = optimize.curve_fit(
        lambda beta, k2, k3: k2 * np.exp(k3 * beta), betas, required.strength, p0=(0.85, 0.15)
    )
    return float(k2), float(k3)


def _signed_nominal(strength: ArrayLike, variables: Sequence[Variable], loads: Floats) -> Floats:
    """By [variable, limit state], the strength and the negated loads, broadcast over all the limit states."""
    rows = [np.array(strength, dtype=float, ndmin=1), *-loads]
    statistics = [statistic for variable in variables for statistic in (variable.bias, variable.cov)]
    shape = np.broadcast_shapes(*map(np.shape, [*rows, *statistics]))
    return np.array([np.broadcast_to(row, shape) for row in rows])


@np.errstate(all="ignore")
def _iterate(
    linearise: Callable[[Floats, Floats, Floats], _Linearised],
    variables: Sequence[Variable],
    u: Floats,
    most_iterations: int,
) -> Solution:
    """Move u to the nearest point of the linearised limit state, until it has settled in every limit state."""
    iterations = 0
    while True:
        evaluated = [variable.at(coordinate) for variable, coordinate in zip(variables, u, strict=True)]
        values, slopes = np.swapaxes(evaluated, 0, 1)
        plane = linearise(u, values, slopes)
        next_u = plane.beta * plane.normal
        moved = np.abs(next_u - u).max(axis=0)
        u = next_u
        iterations += 1
        # A limit state that has become NaN counts neither as still moving nor as converged.
        if not (moved >= _TOLERANCE).any() or iterations >= most_iterations:
            return Solution(
                beta=plane.beta,
                strength=plane.nominal[0],
                design_point=np.abs(plane.nominal) * values,
                factors=values,
                normal=plane.normal,
                converged=moved < _TOLERANCE,
                iterations=iterations,
            )
