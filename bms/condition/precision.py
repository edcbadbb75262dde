"""How well the history pins down the pace of a whole network."""

import numpy as np
import pandas as pd

from bms.domain.scales import scale_named
from bms.domain.tables.history import Bridges

# The assumed standard errors of the logs of the paces of wear and of major work, without successive inspections.
_ONE_DUMP_ERRORS = (0.25, 0.35)


def pace_errors(passages: pd.DataFrame | None, bridges: Bridges) -> tuple[float, float]:
    """The standard errors of the logs of the pace at which deck area turns poor, and at which it gets major work.

        error^2 = 1 / (n / (1 + d^2) + 1 / assumed^2)

    A rate that rests on n events has a relative variance of 1 / n. Here n counts the bridges with a member that turned
    poor, or with major work on a poor one. The area lies mostly in large bridges, whose rates rest on the effect of
    size as well: d is how far its mean log size lies from that of the bridges, in standard deviations.
    passages: the columns of `Passages`, with their `bridge` and `scale`; or None if the rates rest on one dump.
    """
    if passages is None:
        return _ONE_DUMP_ERRORS
    scale = scale_named(passages["scale"].iloc[0])
    first_poor, steps = scale.first_poor_step, len(scale.grades)
    shortest = passages[passages["shortest"]]
    was_poor = shortest["start"] >= first_poor
    turned_poor = ~was_poor & shortest["end"].between(first_poor, steps - 1)
    mended = was_poor & (shortest["end"] >= steps)
    events = np.array([shortest.loc[happened, "bridge"].nunique() for happened in (turned_poor, mended)])

    area = bridges["deck_area_m2"].dropna().clip(lower=1)
    size = np.log(area)
    distance = (np.average(size, weights=area) - size.mean()) / size.std() if size.std() > 1e-9 else 0
    wear, work = (events / (1 + distance**2) + np.array(_ONE_DUMP_ERRORS) ** -2) ** -0.5
    return float(wear), float(work)
