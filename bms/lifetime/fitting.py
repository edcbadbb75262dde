"""Maximum likelihood fits, with confidence intervals for any measure of the fitted life."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import special

from bms.domain.arrays import Floats
from bms.lifetime.families import FAMILIES, Family, Life
from bms.lifetime.likelihood import Likelihood
from bms.lifetime.spells import Spells

Z_95 = 1.959964
_STEP = 1e-4
# Less curvature than this in any direction means that the optimum lies at infinity.
_FLAT = 1e-2

Interval = tuple[float, float]
_Loss = Callable[[Floats], float]


class FitError(ValueError):
    """The spells do not determine this family's parameters."""


@dataclass(frozen=True, eq=False)
class Fit:
    """A fitted life. `covariance` is that of the parameters as they were searched: mostly, of their logarithms."""

    life: Life
    log_likelihood: float
    covariance: Floats

    @property
    def aic(self) -> float:
        return 2 * len(self.life.parameters) - 2 * self.log_likelihood

    @np.errstate(all="ignore")
    def interval(self, measure: Callable[[Life], float | Floats], scale: str = "positive") -> Interval:
        """The 95% interval of a measure, by the delta method. Its `scale` is `positive`, `share` or `signed`."""
        there, back = _SCALES[scale if scale != "positive" or measure(self.life) > 0 else "signed"]
        family = FAMILIES[self.life.family]
        x = _searched(family, self.life.parameters.values())

        def at(y: Floats) -> float:
            return float(there(measure(_life(family, y))))

        slope = np.array([(at(x + step) - at(x - step)) / (2 * _STEP) for step in _STEP * np.eye(len(x))])
        spread = Z_95 * np.sqrt(slope @ self.covariance @ slope)
        return float(back(at(x) - spread)), float(back(at(x) + spread))

    def parameter_intervals(self) -> dict[str, Interval]:
        """A parameter that was held at the edge of its range has none."""
        family = FAMILIES[self.life.family]
        x, spread = _searched(family, self.life.parameters.values()), Z_95 * np.sqrt(np.diag(self.covariance))
        low, high = (_life(family, x + sign * spread).parameters for sign in (-1, 1))
        return {name: (low[name], high[name]) for name in family.parameters if low[name] < high[name]}


_SCALES: dict[str, tuple[np.ufunc, np.ufunc]] = {
    "positive": (np.log, np.exp),
    "share": (special.logit, special.expit),
    "signed": (np.positive, np.positive),
}


def _searched(family: Family, values: Iterable[float]) -> Floats:
    pairs = zip(family.parameters, values, strict=True)
    return np.array([value if name in family.signed else np.log(value) for name, value in pairs])


def _natural(family: Family, x: Floats) -> Floats:
    return np.where([name in family.signed for name in family.parameters], x, np.exp(x))


def _life(family: Family, x: Floats) -> Life:
    return Life(family.name, dict(zip(family.parameters, _natural(family, x).tolist(), strict=True)))


@np.errstate(all="ignore")
def fit_families(spells: Spells, names: Iterable[str] = FAMILIES) -> dict[str, Fit | FitError]:
    """Each family's fit, or why it has none. All start from the Weibull's mean and spread, if it has a fit."""
    if spells.n_events == 0:
        return {name: FitError("no life has ended") for name in names}
    likelihood = Likelihood(spells)
    rough = np.where(spells.ended, (spells.lower + spells.upper) / 2, 1.5 * spells.lower)
    starts = [(float(np.average(rough, weights=spells.weight)), 0.7)]
    found = {"weibull": _fit(FAMILIES["weibull"], likelihood, starts)}
    if isinstance(weibull := found["weibull"], Fit):
        starts.insert(0, (weibull.life.mean(), weibull.life.sd() / weibull.life.mean()))
    return {name: found.get(name) or _fit(FAMILIES[name], likelihood, starts) for name in names}


def fit(family: str, spells: Spells) -> Fit:
    found = fit_families(spells, [family])[family]
    if isinstance(found, FitError):
        raise found
    return found


def _fit(family: Family, likelihood: Likelihood, starts: list[tuple[float, float]]) -> Fit | FitError:
    for mean, cv in starts:
        start = _searched(family, family.first_guess(mean, cv))
        free = np.ones(len(start), dtype=bool)
        found = _maximise(family, likelihood, start, free)
        if found is None and family.edge:
            at = family.parameters.index(family.edge[0])
            start[at], free[at] = np.log(family.edge[1]), False
            found = _maximise(family, likelihood, start, free)
        if found:
            return found
    return FitError("its likelihood has no clear maximum")


def _maximise(family: Family, likelihood: Likelihood, start: Floats, free: np.ndarray) -> Fit | None:
    def whole(part: Floats) -> Floats:
        x = start.copy()
        x[free] = part
        return x

    found = _newton(lambda part: -likelihood(family, _natural(family, whole(part))), start[free])
    if found is None:
        return None
    part, loss, information = found
    covariance = np.zeros((len(start), len(start)))
    covariance[np.ix_(free, free)] = np.linalg.inv(information)
    return Fit(_life(family, whole(part)), -loss, covariance)


def _newton(loss: _Loss, x: Floats) -> tuple[Floats, float, Floats] | None:
    """A minimum, with the loss and the curvature there, by Newton's method with steps cut back until they help.

    SciPy's minimisers take several times the evaluations, and stumble where a trial step has no finite likelihood.
    """
    value, steps = loss(x), np.full(len(x), 1e-3)
    for _ in range(60):
        slope, curvature = _derivatives(loss, x, value, steps)
        if not np.isfinite(curvature).all() or np.abs(x).max() > 25:
            return None
        sizes, axes = np.linalg.eigh(curvature)
        move = -axes @ (axes.T @ slope / np.maximum(np.abs(sizes), 1e-8))
        if -slope @ move < (1e-9 if sizes[0] > _FLAT else 1e-4):
            break
        # Differences are taken over a fraction of a standard error, however sharp the peak.
        steps = np.clip(0.05 / np.sqrt(np.abs(np.diag(curvature))), 1e-9, 1e-3)
        move /= max(np.abs(move).max(), 1)
        for _ in range(20):
            if (trial := loss(x + move)) < value:
                x, value = x + move, trial
                break
            move /= 2
        else:
            # What is left to gain is below the noise of the differences, or else there is no peak.
            if -slope @ move * 2**20 > 1e-3:
                return None
            break
    else:
        return None
    # Curvature without bound means that all lives are equal.
    return (x, value, curvature) if sizes[0] > _FLAT and sizes[-1] < 1e13 else None


def _derivatives(loss: _Loss, x: Floats, value: float, steps: Floats) -> tuple[Floats, Floats]:
    moves = np.diag(steps)
    ahead, behind = (np.array([loss(x + sign * move) for move in moves]) for sign in (1, -1))
    bend = ahead + behind - 2 * value
    curvature = np.diag(bend)
    for i, j in combinations(range(len(x)), 2):
        both = loss(x + moves[i] + moves[j]) + loss(x - moves[i] - moves[j]) - 2 * value
        curvature[i, j] = curvature[j, i] = (both - bend[i] - bend[j]) / 2
    return (ahead - behind) / (2 * steps), curvature / np.outer(steps, steps)
