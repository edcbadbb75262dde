"""The most probable rates of wear, upkeep and major work, given the passages of members between grades."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import linalg

from bms.condition.markov import TICK_YR, Chain, generator
from bms.domain.arrays import Floats, Ints
from bms.domain.members import MEMBER_REPAIR, REHABILITATION, WORK_KINDS
from bms.domain.scales import scale_named

_MOST_TICKS = 30
# The level of a family of rates counts for this many jumps before any is seen.
_PRIOR_JUMPS = 5
_MOST_ROUNDS = 200
_TOLERANCE = 2e-3
# It keeps one freak fall, such as a flood or a typing error, from steering the rates.
_LEAST_CHANCE = 1e-6


def fit_rates(
    passages: pd.DataFrame,
    priors: Sequence[Chain],
    prior_yr: float,
    starts: Sequence[Chain] | None = None,
    *,
    survivors_only: bool = False,
) -> list[Chain]:
    """The `priors`, which are chains on one scale, with the rates that are most probable given these passages.

    Each kind of major work is a further state, in which a passage ends. Expectation-maximisation repeats

        rate[i, j] = (expected jumps from i to j + level prior[i, j] prior_yr) / (expected years in i + prior_yr)

    The level scales the prior to the rates of the same family, so that a rare grade follows its neighbours.
    Both expectations follow from the gradient of the log-likelihood. For wear, a year counts `pace` times.
    Work on a whole bridge is shared among its members by how likely each is to have brought it about.

    passages: the columns of `Passages`, each passage's `chain` as a place in `priors`, and its `pace` of wear.
    prior_yr: the prior's rates count for this many years spent in every grade.
    starts: the chains to begin from, if not the priors.
    survivors_only: the passages are those of bridges that have had no work as a whole, and show no repairs. Only the
        wear is fitted then, allowing for the bridges that are missing.
    """
    prior = np.array([_all_rates(chain) for chain in priors])
    rates = np.array([_all_rates(chain) for chain in starts or priors])
    steps = priors[0].steps
    is_wear = np.triu(np.ones(prior.shape[1:], dtype=bool), 1) & (np.arange(prior.shape[2]) < steps)
    family = _families(priors[0])
    tally = _Tally(passages, len(priors), steps)
    pace = np.where(is_wear, tally.paces[:, None, None, None], 1)

    for _ in range(_MOST_ROUNDS):
        paced = pace * (_with_hidden_repairs(rates, priors) if survivors_only else rates)
        exponent = generator(paced) * tally.tick_yr
        powers = _powers(exponent, tally.ticks)
        by_power = tally.slopes_of_survivors(powers) if survivors_only else tally.slopes(powers)
        gradient = tally.tick_yr * _gradient(exponent, powers, by_power)
        jumps = (paced * gradient).sum(axis=0)
        years = (pace * np.diagonal(gradient, axis1=-2, axis2=-1)[..., None]).sum(axis=0)
        levels = _levels(jumps, years * prior, family)
        fitted = (jumps + levels * prior * prior_yr) / (years + prior_yr) * (prior > 0)
        previous, rates = rates, np.where(is_wear, fitted, prior) if survivors_only else fitted
        if (np.abs(rates - previous) <= _TOLERANCE * previous.sum(axis=-1, keepdims=True)).all():
            break
    return [
        replace(chain, wear=np.triu(own[:, :steps]), upkeep=np.tril(own[:, :steps]), work_rates=own[:, steps:].T)
        for chain, own in zip(priors, rates[:, :steps], strict=True)
    ]


def _all_rates(chain: Chain) -> Floats:
    """The rates among the steps, and from them to a last state for each kind of major work."""
    return np.pad(np.hstack([chain.wear + chain.upkeep, chain.work_rates.T]), ((0, len(WORK_KINDS)), (0, 0)))


def _families(chain: Chain) -> Ints:
    """A number [i, j] for each family of rates.

    The families are falls of one step, longer falls, upkeep and each kind of work: from poor grades, and from others.
    """
    start, end = np.indices(_all_rates(chain).shape)
    sort = np.select([end >= chain.steps, end < start, end > start + 1], [3 + end - chain.steps, 2, 1], 0)
    return 2 * sort + (start >= scale_named(chain.scale).first_poor_step)


def _levels(jumps: Floats, expected: Floats, family: Ints) -> Floats:
    """For each rate [chain, i, j], the jumps of its whole family over those that the prior's rates would give."""
    member_of = np.eye(family.max() + 1)[family]
    seen, at_prior = (np.tensordot(counts, member_of) + _PRIOR_JUMPS for counts in (jumps, expected))
    return (seen / at_prior)[:, family]


def _with_hidden_repairs(rates: Floats, chains: Sequence[Chain]) -> Floats:
    """A repair that nobody saw does not end a passage. It lifts the grade."""
    steps = chains[0].steps
    rates = rates.copy()
    rates[:, :steps, :steps] += [chain.repairs for chain in chains]
    rates[:, :, steps + MEMBER_REPAIR] = 0
    return rates


