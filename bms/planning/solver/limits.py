"""The limits on spending."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from bms.domain.arrays import Floats


@dataclass(frozen=True)
class Limits:
    """`counted @ spending <= money` for each fund: each year on its own, or with carry-over, all years up to each.

    counted: [limit, year]. money: [fund, limit].
    """

    counted: Floats
    money: Floats

    @classmethod
    def of(cls, budgets: Floats, carry_over: bool = False) -> Self:
        """A negative budget is a year whose commitments exceed its money. It draws on what is carried over, if any."""
        horizon = budgets.shape[1]
        if not carry_over:
            return cls(np.eye(horizon), np.maximum(budgets, 0))
        running = np.cumsum(budgets, axis=1)
        running -= np.minimum(np.minimum.accumulate(running, axis=1), 0)
        return cls(np.tri(horizon), running).less(np.zeros_like(budgets))

    def less(self, spending: Floats) -> Self:
        """The limits that are left after this spending [fund, year]. None exceeds a later one that includes it."""
        money = np.maximum(self.money - spending @ self.counted.T, 0)
        return type(self)(self.counted, np.where(self.counted.T > 0, money[:, None], np.inf).min(axis=2))

    def trimmed(self, spending: Floats) -> Floats:
        """As much of this spending [fund, year] as is within the limits, the earliest first."""
        kept = np.zeros_like(spending)
        for year in range(spending.shape[1]):
            kept[:, year] = np.minimum(spending[:, year], self.less(kept).money[:, year])
        return kept
