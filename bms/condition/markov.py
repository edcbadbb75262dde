"""Grades as a continuous-time Markov chain, which moves down by wear and up by the repairs that an agency makes."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from bms.domain.arrays import Floats
from bms.domain.grades import letter_level
from bms.domain.scales import LETTER_EDGES, LETTER_SCALE, SCALES, B
from bms.domain.tables import checked
from bms.domain.tables.condition import Moves

# Times are rounded to this, so that members share their transition matrices.
TICK_YR = 0.25

# The project's own assumptions, toward which every fit is shrunk. The yearly rate of repairs at letters A to E:
_DEFAULT_REPAIR_RATES = (0.002, 0.008, 0.02, 0.09, 0.15)
# A fall of each further step at once is this much rarer.
_SKIP_RATIO = 0.08


@dataclass(frozen=True, eq=False)
class Chain:
    """The Markov chain of one kind of member on one scale.

    rates: [i, j] is the yearly rate of moving from step i to step j; by wear above the diagonal, by repair below.
    source: what they are fitted to: `pairs` (successive inspections), `pooled` (those of all members), `age` (one
        grade against age) or `default`.
    n: the observations of this kind of member.
    """

    member: str
    scale: str
    rates: Floats
    source: str = "default"
    n: int = 0

    def transitions(self, wear_yr: ArrayLike, repair_yr: ArrayLike = 0.0) -> Floats:
        """The chance [..., i, j] of step j from step i, after so many years of wear and of the usual repairs.

            P = exp(wear_yr W + repair_yr R)

        W and R are the generators of the rates above and below the diagonal.
        """
        wear = generator(np.triu(self.rates))
        repair = generator(np.tril(self.rates))
        exponent = np.asarray(wear_yr)[..., None, None] * wear + np.asarray(repair_yr)[..., None, None] * repair
        return linalg.expm(exponent).clip(0, 1) if exponent.size else exponent

    def years_to(self, level: int) -> float:
        """The mean years from new to this letter level or worse, with no repair.

        It is the first entry of m in -W m = 1, over the steps that are better than the level.
        """
        better = int((letter_level(SCALES[self.scale].defect_index) < level).sum())
        wear = generator(np.triu(self.rates))[:better, :better]
        return float(np.linalg.solve(-wear, np.ones(better))[0])

    def years_in_grade(self) -> Floats:
        """The mean years in each grade but the last, with no repair: 1 over the rate of leaving it."""
        return 1 / np.triu(self.rates).sum(axis=1)[:-1]


def generator(rates: Floats) -> Floats:
    """The matrix Q of a chain: its rates, with a diagonal that makes each row add up to zero."""
    return rates - np.diag(rates.sum(axis=1))


@cache
def default_rates(scale_name: str) -> Floats:
    """The assumed yearly rates of wear and repair on a scale, for use where the data say little."""
    scale = SCALES[scale_name]
    level = letter_level(scale.defect_index)
    if scale.default_years:
        years = np.r_[scale.default_years, 1]
    else:
        # A band takes its share of its letter's years.
        share = np.diff([0, *scale.edges, 1]) / np.diff([0, *LETTER_EDGES, 1])[level]
        years = share * np.r_[LETTER_SCALE.default_years, 1][level]
    steps = np.arange(len(scale.grades))
    fall = steps - steps[:, None]
    wear = np.where(fall > 0, (1 - _SKIP_RATIO) * _SKIP_RATIO ** np.maximum(fall - 1, 0), 0) / years[:, None]
    # A repair reaches the next grade up, or any of the good ones.
    good = level <= B
    reach = np.where(fall == -1, 1, 0) + np.where(fall < 0, np.where(good, 1 / good.sum(), 0.03), 0)
    total_reach = np.maximum(reach.sum(axis=1, keepdims=True), 1e-9)
    return wear + np.array(_DEFAULT_REPAIR_RATES)[level, None] * reach / total_reach


@checked
def fit_rates(moves: Moves, prior: Floats, prior_yr: float, *, wear_only: bool = False) -> Floats:
    """The most probable yearly rates of a chain, given moves between its grades.

    They are found by expectation-maximisation, which repeats

        rate[i, j] = (expected jumps from i to j + prior[i, j] prior_yr) / (expected years in i + prior_yr)

    Both expectations follow from the gradient of the log-likelihood.
    prior_yr: the `prior` rates count for this many years spent in every grade.
    wear_only: keep the prior's rates of repair, for moves that cannot show a repair.
    """
    tick_yr = max(TICK_YR, moves["gap"].quantile(0.99) / 40)
    ticks = np.clip(np.round(moves["gap"].to_numpy() / tick_yr), 1, 60).astype(int)
    counts = np.zeros((ticks.max() + 1, *prior.shape))
    np.add.at(counts, (ticks, moves["start"].to_numpy(), moves["end"].to_numpy()), moves["weight"].to_numpy())
    rates = prior
    for _ in range(300):
        previous = rates
        gradient = _likelihood_gradient(generator(previous), counts, tick_yr)
        jumps = previous * gradient
        years = np.diag(gradient)[:, None]
        rates = (jumps + prior * prior_yr) / (years + prior_yr)
        if wear_only:
            rates = np.triu(rates) + np.tril(prior)
        if (np.abs(rates - previous) < 2e-4 * previous.sum(axis=1, keepdims=True)).all():
            break
    return rates


def _likelihood_gradient(q: Floats, counts: Floats, tick_yr: float) -> Floats:
    """The gradient of sum(counts[k] * log exp(q k tick_yr)) in the entries of q, back through the matrix powers."""
    one_tick = linalg.expm(q * tick_yr)
    powers = [np.eye(len(q))]
    for _ in counts[1:]:
        powers.append(powers[-1] @ one_tick)
    # The floor keeps one freak fall, such as a flood or a typing error, from steering the rates.
    by_power = counts / (np.array(powers) + 1e-6)
    carried = np.zeros_like(q)
    by_one_tick = np.zeros_like(q)
    for ticks in range(len(counts) - 1, 0, -1):
        carried = by_power[ticks] + carried @ one_tick.T
        by_one_tick += powers[ticks - 1].T @ carried
    return np.maximum(tick_yr * linalg.expm_frechet(q.T * tick_yr, by_one_tick, compute_expm=False), 0)
