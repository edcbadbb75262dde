"""The assumed chain of a scale. Every fit is shrunk toward it, and it stands in where the data say nothing."""

import numpy as np

from bms.condition.markov import Chain
from bms.domain.arrays import Bools, Floats
from bms.domain.grades import letter_level
from bms.domain.members import MEMBER_REPAIR, REHABILITATION
from bms.domain.scales import LETTER_EDGES, LETTER_SCALE, A, B, Scale, scale_named

# Yearly rates at letters A to E. Scatter and routine upkeep:
_UPKEEP_RATES = (0.005, 0.015, 0.03, 0.04, 0.04)
# Major work, by kind. Those on the whole bridge are for each of its structural members.
_WORK_RATES = (
    (0.0, 0.001, 0.003, 0.02, 0.03),
    (0.0003, 0.0005, 0.002, 0.02, 0.03),
    (0.0005, 0.0007, 0.002, 0.04, 0.08),
)
# A fall of each further step at once is this much rarer.
_SKIP_RATIO = 0.08
_CORRELATION = 0.25
# On a continuous scale, a rise of this much of the defect index counts as one of two grades does on another.
_MAJOR_RISE_DI = 0.1


def is_major_rise(scale: Scale) -> Bools:
    """Whether [i, j] a rise from step i to step j is more than scatter and routine upkeep explain."""
    if scale.continuous:
        di = np.array(scale.defect_index)
        return di[:, None] - di >= _MAJOR_RISE_DI - 1e-9
    steps = np.arange(len(scale.grades))
    return steps[:, None] - steps >= 2


def default_chain(member: str, scale_name: str, *, structural: bool = True) -> Chain:
    """The assumed chain. A member that is not `structural` never brings about work on the whole bridge."""
    scale = scale_named(scale_name)
    level = letter_level(scale.defect_index)
    work_rates = np.array(_WORK_RATES)[:, level]
    if not structural:
        work_rates[MEMBER_REPAIR] = work_rates.sum(axis=0)
        work_rates[REHABILITATION:] = 0
    small_rise = np.tri(len(level), k=-1, dtype=bool) & ~is_major_rise(scale)
    upkeep = small_rise * (np.array(_UPKEEP_RATES)[level] / np.maximum(small_rise.sum(axis=1), 1))[:, None]
    return Chain(member, scale_name, _wear(scale), upkeep, work_rates, _outcomes(scale), correlation=_CORRELATION)


def without_harm(outcome: Floats) -> Floats:
    """The chances [i, j] of step j after work on step i, where a member that would be worse stays as it was."""
    return np.tril(outcome) + np.diag(np.triu(outcome, 1).sum(axis=1))


def _wear(scale: Scale) -> Floats:
    if scale.default_years:
        years = np.r_[scale.default_years, 1]
    else:
        # A band takes its share of its letter's years.
        level = letter_level(scale.defect_index)
        share = np.diff([0, *scale.edges, 1]) / np.diff([0, *LETTER_EDGES, 1])[level]
        years = share * np.r_[LETTER_SCALE.default_years, 1][level]
    steps = np.arange(len(scale.grades))
    fall = steps - steps[:, None]
    return np.where(fall > 0, (1 - _SKIP_RATIO) * _SKIP_RATIO ** np.maximum(fall - 1, 0), 0) / years[:, None]


def _outcomes(scale: Scale) -> Floats:
    """A repair or a rehabilitation mostly reaches one of the good grades, and a new bridge one of the best."""
    level = letter_level(scale.defect_index)
    steps = len(level)
    mended = np.where(level <= B, 1, 0.25 ** (level - B))
    new = np.where(level <= max(A, level[0]), 1, 0.1 ** (level - A))
    to_mended = without_harm(np.tile(mended / mended.sum(), (steps, 1)))
    return np.array([to_mended, to_mended, np.tile(new / new.sum(), (steps, 1))])
