"""Grades as a continuous-time Markov chain, which moves down by wear and up by the repairs that an agency makes."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import linalg

from bms.domain.arrays import Floats
from bms.domain.grades import letter_level
from bms.domain.scales import LETTER_EDGES, SCALES

# Times are rounded to this, so that members share their transition matrices.
TICK_YR = 0.25

# The project's own assumptions, toward which every fit is shrunk: mean years in each grade but the last, and the
# yearly rate of repairs at letters A to E.
_DEFAULT_YEARS = {"nbi": (3, 8, 15, 20, 25, 15, 12, 10, 10), "letter": (8, 20, 25, 15), "class": (28, 25)}
_DEFAULT_REPAIRS = (0.002, 0.008, 0.02, 0.09, 0.15)
# A fall of each further step at once is this much rarer.
_SKIP = 0.08


@dataclass(frozen=True, eq=False)
class Chain:
    """`rates[i, j]` is the yearly rate of moving from step i to step j: by wear above the diagonal, by repair below.

    `source` is `pairs` (successive inspections), `pooled` (those of all members), `age` (one grade against age) or
    `default`. `n` counts the member's own observations.
    """

    member: str
    scale: str
    rates: Floats
    source: str = "default"
    n: int = 0

    def transitions(self, wear: ArrayLike, repair: ArrayLike = 0.0) -> Floats:
        """[..., i, j]: the chance of grade j from grade i, after so many years' worth of wear and of repairs."""
        down, up = (generator(part(self.rates)) for part in (np.triu, np.tril))
        exponent = np.asarray(wear)[..., None, None] * down + np.asarray(repair)[..., None, None] * up
        return linalg.expm(exponent).clip(0, 1) if exponent.size else exponent

    def advance(self, chances: Floats, years: Floats, pace: Floats, repair_pace: Floats | float = 0.0) -> Floats:
        """Each row of `chances` after its `years`, with the rates multiplied by its paces."""
        years = np.round(np.maximum(years, 0) / TICK_YR) * TICK_YR
        doses = np.broadcast_to(years * pace + 1j * years * repair_pace, len(chances))
        which, distinct = pd.factorize(doses)
        matrices, after = self.transitions(distinct.real, distinct.imag), np.empty_like(chances)
        for start in range(0, len(chances), 20_000):
            rows = np.s_[start : start + 20_000]
            after[rows] = np.einsum("ni,nij->nj", chances[rows], matrices[which[rows]])
        return after

    def years_to(self, level: int) -> float:
        """The mean years from new to this letter level or worse, with no repair."""
        better = int((letter_level(SCALES[self.scale].defect_index) < level).sum())
        return float(np.linalg.solve(-generator(np.triu(self.rates))[:better, :better], np.ones(better))[0])


def generator(rates: Floats) -> Floats:
    return rates - np.diag(rates.sum(axis=1))


@cache
def default_rates(scale: str) -> Floats:
    ladder = SCALES[scale]
    level, steps = letter_level(ladder.defect_index), np.arange(len(ladder.grades))
    if scale in _DEFAULT_YEARS:
        years = np.r_[_DEFAULT_YEARS[scale], 1]
    else:
        # A band takes its share of its letter's years.
        share = np.diff([0, *ladder.edges, 1]) / np.diff([0, *LETTER_EDGES, 1])[level]
        years = share * np.r_[_DEFAULT_YEARS["letter"], 1][level]
    fall = steps - steps[:, None]
    down = np.where(fall > 0, (1 - _SKIP) * _SKIP ** np.maximum(fall - 1, 0), 0) / years[:, None]
    # A repair reaches the next grade up, or any of the good ones.
    up = (fall == -1) + (fall < 0) * np.where(level <= 1, 1 / (level <= 1).sum(), 0.03)
    return down + np.array(_DEFAULT_REPAIRS)[level, None] * up / np.maximum(up.sum(axis=1, keepdims=True), 1e-9)


def fit_rates(moves: pd.DataFrame, prior: Floats, prior_yr: float, *, wear_only: bool = False) -> Floats:
    """The most probable rates, given moves from step `start` to step `end` in `gap` years, each with a `weight`.

    The `prior` rates count for `prior_yr` years spent in every grade. By EM: each rate becomes the expected number of
    such jumps over the expected time in its grade, and both follow from the gradient of the likelihood.
    """
    tick = max(TICK_YR, moves["gap"].quantile(0.99) / 40)
    ticks = np.clip(np.round(moves["gap"].to_numpy() / tick), 1, 60).astype(int)
    counts = np.zeros((ticks.max() + 1, *prior.shape))
    np.add.at(counts, (ticks, moves["start"].to_numpy(), moves["end"].to_numpy()), moves["weight"].to_numpy())
    rates = prior
    for _ in range(300):
        slope = _likelihood_slope(generator(rates), counts, tick)
        jumps, years = rates * slope, np.diag(slope)[:, None]
        previous, rates = rates, (jumps + prior * prior_yr) / (years + prior_yr)
        if wear_only:
            rates = np.triu(rates) + np.tril(prior)
        if (np.abs(rates - previous) < 2e-4 * previous.sum(axis=1, keepdims=True)).all():
            break
    return rates


def _likelihood_slope(q: Floats, counts: Floats, tick: float) -> Floats:
    """The gradient of sum(counts[t] * log expm(q t tick)) in the entries of q, back through the matrix powers."""
    one = linalg.expm(q * tick)
    powers = [np.eye(len(q))]
    for _ in counts[1:]:
        powers.append(powers[-1] @ one)
    # The floor keeps one freak fall, such as a flood or a typing error, from steering the rates.
    direct = counts / (np.array(powers) + 1e-6)
    carried, of_one = np.zeros_like(q), np.zeros_like(q)
    for at in range(len(counts) - 1, 0, -1):
        carried = direct[at] + carried @ one.T
        of_one += powers[at - 1].T @ carried
    return np.maximum(tick * linalg.expm_frechet(q.T * tick, of_one, compute_expm=False), 0)
