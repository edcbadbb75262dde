"""Distribution families, written in log space so that far tails stay finite."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import integrate, special

from bms.arrays import Floats

_LOG_SQRT_2PI = 0.5 * np.log(2 * np.pi)


class Family(ABC):
    name: str
    parameters: tuple[str, ...]
    # The fitter searches the logarithm of each positive parameter.
    positive: tuple[bool, ...]

    @abstractmethod
    def log_density(self, t: Floats, p: Floats) -> Floats: ...

    @abstractmethod
    def log_survival(self, t: Floats, p: Floats) -> Floats: ...

    @abstractmethod
    def quantile(self, q: float, p: Floats) -> float: ...

    @abstractmethod
    def mean(self, p: Floats) -> float: ...

    @abstractmethod
    def first_guess(self, typical_life: float) -> tuple[float, ...]: ...


class Weibull(Family):
    name, parameters, positive = "weibull", ("shape", "scale"), (True, True)

    def log_density(self, t: Floats, p: Floats) -> Floats:
        return np.log(p[0] / p[1]) + (p[0] - 1) * np.log(t / p[1]) + self.log_survival(t, p)

    def log_survival(self, t: Floats, p: Floats) -> Floats:
        return -((t / p[1]) ** p[0])

    def quantile(self, q: float, p: Floats) -> float:
        return p[1] * (-np.log1p(-q)) ** (1 / p[0])

    def mean(self, p: Floats) -> float:
        return p[1] * special.gamma(1 + 1 / p[0])

    def first_guess(self, typical_life: float) -> tuple[float, ...]:
        return 1.5, typical_life


class Exponential(Family):
    name, parameters, positive = "exponential", ("scale",), (True,)

    def log_density(self, t: Floats, p: Floats) -> Floats:
        return -np.log(p[0]) - t / p[0]

    def log_survival(self, t: Floats, p: Floats) -> Floats:
        return -t / p[0]

    def quantile(self, q: float, p: Floats) -> float:
        return -p[0] * np.log1p(-q)

    def mean(self, p: Floats) -> float:
        return p[0]

    def first_guess(self, typical_life: float) -> tuple[float, ...]:
        return (typical_life,)


class Normal(Family):
    """Not truncated at zero, as in the literature; a fit that puts many lives below zero is never selected."""

    name, parameters, positive = "normal", ("mu", "sigma"), (True, True)

    def log_density(self, t: Floats, p: Floats) -> Floats:
        return -0.5 * ((t - p[0]) / p[1]) ** 2 - np.log(p[1]) - _LOG_SQRT_2PI

    def log_survival(self, t: Floats, p: Floats) -> Floats:
        return special.log_ndtr((p[0] - t) / p[1])

    def quantile(self, q: float, p: Floats) -> float:
        return p[0] + p[1] * special.ndtri(q)

    def mean(self, p: Floats) -> float:
        return p[0]

    def first_guess(self, typical_life: float) -> tuple[float, ...]:
        return typical_life, typical_life / 2


class Lognormal(Normal):
    name, positive = "lognormal", (False, True)

    def log_density(self, t: Floats, p: Floats) -> Floats:
        return super().log_density(np.log(t), p) - np.log(t)

    def log_survival(self, t: Floats, p: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return super().log_survival(np.log(t), p)

    def quantile(self, q: float, p: Floats) -> float:
        return np.exp(super().quantile(q, p))

    def mean(self, p: Floats) -> float:
        return np.exp(p[0] + p[1] ** 2 / 2)

    def first_guess(self, typical_life: float) -> tuple[float, ...]:
        return np.log(typical_life), 0.8


FAMILIES: dict[str, Family] = {each.name: each for each in (Weibull(), Lognormal(), Exponential(), Normal())}


@dataclass(frozen=True)
class Life:
    """A lifetime distribution, in years: a family and its parameters by name."""

    family: str
    parameters: dict[str, float]

    def _parts(self) -> tuple[Family, Floats]:
        family = FAMILIES[self.family]
        return family, np.array([self.parameters[name] for name in family.parameters])

    def log_survival(self, age: ArrayLike) -> Floats:
        family, p = self._parts()
        return family.log_survival(np.asarray(age, dtype=float), p)

    def survival(self, age: ArrayLike) -> Floats:
        return np.exp(self.log_survival(age))

    def quantile(self, q: float) -> float:
        family, p = self._parts()
        return float(family.quantile(q, p))

    def mean(self) -> float:
        family, p = self._parts()
        return float(family.mean(p))

    def mean_residual(self, age: float) -> float:
        """m(t) = (integral of S from t to infinity) / S(t)."""
        reached = self.log_survival(age)
        # Over log time, where a steep tail and a heavy one are both well resolved.
        extra = np.geomspace(1e-6, 1e6, 4001)
        return float(integrate.trapezoid(np.exp(self.log_survival(age + extra) - reached) * extra, np.log(extra)))
