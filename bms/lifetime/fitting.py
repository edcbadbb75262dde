"""Maximum likelihood for censored lives with late entry."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from bms.arrays import Floats
from bms.lifetime.families import Family, Life
from bms.lifetime.spells import Spells

Z_95 = 1.959964
_STEP = 1e-4

Interval = tuple[float, float]


class FitError(ValueError):
    """The spells do not determine this family's parameters."""


@dataclass(frozen=True)
class Fit:
    """A fitted life with 95% Wald intervals for each parameter, and for `mean` and `b10`."""

    life: Life
    log_likelihood: float
    intervals: dict[str, Interval]

    @property
    def aic(self) -> float:
        return 2 * len(self.life.parameters) - 2 * self.log_likelihood


def log_likelihood(family: Family, p: Floats, spells: Spells) -> float:
    """Sum over spells, with S the survival function and f the density:

    exact          log f(lower)              - log S(entry)
    still running  log S(lower)              - log S(entry)
    in an interval log (S(lower) - S(upper)) - log S(entry)
    """

    def log_reached(age: Floats) -> Floats:
        # Age zero is certain, even for a family with some mass below it.
        return np.where(age > 0, family.log_survival(age, p), 0.0)

    exact = spells.exact
    interval = spells.ended & ~exact
    terms = log_reached(spells.lower)
    terms[interval] += np.log(-np.expm1(family.log_survival(spells.upper[interval], p) - terms[interval]))
    terms[exact] = family.log_density(spells.lower[exact], p)
    return float(np.sum(spells.weight * (terms - log_reached(spells.entry))))


def fit(family: Family, spells: Spells) -> Fit:
    if spells.n_events == 0:
        raise FitError("no life has ended")
    positive = np.array(family.positive)

    def natural(x: Floats) -> Floats:
        return np.where(positive, np.exp(x), x)

    def loss(x: Floats) -> float:
        value = -log_likelihood(family, natural(x), spells)
        return value if np.isfinite(value) else np.inf

    typical = np.average(np.where(spells.ended, spells.upper, 1.5 * spells.lower), weights=spells.weight)
    guess = np.array(family.first_guess(typical))
    with np.errstate(all="ignore"):
        start = np.where(positive, np.log(guess), guess)
        options = {
            "xatol": 1e-6,
            "fatol": 1e-7,
            "initial_simplex": np.vstack([start, start + 0.3 * np.eye(len(start))]),
        }
        found = optimize.minimize(loss, start, method="Nelder-Mead", options=options)
        information = _hessian(loss, found.x)
        # A flat direction means that the optimum lies at infinity; an infinitely sharp one, that all lives are equal.
        if not (found.success and np.isfinite(information).all() and np.linalg.eigvalsh(information).min() > 1e-2):
            raise FitError("the likelihood has no clear maximum")
        covariance = np.linalg.inv(information).astype(np.float64)
        spread = Z_95 * np.sqrt(np.diag(covariance))
        low, high = natural(found.x - spread), natural(found.x + spread)
        intervals = {name: (float(low[i]), float(high[i])) for i, name in enumerate(family.parameters)}
        intervals["mean"] = _delta_interval(lambda x: family.mean(natural(x)), found.x, covariance)
        intervals["b10"] = _delta_interval(lambda x: family.quantile(0.1, natural(x)), found.x, covariance)
    life = Life(family.name, dict(zip(family.parameters, map(float, natural(found.x)), strict=True)))
    return Fit(life, -float(found.fun), intervals)


def _gradient(f: Callable[[Floats], float | Floats], x: Floats) -> Floats:
    return np.array([(f(x + step) - f(x - step)) / (2 * _STEP) for step in _STEP * np.eye(len(x))])


def _hessian(f: Callable[[Floats], float], x: Floats) -> Floats:
    return _gradient(lambda y: _gradient(f, y), x)


def _delta_interval(measure: Callable[[Floats], float], x: Floats, covariance: Floats) -> Interval:
    """The delta method on the logarithm of a measure, so that the interval stays positive."""
    slope = _gradient(lambda y: np.log(measure(y)), x)
    factor = np.exp(Z_95 * np.sqrt(slope @ covariance @ slope))
    return float(measure(x) / factor), float(measure(x) * factor)
