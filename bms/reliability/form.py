"""Inverse FORM for the limit state R - DC - DW - LL = 0: the nominal strength that a reliability index needs."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from bms.arrays import Floats


@dataclass(frozen=True)
class Variable:
    """A random variable as a multiple of its nominal value."""

    bias: float
    cov: float
    lognormal: bool

    def at(self, u: Floats) -> tuple[Floats, Floats]:
        """The value at standard normal `u`, and its slope there."""
        if not self.lognormal:
            return self.bias * (1 + self.cov * u), np.full_like(u, self.bias * self.cov)
        zeta = np.sqrt(np.log1p(self.cov**2))
        value = self.bias * np.exp(zeta * u - zeta**2 / 2)
        return value, zeta * value


RESISTANCES = {
    "moment, RC": Variable(1.229, 0.130, True),
    "moment, steel": Variable(1.180, 0.093, True),
    "moment, prestressed": Variable(1.056, 0.073, True),
    "shear, RC": Variable(1.289, 0.144, True),
    "shear, steel": Variable(1.224, 0.115, True),
    "shear, prestressed": Variable(1.274, 0.139, True),
}
# Structural dead load, surfacing, live load.
LOADS = (Variable(1.05, 0.10, False), Variable(1.00, 0.25, False), Variable(1.00, 0.20, True))
# Dead load as a share of all load: it governs LS-1, and live load governs LS-2.
DEAD_LOAD_RATIOS = {"LS-1": 0.75, "LS-2": 0.3}
_STRUCTURAL_SHARE_OF_DEAD_LOAD = 0.8


def nominal_loads(dead_load_ratio: float) -> Floats:
    structural = dead_load_ratio * _STRUCTURAL_SHARE_OF_DEAD_LOAD
    return np.array([structural, dead_load_ratio - structural, 1 - dead_load_ratio])


def required_strength(beta: Floats, resistance: Variable, dead_load_ratio: float) -> Floats:
    """Nominal strength per unit of nominal load, by iterating on the unit normal at the design point."""
    nominal = nominal_loads(dead_load_ratio)
    normal = np.tile([[-0.5], [0.5], [0.5], [0.5]], len(beta))
    for _ in range(200):
        point = beta * normal
        held, held_slope = resistance.at(point[0])
        load, load_slope = np.swapaxes([each.at(u) for each, u in zip(LOADS, point[1:], strict=True)], 0, 1)
        strength = nominal @ load / held
        slope = np.vstack([-strength * held_slope, nominal[:, None] * load_slope])
        previous, normal = normal, slope / np.linalg.norm(slope, axis=0)
        if np.abs(normal - previous).max() < 1e-10:
            return strength
    raise ArithmeticError("inverse FORM did not settle")


def strength_constants(resistance: Variable, dead_load_ratio: float) -> tuple[float, float]:
    """k2 and k3 of `strength = k2 exp(k3 beta)`, by least squares on the strength for beta from 0 to 6."""
    beta = np.linspace(0, 6, 61)
    strength = required_strength(beta, resistance, dead_load_ratio)
    (k2, k3), _ = optimize.curve_fit(lambda b, k2, k3: k2 * np.exp(k3 * b), beta, strength, p0=(0.85, 0.15))
    return float(k2), float(k3)
