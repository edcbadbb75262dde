"""The likelihood of censored lives with late entry."""

import numpy as np
from scipy import sparse

from bms.domain.arrays import Floats
from bms.lifetime.families import Family
from bms.lifetime.spells import Spells

_MOST_AGES = 300


class Likelihood:
    """The sum over spells, with S the survival function and f the density, of:

    exact          log f(lower)              - log S(entry)
    still running  log S(lower)              - log S(entry)
    in an interval log (S(lower) - S(upper)) - log S(entry)

    A family is evaluated once at each distinct age. Where there are many, it is evaluated on a fine grid of them
    and interpolated by cubics, so that a quarter of a million spells cost little more than a thousand.
    """

    def __init__(self, spells: Spells) -> None:
        exact, weight = spells.exact, spells.weight
        interval = spells.ended & ~exact
        ages = np.unique(np.concatenate([spells.entry, spells.lower, spells.upper[interval]]))
        self._ages = _grid(ages[ages > 0])
        self._exact = self._summed(spells.lower[exact], weight[exact])
        lower = self._reader(spells.lower[interval])
        self._spans, self._span_weight = self._reader(spells.upper[interval]) - lower, weight[interval]
        self._reached = self._summed(spells.lower[~exact], weight[~exact]) - self._summed(spells.entry, weight)

    def _summed(self, ages: Floats, weight: Floats) -> Floats:
        """The weights that take values on the grid to their weighted sum over `ages`."""
        order = np.argsort(ages)
        # In blocks of sorted ages, which stay in the processor's cache.
        blocks = np.array_split(order, len(order) // 10_000 + 1)
        return np.sum([weight[block] @ self._reader(ages[block]) for block in blocks], axis=0)

    def _reader(self, ages: Floats) -> sparse.csr_array:
        """The matrix that takes values on the grid to values at `ages`.

        Age zero reads as nothing: it is certain to be reached, even in a family with some mass below it.
        """
        grid, order = np.log(self._ages), min(4, len(self._ages))
        x = np.log(np.where(ages > 0, ages, self._ages[0]))
        first = np.clip(np.searchsorted(grid, x) - 2, 0, len(grid) - order)
        weights = np.tile((ages > 0).astype(float), (order, 1))
        nodes = [grid[first + at] for at in range(order)]
        for at, other in np.argwhere(~np.eye(order, dtype=bool)):
            weights[at] *= (x - nodes[other]) / (nodes[at] - nodes[other])
        columns, starts = (first[:, None] + np.arange(order)).ravel(), order * np.arange(len(x) + 1)
        matrix = sparse.csr_array((weights.T.ravel(), columns, starts), shape=(len(x), len(grid)))
        matrix.eliminate_zeros()
        return matrix

    def __call__(self, family: Family, p: Floats) -> float:
        log_survival = np.maximum(family.log_survival(self._ages, p), -1e12)
        total = self._reached @ log_survival + np.sum(self._span_weight * np.log(-np.expm1(self._spans @ log_survival)))
        if (ended := self._exact != 0).any():
            total += self._exact[ended] @ family.log_density(self._ages[ended], p)
        return float(total)


def _grid(ages: Floats) -> Floats:
    """The ages themselves, or nodes that are close together both in rank and on the log scale."""
    if len(ages) <= _MOST_AGES:
        return ages
    logs = np.log(ages)
    place = (logs - logs[0]) / (logs[-1] - logs[0]) + np.linspace(0, 1, len(ages))
    nodes = np.exp(np.interp(np.linspace(0, 2, _MOST_AGES), place, logs))
    return nodes[np.r_[True, np.diff(np.log(nodes)) > 1e-9]]
