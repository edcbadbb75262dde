"""What the years built and rebuilt say of an agency's work, where no earlier inventory shows the work itself."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from bms.condition.defaults import default_chain
from bms.domain.arrays import Floats
from bms.domain.members import REHABILITATION, REPLACEMENT, WORK_KINDS
from bms.domain.tables.history import Bridges

RECENT_YR = 10
# The assumed share of new bridges that take the place of an old one.
_REPLACING_SHARE = 0.7
# The default rates count for this many works.
_PRIOR_WORKS = 10


def work_levels(bridges: Bridges, grades: pd.DataFrame, structural: Collection[str]) -> Floats:
    """By kind of major work, the multiple of its default rates that the bridges built and rebuilt lately suggest.

        level = sqrt((works + 10) / (works expected at the default rates + 10))

    The works are those of the ten years before the grades. The root takes the level halfway, since some new bridges
    replace none, and owners differ in what they call a reconstruction. It is 1 where the inventory gives no years.
    grades: the last `member`, `scale`, `step` and `year` of each member of these bridges.
    """
    expected = _works_at_default_rates(grades, structural)
    last_year = grades["year"].median()
    levels = np.ones(len(WORK_KINDS))
    for kind, years, share in (
        (REHABILITATION, bridges["rebuilt_year"].where(bridges["rebuilt_year"] > bridges["built_year"]), 1),
        (REPLACEMENT, bridges["built_year"], _REPLACING_SHARE),
    ):
        if years.notna().any():
            works = share * years.between(last_year - RECENT_YR, last_year - 1).sum()
            levels[kind] = np.sqrt((works + _PRIOR_WORKS) / (expected[kind] + _PRIOR_WORKS))
    return levels


def replacing_share(bridges: Bridges, grades: pd.DataFrame, structural: Collection[str]) -> float:
    """The share of lately built bridges that took the place of an old one, in keeping with `work_levels`.

    It is under the assumed share where a young network builds far more bridges than it can have worn out.
    """
    last_year = grades["year"].median()
    built = bridges["built_year"].between(last_year - RECENT_YR, last_year - 1).sum()
    if not built:
        return _REPLACING_SHARE
    replaced = work_levels(bridges, grades, structural) * _works_at_default_rates(grades, structural)
    return float(min(replaced[REPLACEMENT] / built, _REPLACING_SHARE))


def _works_at_default_rates(grades: pd.DataFrame, structural: Collection[str]) -> Floats:
    expected = np.zeros(len(WORK_KINDS))
    for (member, scale), steps in grades.groupby(["member", "scale"])["step"]:
        chain = default_chain(member, scale, structural=member in structural)
        expected += RECENT_YR * chain.work_rates[:, steps].sum(axis=1)
    return expected