class _Tally:
    """The passages, counted by [ticks, class of pace, chain, start, end]. A class spans a factor of two."""

    def __init__(self, passages: pd.DataFrame, chains: int, steps: int) -> None:
        gap, pace, weight, end = (passages[name].to_numpy() for name in ("gap", "pace", "weight", "end"))
        self.tick_yr = max(TICK_YR, float(np.quantile(gap, 0.99)) / _MOST_TICKS)
        ticks = np.clip(np.round(gap / self.tick_yr), 1, 1.5 * _MOST_TICKS).astype(int)
        self.ticks = int(ticks.max())
        # Ticks are stretched a little, so that rounding does not change the total time.
        self.tick_yr = float(weight @ gap / (weight @ ticks))
        pace_class = np.unique(np.round(np.log2(pace)).clip(-3, 3), return_inverse=True)[1]
        self.paces = np.bincount(pace_class, weight * pace) / np.bincount(pace_class, weight)

        states = steps + len(WORK_KINDS)
        self._steps = steps
        self._shape = (self.ticks + 1, len(self.paces), chains, states, states)
        origin = (pace_class, passages["chain"].to_numpy(), passages["start"].to_numpy())
        cell = np.ravel_multi_index((ticks, *origin, end), self._shape)
        of_bridge = end >= steps + REHABILITATION
        self._counts = self._counted(cell[~of_bridge], weight[~of_bridge])

        # The passages that end in work on the whole bridge, and the cell of each halfway through its span.
        self._work_cell = cell[of_bridge]
        self._work_weight = weight[of_bridge]
        self._work_span = np.unique(passages["span"].to_numpy()[of_bridge], return_inverse=True)[1]
        self._halfway_cell = np.ravel_multi_index(((ticks + 1) // 2, *origin, 0), self._shape)[of_bridge]
        members = passages[of_bridge].groupby("span")["first"].nunique().to_numpy()
        self._span_weight = np.bincount(self._work_span, self._work_weight, len(members)) / members

    def slopes(self, powers: Floats) -> Floats:
        """The gradient of the log-likelihood in the transition matrix of each number of ticks.

        Work on a whole bridge ends the passage of the member that brought it about. The others have gone half of
        theirs without bringing any about.
        """
        likelihood = self._work_weight * powers.ravel()[self._work_cell]
        total = np.bincount(self._work_span, likelihood, len(self._span_weight))
        brought_about = likelihood * (self._span_weight / (total + 1e-300))[self._work_span]
        slopes = (self._counts + self._counted(self._work_cell, brought_about)) / (powers + _LEAST_CHANCE)
        bystanders = self._counted(self._halfway_cell, np.maximum(self._work_weight - brought_about, 0))[..., :1]
        without_work = np.s_[..., : self._steps + REHABILITATION]
        slopes[without_work] += bystanders / (powers[without_work].sum(axis=-1, keepdims=True) + _LEAST_CHANCE)
        return slopes

    def slopes_of_survivors(self, powers: Floats) -> Floats:
        """The same, where each passage stands for 1 / S bridges, of which the share S has had no work as a whole."""
        slopes = self._counts / (powers + _LEAST_CHANCE)
        surviving = powers[..., : self._steps].sum(axis=-1, keepdims=True)
        slopes[..., self._steps :] = self._counts.sum(axis=-1, keepdims=True) / (surviving + _LEAST_CHANCE)
        return slopes

    def _counted(self, cells: Ints, weights: Floats) -> Floats:
        return np.bincount(cells, weights, int(np.prod(self._shape))).astype(float).reshape(self._shape)


def _powers(exponent: Floats, most: int) -> Floats:
    """exp(k exponent), for k from 0 to `most`, along a new first axis."""
    one = linalg.expm(exponent)
    powers = np.empty((most + 1, *one.shape))
    powers[0] = np.eye(one.shape[-1])
    for ticks in range(most):
        np.matmul(powers[ticks], one, out=powers[ticks + 1])
    return powers


def _gradient(exponent: Floats, powers: Floats, by_power: Floats) -> Floats:
    """The gradient in the entries of the `exponent`, given that in each of its `powers`."""
    transposed = np.ascontiguousarray(powers[1].mT)
    carried = np.empty_like(by_power[1:])
    carried[-1] = by_power[-1]
    for ticks in range(len(carried) - 1, 0, -1):
        carried[ticks - 1] = by_power[ticks] + carried[ticks] @ transposed
    by_one = (powers[:-1].mT @ carried).sum(axis=0)
    # The derivative of exp(A) in the direction B is the upper right block of exp([[A, B], [0, A]]).
    size = np.abs(by_one).max(axis=(-2, -1), keepdims=True) + 1e-300
    blocks = np.block([[exponent.mT, by_one / size], [np.zeros_like(by_one), exponent.mT]])
    states = exponent.shape[-1]
    return np.maximum(size * linalg.expm(blocks)[..., :states, states:], 0)
