"""The 13 distribution families, written in log space so that far tails stay finite."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import integrate, optimize, special, stats

from bms.domain.arrays import Floats

_LOG_SQRT_2PI = 0.5 * np.log(2 * np.pi)


def _log_normal_density(z: Floats) -> Floats:
    return -0.5 * z**2 - _LOG_SQRT_2PI


class Family(ABC):
    name: str
    parameters: tuple[str, ...]
    # The fitter searches the logarithm of every parameter but these.
    signed: tuple[str, ...] = ()
    # A parameter whose best value may lie at the edge of its range, and a value that stands for that edge.
    edge: tuple[str, float] | None = None

    @abstractmethod
    def log_density(self, t: Floats, p: Floats) -> Floats: ...

    @abstractmethod
    def log_survival(self, t: Floats, p: Floats) -> Floats: ...

    @abstractmethod
    def moments(self, p: Floats) -> tuple[float, float]:
        """The mean and the standard deviation, either of which may be infinite."""

    @abstractmethod
    def first_guess(self, mean: float, cv: float) -> tuple[float, ...]:
        """Parameters with roughly this mean and coefficient of variation."""

    def quantile(self, q: float, p: Floats) -> float:
        def excess(log_age: float) -> float:
            return max(float(self.log_survival(np.exp([log_age]), p)[0]), -1e3) - np.log1p(-q)

        centre = np.log(self.moments(p)[0])
        ends = centre - 40, centre + 12
        return np.exp(optimize.brentq(excess, *ends, xtol=1e-13)) if excess(ends[0]) > 0 > excess(ends[1]) else np.nan


class Weibull(Family):
    name, parameters = "weibull", ("shape", "scale")

    def log_density(self, t: Floats, p: Floats) -> Floats:
        return np.log(p[0] / p[1]) + special.xlogy(p[0] - 1, t / p[1]) + self.log_survival(t, p)

    def log_survival(self, t: Floats, p: Floats) -> Floats:
        return -((t / p[1]) ** p[0])

    def quantile(self, q: float, p: Floats) -> float:
        return p[1] * (-np.log1p(-q)) ** (1 / p[0])

    def moments(self, p: Floats) -> tuple[float, float]:
        first, second = special.gamma(1 + np.array([1, 2]) / p[0])
        return p[1] * first, p[1] * np.sqrt(second - first**2)

    def first_guess(self, mean: float, cv: float) -> tuple[float, ...]:
        return cv**-1.086, mean / special.gamma(1 + cv**1.086)


class Exponential(Family):
    name, parameters = "exponential", ("scale",)

    def log_density(self, t: Floats, p: Floats) -> Floats:
        return -np.log(p[0]) - t / p[0]

    def log_survival(self, t: Floats, p: Floats) -> Floats:
        return -t / p[0]

    def quantile(self, q: float, p: Floats) -> float:
        return -p[0] * np.log1p(-q)

    def moments(self, p: Floats) -> tuple[float, float]:
        return p[0], p[0]

    def first_guess(self, mean: float, cv: float) -> tuple[float, ...]:
        return (mean,)


class _LocationScale(Family):
    """Not truncated at zero, as in the literature; a fit that puts a tenth of lives below zero is never selected."""

    parameters: tuple[str, ...] = ("mu", "sigma")
    _mean, _sd = 0.0, 1.0

    def moments(self, p: Floats) -> tuple[float, float]:
        return p[0] + self._mean * p[1], self._sd * p[1]

    def first_guess(self, mean: float, cv: float) -> tuple[float, ...]:
        sigma = mean * min(cv, 1) / self._sd
        return mean - self._mean * sigma, sigma


class Normal(_LocationScale):
    name = "normal"

    def log_density(self, t: Floats, p: Floats) -> Floats:
        return _log_normal_density((t - p[0]) / p[1]) - np.log(p[1])

    def log_survival(self, t: Floats, p: Floats) -> Floats:
        return special.log_ndtr((p[0] - t) / p[1])

    def quantile(self, q: float, p: Floats) -> float:
        return p[0] + p[1] * special.ndtri(q)


class Logistic(_LocationScale):
    name, _sd = "logistic", np.pi / np.sqrt(3)

    def log_density(self, t: Floats, p: Floats) -> Floats:
        return (t - p[0]) / p[1] + 2 * self.log_survival(t, p) - np.log(p[1])

    def log_survival(self, t: Floats, p: Floats) -> Floats:
        return special.log_expit((p[0] - t) / p[1])

    def quantile(self, q: float, p: Floats) -> float:
        return p[0] + p[1] * special.logit(q)


class SmallestExtremeValue(_LocationScale):
    name, _mean, _sd = "smallest_extreme_value", -np.euler_gamma, np.pi / np.sqrt(6)

    def log_density(self, t: Floats, p: Floats) -> Floats:
        return (t - p[0]) / p[1] + self.log_survival(t, p) - np.log(p[1])

    def log_survival(self, t: Floats, p: Floats) -> Floats:
        return -np.exp((t - p[0]) / p[1])

    def quantile(self, q: float, p: Floats) -> float:
        return p[0] + p[1] * np.log(-np.log1p(-q))


class StudentT(_LocationScale):
    """At the edge it is the normal."""

    name, parameters, edge = "t_location_scale", ("mu", "sigma", "nu"), ("nu", 1e6)

    def log_density(self, t: Floats, p: Floats) -> Floats:
        constant = -special.betaln(p[2] / 2, 0.5) - np.log(p[1]) - np.log(p[2]) / 2
        return constant - (p[2] + 1) / 2 * np.log1p(((t - p[0]) / p[1]) ** 2 / p[2])

    def log_survival(self, t: Floats, p: Floats) -> Floats:
        tail = special.stdtr(p[2], -np.abs(t - p[0]) / p[1])
        return np.where(t < p[0], np.log1p(-tail), np.log(tail))

    def quantile(self, q: float, p: Floats) -> float:
        return p[0] + p[1] * special.stdtrit(p[2], q)

    def moments(self, p: Floats) -> tuple[float, float]:
        return p[0] if p[2] > 1 else np.inf, p[1] * np.sqrt(p[2] / (p[2] - 2)) if p[2] > 2 else np.inf

    def first_guess(self, mean: float, cv: float) -> tuple[float, ...]:
        return *super().first_guess(mean, cv), 10.0


class _OfLogAge(Family):
    """The logarithm of the life follows `_base`."""

    parameters, signed = ("mu", "sigma"), ("mu",)
    _base: _LocationScale

    def log_density(self, t: Floats, p: Floats) -> Floats:
        return np.where(t > 0, self._base.log_density(np.log(t), p) - np.log(t), -np.inf)

    def log_survival(self, t: Floats, p: Floats) -> Floats:
        return self._base.log_survival(np.log(t), p)

    def quantile(self, q: float, p: Floats) -> float:
        return np.exp(self._base.quantile(q, p))

    def first_guess(self, mean: float, cv: float) -> tuple[float, ...]:
        return np.log(mean) - np.log1p(cv**2) / 2, np.sqrt(np.log1p(cv**2)) / self._base._sd


class Lognormal(_OfLogAge):
    name, _base = "lognormal", Normal()

    def moments(self, p: Floats) -> tuple[float, float]:
        mean = np.exp(p[0] + p[1] ** 2 / 2)
        return mean, mean * np.sqrt(np.expm1(p[1] ** 2))


class LogLogistic(_OfLogAge):
    name, _base = "loglogistic", Logistic()

    def moments(self, p: Floats) -> tuple[float, float]:
        mean = np.exp(p[0]) / np.sinc(p[1]) if p[1] < 1 else np.inf
        return mean, np.sqrt(np.exp(2 * p[0]) / np.sinc(2 * p[1]) - mean**2) if p[1] < 0.5 else np.inf


def _log_upper_gamma(shape: float, x: Floats) -> Floats:
    """log Q(shape, x), from whichever tail is small, and from its asymptote where Q underflows."""
    young = x < shape
    found = np.empty_like(x)
    found[young] = np.log1p(-special.gammainc(shape, x[young]))
    old = x[~young]
    asymptote = shape * np.log(old) - old - special.gammaln(shape) - np.log(old - shape + 1)
    found[~young] = np.where(asymptote < -650, asymptote, np.log(special.gammaincc(shape, old)))
    return found


class Gamma(Family):
    name, parameters = "gamma", ("shape", "scale")

    def log_density(self, t: Floats, p: Floats) -> Floats:
        return special.xlogy(p[0] - 1, t / p[1]) - t / p[1] - special.gammaln(p[0]) - np.log(p[1])

    def log_survival(self, t: Floats, p: Floats) -> Floats:
        return _log_upper_gamma(p[0], t / p[1])

    def quantile(self, q: float, p: Floats) -> float:
        return p[1] * special.gammaincinv(p[0], q)

    def moments(self, p: Floats) -> tuple[float, float]:
        return p[0] * p[1], np.sqrt(p[0]) * p[1]

    def first_guess(self, mean: float, cv: float) -> tuple[float, ...]:
        return cv**-2, mean * cv**2


class Nakagami(Family):
    """The square of the life is gamma, with shape `mu` and mean `omega`."""

    name, parameters = "nakagami", ("mu", "omega")

    def log_density(self, t: Floats, p: Floats) -> Floats:
        constant = np.log(2) + p[0] * np.log(p[0] / p[1]) - special.gammaln(p[0])
        return constant + special.xlogy(2 * p[0] - 1, t) - p[0] * t**2 / p[1]

    def log_survival(self, t: Floats, p: Floats) -> Floats:
        return _log_upper_gamma(p[0], p[0] * t**2 / p[1])

    def quantile(self, q: float, p: Floats) -> float:
        return np.sqrt(p[1] / p[0] * special.gammaincinv(p[0], q))

    def moments(self, p: Floats) -> tuple[float, float]:
        mean = special.poch(p[0], 0.5) * np.sqrt(p[1] / p[0])
        return mean, np.sqrt(p[1] - mean**2)

    def first_guess(self, mean: float, cv: float) -> tuple[float, ...]:
        return 0.1 + 0.25 / cv**2, mean**2 * (1 + cv**2)


class Rician(Family):
    """At the edge it is the Rayleigh."""

    name, parameters, edge = "rician", ("s", "sigma"), ("s", 1e-3)

    def log_density(self, t: Floats, p: Floats) -> Floats:
        return np.log(t / p[1] ** 2 * special.i0e(t * p[0] / p[1] ** 2)) - 0.5 * ((t - p[0]) / p[1]) ** 2

    def log_survival(self, t: Floats, p: Floats) -> Floats:
        a, b = p[0] / p[1], t / p[1]
        # Marcum's Q is slow or underflows far from the origin, where its normal asymptote is close.
        found = np.minimum(special.log_ndtr(np.hypot(a, 1) - b), 0) if a > 300 else np.zeros_like(b)
        if a <= 300:
            young, far = b < a + 1, b > a + 25
            found[young] = np.log1p(-special.chndtr(b[young] ** 2, 2, a**2))
            found[far] = np.log(b[far] / (b[far] - a) * special.i0e(a * b[far])) - 0.5 * (b[far] - a) ** 2
            found[~young & ~far] = np.log(stats.ncx2.sf(b[~young & ~far] ** 2, 2, a**2))
        return found

    def moments(self, p: Floats) -> tuple[float, float]:
        x = (p[0] / p[1]) ** 2 / 4
        mean = p[1] * np.sqrt(np.pi / 2) * ((1 + 2 * x) * special.i0e(x) + 2 * x * special.i1e(x))
        return mean, np.sqrt(2 * p[1] ** 2 + p[0] ** 2 - mean**2)

    def first_guess(self, mean: float, cv: float) -> tuple[float, ...]:
        return mean * np.sqrt(max(1 - 2 * cv**2, 0.25)), mean * min(1.1 * cv, 0.8)


class BirnbaumSaunders(Family):
    name, parameters = "birnbaum_saunders", ("shape", "scale")

    def log_density(self, t: Floats, p: Floats) -> Floats:
        root = np.sqrt(t / p[1])
        found = _log_normal_density((root - 1 / root) / p[0]) + np.log((root + 1 / root) / (2 * p[0] * t))
        return np.where(t > 0, found, -np.inf)

    def log_survival(self, t: Floats, p: Floats) -> Floats:
        root = np.sqrt(t / p[1])
        return special.log_ndtr((1 / root - root) / p[0])

    def quantile(self, q: float, p: Floats) -> float:
        return p[1] * np.exp(2 * np.arcsinh(p[0] * special.ndtri(q) / 2))

    def moments(self, p: Floats) -> tuple[float, float]:
        return p[1] * (1 + p[0] ** 2 / 2), p[0] * p[1] * np.sqrt(1 + 1.25 * p[0] ** 2)

    def first_guess(self, mean: float, cv: float) -> tuple[float, ...]:
        return cv, mean / (1 + cv**2 / 2)


class InverseGaussian(Family):
    name, parameters = "inverse_gaussian", ("mu", "lambda")

    def log_density(self, t: Floats, p: Floats) -> Floats:
        found = _log_normal_density(np.sqrt(p[1] / t) * (t / p[0] - 1)) + 0.5 * np.log(p[1] / t**3)
        return np.where(t > 0, found, -np.inf)

    def log_survival(self, t: Floats, p: Floats) -> Floats:
        root = np.sqrt(p[1] / t)
        first = special.log_ndtr(root * (1 - t / p[0]))
        ratio = 2 * p[1] / p[0] + special.log_ndtr(-root * (1 + t / p[0])) - first
        return first + np.log1p(-np.exp(np.minimum(ratio, 0)))

    def moments(self, p: Floats) -> tuple[float, float]:
        return p[0], np.sqrt(p[0] ** 3 / p[1])

    def first_guess(self, mean: float, cv: float) -> tuple[float, ...]:
        return mean, mean / cv**2


FAMILIES: dict[str, Family] = {
    each.name: each
    for each in (
        *(Weibull(), Lognormal(), Exponential(), Normal(), Gamma(), LogLogistic(), Logistic(), Nakagami(), Rician()),
        *(StudentT(), SmallestExtremeValue(), BirnbaumSaunders(), InverseGaussian()),
    )
}


@dataclass(frozen=True)
class Life:
    """A lifetime distribution, in years: a family and its parameters by name."""

    family: str
    parameters: dict[str, float]

    def _parts(self) -> tuple[Family, Floats]:
        family = FAMILIES[self.family]
        return family, np.array([self.parameters[name] for name in family.parameters])

    @np.errstate(all="ignore")
    def log_survival(self, age: ArrayLike) -> Floats:
        family, p = self._parts()
        return family.log_survival(np.array(age, dtype=float, ndmin=1), p).reshape(np.shape(age))

    def survival(self, age: ArrayLike) -> Floats:
        """The share of lives that outlast `age`: the reliability."""
        return np.exp(self.log_survival(age))

    @np.errstate(all="ignore")
    def hazard(self, age: ArrayLike) -> Floats:
        """The rate per year at which lives of this age end."""
        family, p = self._parts()
        return np.exp(family.log_density(np.asarray(age, dtype=float), p) - self.log_survival(age))

    @np.errstate(all="ignore")
    def quantile(self, q: float) -> float:
        """The age by which a share `q` of lives have ended; 0.1 gives the B10 life."""
        family, p = self._parts()
        return float(family.quantile(q, p))

    @np.errstate(all="ignore")
    def mean(self) -> float:
        family, p = self._parts()
        return float(family.moments(p)[0])

    @np.errstate(all="ignore")
    def sd(self) -> float:
        family, p = self._parts()
        return float(family.moments(p)[1])

    @np.errstate(all="ignore")
    def mean_residual(self, age: float) -> float:
        """m(t) = (integral of S from t to infinity) / S(t); zero at an age that no life reaches."""
        if not np.isfinite(self.mean()):
            return np.inf
        # Over log time, where a steep tail and a heavy one are both well resolved.
        extra = np.geomspace(1e-6, 1e9, 1201)
        left = np.nan_to_num(np.exp(np.minimum(self.log_survival(age + extra) - self.log_survival(age), 0)))
        return float(integrate.trapezoid(left * extra, np.log(extra)))
