"""How many bridges were removed or replaced, by year and by age. Anon. (n.d.), Figures 5.2 and 5.3."""

import numpy as np

from bms.domain.arrays import Floats
from bms.domain.tables import checked
from bms.domain.tables.lifetimes import ServiceEnds
from bms.domain.time import MID_YEAR

_AGE_BIN_YR = 10


@checked
def removal_counts(ends: ServiceEnds) -> dict[str, list[float]]:
    """The number of `ends` in each `year` (`by_year`), and in each ten years from `from_age` (`by_age`).

    A year runs up to its middle, which is the date of its dump. An end that is known only to lie between two dumps is
    spread evenly over the time between them, so the counts need not be whole. Each list of counts adds up to all ends.
    """
    earliest, latest, lower, upper = (ends[name].to_numpy(float) for name in ("earliest", "latest", "lower", "upper"))
    year_edges = np.arange(np.ceil(earliest.min() - MID_YEAR) - 1, np.ceil(latest.max() - MID_YEAR) + 1) + MID_YEAR
    by_year = _spread(earliest, latest, year_edges)
    first = np.flatnonzero(by_year)[0]
    age_edges = np.arange(0, upper.max() + _AGE_BIN_YR, _AGE_BIN_YR)
    return {
        "year": (year_edges[1:] - MID_YEAR)[first:].astype(int).tolist(),
        "by_year": by_year[first:].round(3).tolist(),
        "from_age": age_edges[:-1].tolist(),
        "to_age": age_edges[1:].tolist(),
        "by_age": _spread(lower, upper, age_edges).round(3).tolist(),
    }


def _spread(begin: Floats, end: Floats, edges: Floats) -> Floats:
    """For each bin between the `edges`, the sum of the spans' shares in it. A bin holds its upper edge."""
    spans, counts = np.unique(np.column_stack([begin, end]), axis=0, return_counts=True)
    begin, end = spans.T[:, :, None]
    share_passed = np.where(edges >= end, 1.0, np.clip((edges - begin) / np.maximum(end - begin, 1e-9), 0, 1))
    return counts.astype(float) @ np.diff(share_passed)
