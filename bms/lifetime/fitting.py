"""Maximum likelihood fits, with confidence intervals for any measure of the fitted life.

A fit searches over coordinates, which are the logarithms of the parameters, except for those that may be negative.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from bms.domain.arrays import Bools, Floats
from bms.lifetime.families import FAMILIES, Life
from bms.lifetime.families.base import Family
from bms.lifetime.likelihood import Likelihood
from bms.lifetime.newton import minimise
from bms.lifetime.spells import Spells

# A 95% interval reaches this many standard errors to each side.
Z_95 = 1.959964
_DIFFERENCE_STEP = 1e-4

Interval = tuple[float, float]
# The values that a measure can take: above zero, between zero and one, or any.
Range = Literal["positive", "share", "signed"]

# For each range, the function that maps it onto the whole real line, and its inverse.
_TRANSFORMS: dict[Range, tuple[np.ufunc, np.ufunc]] = {
    "positive": (np.log, np.exp),
    "share": (special.logit, special.expit),
    "signed": (np.positive, np.positive),
}


class FitError(ValueError):
    """The spells do not determine this family's parameters."""


class _Start(NamedTuple):
    """The mean in years and the coefficient of variation from which a search starts."""

    mean: float
    cov: float


@dataclass(frozen=True, eq=False)
class Fit:
    """A fitted life. `covariance` is that of its coordinates: the inverse of the observed information."""

    life: Life
    log_likelihood: float
    covariance: Floats

    @property
    def aic(self) -> float:
        """Akaike's information criterion for k parameters: 2 k - 2 ln L. Anon. (n.d.), eq. 5.8."""
        return 2 * len(self.life.parameters) - 2 * self.log_likelihood

    @np.errstate(all="ignore")
    def interval(self, measure: Callable[[Life], float | Floats], value_range: Range = "positive") -> Interval:
        """The 95% confidence interval of a measure of the life, in the measure's unit, by the delta method.

            h(measure) +- 1.96 sqrt(g' covariance g)

        h is the logarithm of a positive measure, or the logit of a share, so that the interval stays within
        `value_range`. g is the gradient of h(measure) with respect to the coordinates.
        """
        if value_range == "positive" and not measure(self.life) > 0:
            value_range = "signed"
        transform, inverse = _TRANSFORMS[value_range]
        family = FAMILIES[self.life.family]
        fitted = _coordinates(family, self.life.parameters.values())

        def transformed(coordinates: Floats) -> float:
            return float(transform(measure(_life_at(family, coordinates))))

        steps = _DIFFERENCE_STEP * np.eye(len(fitted))
        differences = np.array([transformed(fitted + step) - transformed(fitted - step) for step in steps])
        gradient = differences / (2 * _DIFFERENCE_STEP)
        half_width = Z_95 * np.sqrt(gradient @ self.covariance @ gradient)
        centre = transformed(fitted)
        return float(inverse(centre - half_width)), float(inverse(centre + half_width))

    def parameter_intervals(self) -> dict[str, Interval]:
        """The 95% confidence interval of each parameter. One that was held at its family's limiting case has none."""
        family = FAMILIES[self.life.family]
        fitted = _coordinates(family, self.life.parameters.values())
        half_width = Z_95 * np.sqrt(np.diag(self.covariance))
        low = _life_at(family, fitted - half_width).parameters
        high = _life_at(family, fitted + half_width).parameters
        return {name: (low[name], high[name]) for name in family.parameter_names if low[name] < high[name]}


@np.errstate(all="ignore")
def fit_families(spells: Spells, names: Iterable[str] = FAMILIES) -> dict[str, Fit | FitError]:
    """The maximum likelihood fit of each named family, or the error that says why it has none.

    Lee and Lee (2016), eq. 9, with `Likelihood` in place of their likelihood of ended lives. The Weibull is fitted
    first, and the other families start from its mean and spread.
    """
    if spells.n_events == 0:
        return {name: FitError("no life has ended") for name in names}
    likelihood = Likelihood(spells)
    rough_lives_yr = np.where(spells.ended, (spells.lower + spells.upper) / 2, 1.5 * spells.lower)
    starts = [_Start(mean=float(np.average(rough_lives_yr, weights=spells.weight)), cov=0.7)]
    weibull = _fit_family(FAMILIES["weibull"], likelihood, starts)
    if isinstance(weibull, Fit):
        starts.insert(0, _Start(mean=weibull.life.mean(), cov=weibull.life.sd() / weibull.life.mean()))
    return {name: weibull if name == "weibull" else _fit_family(FAMILIES[name], likelihood, starts) for name in names}


def fit(family: str, spells: Spells) -> Fit:
    """The maximum likelihood fit of one family. Raises FitError if the spells do not determine it."""
    outcome = fit_families(spells, [family])[family]
    if isinstance(outcome, FitError):
        raise outcome
    return outcome


def _fit_family(family: Family, likelihood: Likelihood, starts: list[_Start]) -> Fit | FitError:
    """The first fit that succeeds. From each start, all parameters are tried, and then the family's limiting case."""
    for start in starts:
        coordinates = _coordinates(family, family.first_guess(start.mean, start.cov))
        free = np.ones(len(coordinates), dtype=bool)
        fitted = _maximise(family, likelihood, coordinates, free)
        if fitted is None and family.limiting_case:
            held = family.parameter_names.index(family.limiting_case.parameter)
            coordinates[held] = np.log(family.limiting_case.value)
            free[held] = False
            fitted = _maximise(family, likelihood, coordinates, free)
        if fitted:
            return fitted
    return FitError("its likelihood has no clear maximum")


def _maximise(family: Family, likelihood: Likelihood, start: Floats, free: Bools) -> Fit | None:
    """The fit over the `free` coordinates, with the others held at their start."""

    def with_held(free_coordinates: Floats) -> Floats:
        coordinates = start.copy()
        coordinates[free] = free_coordinates
        return coordinates

    def loss(free_coordinates: Floats) -> float:
        return -likelihood(family, _parameters(family, with_held(free_coordinates)))

    minimum = minimise(loss, start[free])
    if minimum is None:
        return None
    covariance = np.zeros((len(start), len(start)))
    covariance[np.ix_(free, free)] = np.linalg.inv(minimum.hessian)
    return Fit(_life_at(family, with_held(minimum.point)), -minimum.loss, covariance)


def _coordinates(family: Family, parameters: Iterable[float]) -> Floats:
    named = zip(family.parameter_names, parameters, strict=True)
    return np.array([value if name in family.signed else np.log(value) for name, value in named])


def _parameters(family: Family, coordinates: Floats) -> Floats:
    signed = [name in family.signed for name in family.parameter_names]
    return np.where(signed, coordinates, np.exp(coordinates))


def _life_at(family: Family, coordinates: Floats) -> Life:
    values = _parameters(family, coordinates).tolist()
    return Life(family.name, dict(zip(family.parameter_names, values, strict=True)))
