"""How fast the past is forgotten. Where inspectors or the agency have changed their ways, old grades count for less."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from bms.condition.evidence import well_graded_years
from bms.domain.arrays import Floats
from bms.domain.tables import checked
from bms.domain.tables.condition import Observations, Passages

# A year is foretold from those at least this long before it, since neighbouring years share their inspectors.
_LEAD_YR = 2
_FORETOLD_YEARS = 5
# Another half-life takes the place of the first only if it gains this much log-likelihood.
_LEAST_GAIN = 5.0
# So few grades that come after all others do not make the others old, and do not outweigh the latest of them.
_FEW_LATE_GRADES = 10


@checked
def weighted_by_recency(passages: Passages, seen: Observations, half_lives_yr: Sequence[float]) -> Passages:
    """The passages, whose weights halve with each half-life from their middle back from the last well-graded year.

    The half-life is that one of `half_lives_yr` with which earlier moves best foretell those of the latest years.
    """
    times = seen.loc[seen["year"] <= well_graded_years(seen["year"])[-1], "time"]
    began_yr_ago = _largest_but_a_few(times) - seen["time"].to_numpy()[passages["first"]]
    moves = passages.assign(
        ago=np.floor((began_yr_ago - passages["gap"]).clip(lower=0)), scale=seen["scale"].to_numpy()[passages["first"]]
    )
    half_life_yr = _best_half_life(moves[moves["shortest"]], half_lives_yr)
    years_ago = (began_yr_ago - passages["gap"] / 2).clip(lower=0)
    factors = 0.5 ** (years_ago / half_life_yr)
    return passages.assign(weight=passages["weight"] * factors.clip(upper=_largest_but_a_few(factors)))


def _largest_but_a_few(values: pd.Series) -> float:
    return float(values.nlargest(min(_FEW_LATE_GRADES, len(values) // 100) + 1).min())


def _best_half_life(moves: pd.DataFrame, half_lives_yr: Sequence[float]) -> float:
    if moves["ago"].nunique() <= _LEAD_YR + 1:
        return half_lives_yr[0]
    origin = moves.groupby(["scale", "start", moves["gap"].round()]).ngroup().to_numpy()
    ago, end = moves["ago"].to_numpy(dtype=int), moves["end"].to_numpy()
    counts = np.zeros((ago.max() + 1, origin.max() + 1, end.max() + 1))
    np.add.at(counts, (ago, origin, end), 1)
    fits = np.array([_log_likelihood(counts, half_life_yr) for half_life_yr in half_lives_yr])
    fits[0] += _LEAST_GAIN
    return half_lives_yr[int(fits.argmax())]


def _log_likelihood(counts: Floats, half_life_yr: float) -> float:
    """Of the latest years' `counts` [years ago, start and gap, end], by the weighted shares of the years before."""
    total = 0.0
    for ago in range(min(_FORETOLD_YEARS, len(counts) - _LEAD_YR)):
        earlier = counts[ago + _LEAD_YR :]
        weighted = np.tensordot(0.5 ** (np.arange(len(earlier)) / half_life_yr), earlier, axes=1)
        # One move of the unweighted shares, and a little of every end, keep all ends possible.
        plain = earlier.sum(axis=0) + 0.05
        weighted += plain / plain.sum(axis=1, keepdims=True)
        total += (counts[ago] * np.log(weighted / weighted.sum(axis=1, keepdims=True))).sum()
    return total
