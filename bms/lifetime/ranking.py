"""All families fitted to one set of spells, the best first."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from bms.lifetime.families import Life
from bms.lifetime.fitting import Fit, fit_families
from bms.lifetime.measures import Measures, measure
from bms.lifetime.observed import Curve, anderson_darling, observed_curve
from bms.lifetime.spells import Spells

# A mean that is not known within this factor either way says nothing.
_WIDEST_FACTOR = 3


@dataclass(frozen=True)
class Ranking:
    """`fits` are in order of merit, those with a `flaw` last. `failures` says why the other families have no fit."""

    spells: Spells
    fits: list[Fit]
    flaws: dict[str, str]
    failures: dict[str, str]
    distances: dict[str, float]
    curve: Curve | None

    @property
    def usable(self) -> bool:
        return bool(self.fits) and self.fits[0].life.family not in self.flaws

    def extrapolates(self, life: Life) -> bool:
        """Whether nearly all the evidence comes from ages younger than the mean."""
        return life.mean() > self.spells.age_outlived_by(0.02 * self.spells.n)

    def rows(self, measures: Measures, *, brief: bool = False) -> Iterator[dict[str, Any]]:
        for fit in self.fits:
            selected, flaw = fit is self.fits[0], self.flaws.get(fit.life.family)
            yield {
                **asdict(fit.life),
                "selected": selected,
                "basis": "fitted",
                "n": self.spells.n,
                "n_events": self.spells.n_events,
                "log_likelihood": fit.log_likelihood,
                "aic": fit.aic,
                "anderson_darling": self.distances[fit.life.family],
                **measure(fit.life, measures, fit, brief=brief and not selected),
                "extrapolated": self.extrapolates(fit.life),
                "note": f"Ranked last: {flaw}." if flaw else "",
            }


def rank(spells: Spells, by: str = "aic", longest_mean: float = np.inf) -> Ranking:
    found = fit_families(spells)
    fits = [each for each in found.values() if isinstance(each, Fit)]
    failures = {name: str(each) for name, each in found.items() if not isinstance(each, Fit)}
    curve = observed_curve(spells) if fits else None
    distances = {each.life.family: anderson_darling(each.life, curve, spells.n_events) for each in fits if curve}
    flaws = {each.life.family: flaw for each in fits if (flaw := _flaw(each, longest_mean))}
    fits.sort(key=lambda each: (each.life.family in flaws, each.aic if by == "aic" else distances[each.life.family]))
    return Ranking(spells, fits, flaws, failures, distances, curve)


def _flaw(fit: Fit, longest_mean: float) -> str | None:
    if not np.isfinite(fit.life.mean()):
        return "it has no finite mean"
    if not fit.life.quantile(0.1) > 0:
        return "it puts a tenth of the lives below zero"
    if fit.life.mean() > longest_mean:
        return f"its mean is over {longest_mean:g} years"
    low, high = fit.interval(Life.mean)
    return None if high < _WIDEST_FACTOR**2 * low else f"its mean is not known within a factor of {_WIDEST_FACTOR}"
