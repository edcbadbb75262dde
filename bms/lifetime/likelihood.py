"""The likelihood of censored lives with late entry."""

from itertools import permutations

import numpy as np
from scipy import sparse

from bms.domain.arrays import Floats
from bms.lifetime.families.base import Family
from bms.lifetime.spells import Spells

_MOST_GRID_AGES = 300
# A cubic passes through four points.
_INTERPOLATION_POINTS = 4
# Few enough to stay in the processor's cache.
_BLOCK_AGES = 10_000


class Likelihood:
    """The log-likelihood of one set of spells, for any family and parameters.

    With S the survival function and f the density, each spell adds its weight times:

        ended at a known age   ln f(lower) - ln S(entry)
        still running          ln S(lower) - ln S(entry)
        ended in an interval   ln S(lower) + ln(1 - S(upper) / S(lower)) - ln S(entry)

    The last term allows for late entry: a life is among the spells only because it reached the age `entry`.

    A family is evaluated once at each distinct age. Where there are many, it is evaluated on a fine grid of them
    and interpolated by cubics, so that a quarter of a million spells cost little more than a thousand.
    """

    def __init__(self, spells: Spells) -> None:
        exact = spells.exact
        in_interval = spells.ended & ~exact
        ages = np.unique(np.concatenate([spells.entry, spells.lower, spells.upper[in_interval]]))
        self._grid = _grid_of(ages[ages > 0])

        # The terms in ln f and in ln S are sums, so they reduce to one weight for each age of the grid.
        self._density_weights = self._grid_weights(spells.lower[exact], spells.weight[exact])
        reached = self._grid_weights(spells.lower[~exact], spells.weight[~exact])
        entered = self._grid_weights(spells.entry, spells.weight)
        self._survival_weights = reached - entered

        # This matrix takes ln S on the grid to ln(S(upper) / S(lower)) of each interval.
        at_lower = self._interpolation(spells.lower[in_interval])
        at_upper = self._interpolation(spells.upper[in_interval])
        self._across_intervals = at_upper - at_lower
        self._interval_weights = spells.weight[in_interval]

    def __call__(self, family: Family, parameters: Floats) -> float:
        """The log-likelihood of `parameters`, given in the order of the family's `parameter_names`."""
        log_survival = np.maximum(family.log_survival(self._grid, parameters), -1e12)
        log_ending_within = np.log(-np.expm1(self._across_intervals @ log_survival))
        total = self._survival_weights @ log_survival + np.sum(self._interval_weights * log_ending_within)
        has_ends = self._density_weights != 0
        if has_ends.any():
            total += self._density_weights[has_ends] @ family.log_density(self._grid[has_ends], parameters)
        return float(total)

    def _grid_weights(self, ages: Floats, weight: Floats) -> Floats:
        """The weights that take values on the grid to their weighted sum over `ages`."""
        by_age = np.argsort(ages)
        blocks = np.array_split(by_age, len(by_age) // _BLOCK_AGES + 1)
        return np.sum([weight[block] @ self._interpolation(ages[block]) for block in blocks], axis=0)

    def _interpolation(self, ages: Floats) -> sparse.csr_array:
        """The matrix that takes values on the grid to values at `ages`, by Lagrange's polynomials in log age.

        The row of age zero is empty: that age is certain to be reached, even in a family with some mass below it.
        """
        log_grid = np.log(self._grid)
        log_ages = np.log(np.where(ages > 0, ages, self._grid[0]))
        points = min(_INTERPOLATION_POINTS, len(log_grid))
        first_node = np.clip(np.searchsorted(log_grid, log_ages) - 2, 0, len(log_grid) - points)
        nodes = [log_grid[first_node + offset] for offset in range(points)]
        weights = np.tile(np.where(ages > 0, 1.0, 0.0), (points, 1))
        for own, other in permutations(range(points), 2):
            weights[own] *= (log_ages - nodes[other]) / (nodes[own] - nodes[other])
        columns = (first_node[:, None] + np.arange(points)).ravel()
        row_starts = points * np.arange(len(ages) + 1)
        matrix = sparse.csr_array((weights.T.ravel(), columns, row_starts), shape=(len(ages), len(log_grid)))
        matrix.eliminate_zeros()
        return matrix


def _grid_of(ages: Floats) -> Floats:
    """The sorted ages themselves if they are few, or else nodes that are close both in rank and in log age."""
    if len(ages) <= _MOST_GRID_AGES:
        return ages
    log_ages = np.log(ages)
    by_log_age = (log_ages - log_ages[0]) / (log_ages[-1] - log_ages[0])
    by_rank = np.linspace(0, 1, len(ages))
    nodes = np.exp(np.interp(np.linspace(0, 2, _MOST_GRID_AGES), by_log_age + by_rank, log_ages))
    distinct = np.r_[True, np.diff(np.log(nodes)) > 1e-9]
    return nodes[distinct]
