"""Spells: what was seen of each life."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bms.arrays import Bools, Floats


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
        frame = pd.DataFrame({"entry": entry, "lower": lower, "upper": upper}, dtype=float)
        ordered = frame["entry"].between(0, frame["lower"]) & (frame["lower"] <= frame["upper"])
        if not (ordered & np.isfinite(frame["lower"])).all():
            raise ValueError("every spell needs 0 <= entry <= lower <= upper, with a finite lower bound")
        unwatched = (frame["lower"] == frame["entry"]) & (np.isinf(frame["upper"]) | (frame["upper"] == frame["entry"]))
        merged = frame[~unwatched].value_counts(sort=False).reset_index()
        return cls(*(merged[column].to_numpy(dtype=float) for column in ("entry", "lower", "upper", "count")))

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
        """The greatest age that `count` lives were seen to reach."""
        order = np.argsort(-self.lower)
        return float(self.lower[order][np.searchsorted(np.cumsum(self.weight[order]), min(count, self.n))])
