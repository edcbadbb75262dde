"""Spells: what was seen of each life."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bms.domain.arrays import Bools, Floats

# An end at age zero, as where ages are whole years, has no density in most families. It is taken as an end before this.
FIRST_MOMENT_YR = 0.5


@dataclass(frozen=True)
class Spells:
    """Lives watched from age `entry` that ended between ages `lower` and `upper`, each `weight` times.

    `upper` equals `lower` for an exact life and is infinite for one still running.
    """

    entry: Floats
    lower: Floats
    upper: Floats
    weight: Floats

    @classmethod
    def of(cls, lower: ArrayLike, upper: ArrayLike, entry: ArrayLike = 0.0) -> Self:
        """Check the spells, merge identical ones, and drop those that were never watched for any time."""
        start, low, high = np.broadcast_arrays(
            *(np.array(each, dtype=float, ndmin=1) for each in (entry, lower, upper))
        )
        if not ((start >= 0) & (start <= low) & (low <= high) & np.isfinite(low)).all():
            raise ValueError("every spell needs 0 <= entry <= lower <= upper, with a finite lower bound")
        high = np.where(high == 0, min(FIRST_MOMENT_YR, high[high > 0].min(initial=np.inf)), high)
        watched = np.where(np.isinf(high), low, high) > start
        columns = [each[watched] for each in (start, low, high)]
        if len(pd.unique(columns[1][:20_000])) > 19_000:
            # So few repeat that looking for them would cost more than it saves.
            return cls(columns[0], columns[1], columns[2], np.ones(len(columns[0])))
        code = np.zeros(len(columns[0]), dtype=np.int64)
        for column in columns:
            codes, values = pd.factorize(column, sort=True)
            code = pd.factorize(code * len(values) + codes, sort=True)[0]
        weight = np.bincount(code)
        sample = np.empty(len(weight), dtype=int)
        sample[code] = np.arange(len(code))
        return cls(columns[0][sample], columns[1][sample], columns[2][sample], weight.astype(float))

    @property
    def ended(self) -> Bools:
        return np.isfinite(self.upper)

    @property
    def exact(self) -> Bools:
        return self.lower == self.upper

    @property
    def n(self) -> int:
        return int(self.weight.sum())

    @property
    def n_events(self) -> int:
        return int(self.weight[self.ended].sum())

    def age_outlived_by(self, count: float) -> float:
        """The greatest age that `count` lives were seen at: still lasting, or found ended at their only look."""
        seen = np.where(self.lower > 0, self.lower, self.upper)
        order = np.argsort(-seen)
        return float(seen[order][np.searchsorted(np.cumsum(self.weight[order]), min(count, self.n))])
