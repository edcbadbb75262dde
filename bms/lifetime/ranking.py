"""All families fitted to one set of spells, the best first."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from bms.domain.messages import Message
from bms.domain.messages import lifetimes as notes
from bms.lifetime.families import Life
from bms.lifetime.fitting import Fit, fit_families
from bms.lifetime.measures import Measures, measure
from bms.lifetime.observed import Curve, anderson_darling, observed_curve
from bms.lifetime.spells import Spells

# A mean that is not known within this factor either way says nothing.
_WIDEST_FACTOR = 3
# A mean is extrapolated if fewer than this share of the lives were seen at a greater age.
_SHARE_SEEN_BEYOND_MEAN = 0.02


@dataclass(frozen=True)
class Ranking:
    """The fits of all families to `spells`.

    fits: the best first, and those with a flaw last.
    flaws: by family, why a fit should not be used.
    without_fit: the families whose parameters the spells do not determine.
    distances: by family, the Anderson-Darling distance from `curve`.
    curve: the observed survival curve, or None if no family has a fit.
    """

    spells: Spells
    fits: list[Fit]
    flaws: dict[str, Message]
    without_fit: list[str]
    distances: dict[str, float]
    curve: Curve | None

    @property
    def usable(self) -> bool:
        """Whether there is a fit without a flaw."""
        return bool(self.fits) and self.fits[0].life.family not in self.flaws

    def extrapolates(self, life: Life) -> bool:
        """Whether nearly all the evidence comes from ages younger than the mean of `life`."""
        return life.mean() > self.spells.age_outlived_by(_SHARE_SEEN_BEYOND_MEAN * self.spells.n)

    def rows(self, measures: Measures, *, brief: bool = False) -> Iterator[dict[str, Any]]:
        """A row for each fit, the best first, with keys that are named as in the `lifetimes` table.

        With `brief`, only the best fit gets an interval for every measure.
        """
        for fit in self.fits:
            selected = fit is self.fits[0]
            flaw = self.flaws.get(fit.life.family)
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
                "note": notes.RANKED_LAST(flaw=flaw) if flaw else notes.NO_NOTE,
            }


def rank(spells: Spells, by: str = "aic", longest_mean_yr: float = np.inf) -> Ranking:
    """Fit every family to the spells, and order the fits by `aic` or by `anderson_darling`.

    Anon. (n.d.), Table 5.1, ranks by the first, and Lee and Lee (2016), Table 1, by the second. A fit goes last if
    its mean is infinite, above `longest_mean_yr` or not known within a factor of 3, or if it puts a tenth of the
    lives below zero.
    """
    outcomes = fit_families(spells)
    fits = {family: outcome for family, outcome in outcomes.items() if isinstance(outcome, Fit)}
    without_fit = [family for family in outcomes if family not in fits]
    if not fits:
        return Ranking(spells, [], {}, without_fit, {}, None)
    curve = observed_curve(spells)
    distances = {family: anderson_darling(fit.life, curve, spells.n_events) for family, fit in fits.items()}
    flaws = {family: flaw for family, fit in fits.items() if (flaw := _flaw(fit, longest_mean_yr))}
    scores = {family: fit.aic for family, fit in fits.items()} if by == "aic" else distances
    best_first = sorted(fits, key=lambda family: (family in flaws, scores[family]))
    return Ranking(spells, [fits[family] for family in best_first], flaws, without_fit, distances, curve)


def _flaw(fit: Fit, longest_mean_yr: float) -> Message | None:
    if not np.isfinite(fit.life.mean()):
        return notes.INFINITE_MEAN()
    if not fit.life.quantile(0.1) > 0:
        return notes.NEGATIVE_LIVES()
    if fit.life.mean() > longest_mean_yr:
        return notes.MEAN_TOO_LONG(years=longest_mean_yr)
    low, high = fit.interval(Life.mean)
    if high < _WIDEST_FACTOR**2 * low:
        return None
    return notes.MEAN_UNCERTAIN(factor=_WIDEST_FACTOR)
