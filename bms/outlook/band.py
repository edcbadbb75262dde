"""The 90% band of the share of deck area that is poor, by simulation."""

from functools import cache

import numpy as np
from scipy import special
from scipy.stats import qmc

from bms.domain.arrays import Floats

_ENDS = (0.05, 0.95)
_DRAWS = 1024
# The bridges that matter most are drawn one by one. The sum of the others is smooth.
_DRAWN_BRIDGES = 40


def poor_share_band(weights: Floats, poor: Floats, shifts: Floats) -> tuple[float, float]:
    """The 5th and 95th percentiles of the share sum(weight [the bridge is poor]), widened to hold its expectation.

    Each draw takes a standard normal z for the network's pace of wear and another for its pace of major work. Given
    those, the bridges are independent, and

        logit P(poor) = logit(poor) + z . shifts

    weights: each bridge's share of the deck area. poor: its chance of being poor. shifts: see `Projection`.
    """
    paces, chance, luck = _draws()
    poor = poor.clip(1e-12, 1 - 1e-12)
    variance = poor * (1 - poor)
    order = np.argpartition(-(weights**2) * variance, min(_DRAWN_BRIDGES, len(poor) - 1))
    drawn, others = order[:_DRAWN_BRIDGES], order[_DRAWN_BRIDGES:]
    # A fixed order gives each bridge the same luck in every year, which keeps the band smooth.
    drawn = drawn[np.argsort(-weights[drawn], kind="stable")]
    shares = (luck[:, : len(drawn)] < special.logit(poor[drawn]) + paces @ shifts[:, drawn]) @ weights[drawn]

    if (total := weights[others].sum()) > 0:
        mean = weights[others] @ poor[others] / total
        at_mean = mean * (1 - mean)
        shift = shifts[:, others] @ (weights * variance)[others] / (total * at_mean)
        means = special.expit(special.logit(mean) + paces @ shift)
        spread = np.sqrt((weights**2 * variance)[others].sum() * means * (1 - means) / at_mean)
        shares += (total * means + chance * spread).clip(0, total)
    low, high = np.quantile(shares, _ENDS)
    expected = weights @ poor
    return float(min(low, expected)), float(max(high, expected))


@cache
def _draws() -> tuple[Floats, Floats, Floats]:
    """Evenly spread draws: normal for the two paces and for the other bridges, and logistic for each drawn bridge."""
    uniform = qmc.Sobol(3 + _DRAWN_BRIDGES, seed=0).random(_DRAWS).clip(1e-9, 1 - 1e-9)
    return special.ndtri(uniform[:, :2]), special.ndtri(uniform[:, 2]), special.logit(uniform[:, 3:])
