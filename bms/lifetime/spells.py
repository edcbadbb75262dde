"""Spells: what was seen of each life."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bms.domain.arrays import Bools, Floats, Ints

# An end at age zero, as where ages are whole years, has no density in most families. It is taken as an end before this.
FIRST_MOMENT_YR = 0.5


@dataclass(frozen=True)
class Spells:
    """Lives that were watched from age `entry` and ended between ages `lower` and `upper`, all in years.

    `upper` equals `lower` for an end at a known age, and is infinite for a life that is still running.
    `weight` is the number of lives with these three ages.
    """

    entry: Floats
    lower: Floats
    upper: Floats
    weight: Floats

    @classmethod
    def of(cls, lower: ArrayLike, upper: ArrayLike, entry: ArrayLike = 0.0) -> Self:
        """Spells from the ages of single lives. Identical ones are merged, and those watched for no time are dropped.

        Raises ValueError unless 0 <= entry <= lower <= upper.
        """
        entries, lowers, uppers = np.broadcast_arrays(
            *(np.array(ages, dtype=float, ndmin=1) for ages in (entry, lower, upper))
        )
        if not ((entries >= 0) & (entries <= lowers) & (lowers <= uppers) & np.isfinite(lowers)).all():
            raise ValueError("every spell needs 0 <= entry <= lower <= upper, with a finite lower bound")
        first_moment = min(FIRST_MOMENT_YR, uppers[uppers > 0].min(initial=np.inf))
        uppers = np.where(uppers == 0, first_moment, uppers)

        watched = np.where(np.isinf(uppers), lowers, uppers) > entries
        entries = entries[watched]
        lowers = lowers[watched]
        uppers = uppers[watched]
        if len(pd.unique(lowers[:20_000])) > 19_000:
            # So few repeat that looking for them would cost more than it saves.
            return cls(entries, lowers, uppers, np.ones(len(entries)))
        rows, counts = _distinct_rows([entries, lowers, uppers])
        return cls(entries[rows], lowers[rows], uppers[rows], counts.astype(float))

    @property
    def ended(self) -> Bools:
        """Which spells are of lives that have ended."""
        return np.isfinite(self.upper)

    @property
    def exact(self) -> Bools:
        """Which spells ended at a known age."""
        return self.lower == self.upper

    @property
    def n(self) -> int:
        """The number of lives."""
        return int(self.weight.sum())

    @property
    def n_events(self) -> int:
        """The number of lives that have ended."""
        return int(self.weight[self.ended].sum())

    def age_entered_by(self, count: float) -> float:
        """The least age, in years, by which `count` lives had come under watch."""
        youngest_first = np.argsort(self.entry)
        position = np.searchsorted(np.cumsum(self.weight[youngest_first]), min(count, self.n))
        return float(self.entry[youngest_first][position])

    def age_outlived_by(self, count: float) -> float:
        """The greatest age, in years, at which `count` lives were seen.

        A life that had already ended at its only inspection counts as seen at that age.
        """
        age_seen = np.where(self.lower > 0, self.lower, self.upper)
        oldest_first = np.argsort(-age_seen)
        position = np.searchsorted(np.cumsum(self.weight[oldest_first]), min(count, self.n))
        return float(age_seen[oldest_first][position])


def _distinct_rows(columns: Sequence[Floats]) -> tuple[Ints, Ints]:
    """The position of one row for each distinct combination of values, in sorted order, and how often it occurs.

    Hashing one column at a time is several times as fast as `np.unique`, which sorts whole rows.
    """
    combination = np.zeros(len(columns[0]), dtype=np.int64)
    for column in columns:
        ranks, values = pd.factorize(column, sort=True)
        combination, _ = pd.factorize(combination * len(values) + ranks, sort=True)
    counts = np.bincount(combination)
    rows = np.empty(len(counts), dtype=int)
    rows[combination] = np.arange(len(combination))
    return rows, counts
