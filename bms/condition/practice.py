"""Which bridges and members an agency works on sooner than others in the same grades: the paces of major work."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import integrate, linalg

from bms.condition.design import Design
from bms.condition.markov import Chain, generator
from bms.domain.arrays import Bools, Floats
from bms.domain.members import MEMBER_REPAIR, WORK_KINDS

_YEARS = np.linspace(0, 30, 61)


def expected_works(chains: Sequence[Chain], passages: pd.DataFrame) -> Floats:
    """The cumulative hazard [passage, kind] of each kind of major work, at the rates of the passage's chain.

        H = -ln(1 - the chance of such work within the span)

    passages: the columns of `Passages`, each one's `chain` as a place in `chains`, and its `pace` of wear.
    """
    hazards = np.zeros((len(passages), len(WORK_KINDS)))
    pace = 2 ** (np.round(2 * np.log2(passages["pace"])) / 2)
    place = np.interp(passages["gap"], _YEARS, np.arange(len(_YEARS)))
    node, share = np.divmod(place.clip(max=len(_YEARS) - 1.000001), 1)
    for number, rows in passages.groupby("chain").indices.items():
        which, paces = pd.factorize(pace.iloc[rows])
        table = _hazards(chains[number], paces.to_numpy())
        start = passages["start"].to_numpy()[rows]
        lower, upper = (table[node[rows].astype(int) + up, which, start] for up in (0, 1))
        hazards[rows] = lower + share[rows, None] * (upper - lower)
    return hazards


def _hazards(chain: Chain, paces: Floats) -> Floats:
    """[years, pace, step, kind]. Repairs are counted up to any work, and work on the bridge through any repairs."""
    wear = paces[:, None, None] * generator(chain.wear)
    without_repairs = wear + generator(chain.upkeep) - np.diag(chain.work_rates.sum(axis=0))
    with_repairs = wear + generator(chain.upkeep + chain.repairs) - np.diag(chain.bridge_work_rates)
    half_year = linalg.expm((_YEARS[1] - _YEARS[0]) * np.array([without_repairs, with_repairs]))
    # The chance of no work so far, and the present rate of each kind of work times that chance.
    values = [np.broadcast_to(np.c_[np.ones(chain.steps), chain.work_rates.T], (*half_year.shape[:-1], 4))]
    for _ in _YEARS[1:]:
        values.append(half_year @ values[-1])
    by_time = np.stack(values, axis=1)
    rates = by_time[..., 1:] / (by_time[..., :1] + 1e-300)
    rates = np.where(np.arange(len(WORK_KINDS)) == MEMBER_REPAIR, *rates)
    return integrate.cumulative_trapezoid(rates, _YEARS, axis=0, initial=0)


def work_effects(
    design: Design, hazard: Floats, happened: Bools, ended: Bools, weight: Floats, *, keep_level: bool = False
) -> Floats:
    """The most probable effect of each column of the design on the log of the pace of one kind of work.

        ln L = sum of weight (happened ln(m) - m e),   m = hazard exp(x . effects)

    This is a Poisson regression. The exposure e is a half in a span that any work has `ended`, and else 1.
    keep_level: only share the work out among the rows, and leave its total as the rates have it.
    """
    matrix = design.matrix
    exposure = weight * hazard * np.where(ended, 0.5, 1)
    observed = weight * (happened & (hazard > 0))
    if keep_level:
        exposure *= (observed.sum() + 1e-9) / (exposure.sum() + 1e-9)
    effects = np.zeros(matrix.shape[1])
    precision = design.prior_precision((observed - exposure) @ matrix, matrix.T @ (matrix * exposure[:, None]))
    for _ in range(20):
        expected = exposure * np.exp(matrix @ effects)
        gradient = (observed - expected) @ matrix - precision * effects
        information = matrix.T @ (matrix * expected[:, None]) + np.diag(precision)
        step = np.linalg.solve(information, gradient)
        # Newton's step is shortened while it would change some pace more than threefold.
        change = np.abs(matrix @ step).max()
        effects += step / max(change, 1)
        if change < 0.02:
            break
    return effects
