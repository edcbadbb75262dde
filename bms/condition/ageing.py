"""What time and work do to the grade of one member: the rule that forecasts, today's states and the planner share."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bms.condition.markov import TICK_YR, Chain
from bms.domain.arrays import Bools, Floats, Ints
from bms.domain.grades import letter_level, named_defect_index, step_on
from bms.domain.members import ACTIONS, NOTHING
from bms.domain.scales import C, D, E, scale_named
from bms.settings.library import EFFECT
from bms.settings.parameters import Treatment

# The worst letter level at which each action still helps.
_WORKS_DOWN_TO = {"preserve": C, "repair": C, "strengthen": D, "replace": E}
_BLOCK_ROWS = 20_000


def age_and_treat(
    chain: Chain,
    chances: Floats,
    years: Floats | float,
    pace: Floats | float,
    *,
    actions: Ints | None = None,
    treatments: Mapping[str, Treatment] | None = None,
) -> Floats:
    """The chance of each grade after some years of ageing, and then any work.

        p' = p exp(years (pace W + U)) T(action)

    chances: p, with a row for each member and a column for each step of the chain's scale.
    years: rounded to TICK_YR. A negative time counts as none.
    pace: a multiple of the chain's rates of wear, W. U holds its scatter and routine upkeep.
    actions: a code for each member; see `bms.domain.members`. T is its `effect_of`.
    """
    after = _aged(chain, chances, whole_ticks(years), pace)
    if actions is not None:
        assert treatments is not None, "actions need their treatments"
        for code in np.unique(actions[actions != NOTHING]):
            action = ACTIONS[code - 1]
            treated = actions == code
            after[treated] = after[treated] @ effect_of(chain, action, treatments)
    return after


def helps(action: str | pd.Series, level: ArrayLike) -> Bools:
    """Whether an action does any good to a grade of this letter level. Either may be one for each member."""
    worst = _WORKS_DOWN_TO[action] if isinstance(action, str) else action.map(_WORKS_DOWN_TO).to_numpy(dtype=int)
    return np.asarray(level) <= worst


def whole_ticks(years: Floats | float) -> Floats:
    """A time in years, rounded to TICK_YR and no less than zero."""
    return np.round(np.maximum(years, 0) / TICK_YR) * TICK_YR


def effect_of(chain: Chain, action: str, treatments: Mapping[str, Treatment]) -> Floats:
    """The chance [i, j] that an action takes step i to step j: as learnt from past work, or else as assumed."""
    if action in chain.effects:
        return chain.effects[action]
    return assumed_effect(chain.scale, action, treatments[action])


def written_effect(chain: Chain, action: str, text: str | None, treatments: Mapping[str, Treatment]) -> Floats:
    """The same for an effect as the library writes it, or with none, that of the action.

    A rise of 1.5 grades is one of 1 or 2, at even chances. `up to` makes each whole rise from 0 equally likely. It
    does nothing for a grade that the action is too light for.
    """
    if not (match := EFFECT.fullmatch(text or "")):
        return effect_of(chain, action, treatments)
    steps = np.arange(chain.steps)
    scale = scale_named(chain.scale)
    if match["rise"]:
        rises = np.arange(int(float(match["rise"])) + 1) if match["up_to"] else np.array([float(match["rise"])])
        ends = np.maximum(steps[:, None] - rises, 0)
        effect = np.maximum(1 - np.abs(ends[..., None] - steps), 0).mean(axis=1)
    elif match["grade"]:
        effect = np.eye(chain.steps)[np.minimum(steps, step_on(scale, named_defect_index(pd.Series([match["grade"]]))))]
    else:
        effect = effect_of(chain, "replace", treatments)
    return np.where(helps(action, letter_level(scale.defect_index))[:, None], effect, np.eye(chain.steps))


@lru_cache(maxsize=256)
def assumed_effect(scale: str, action: str, treatment: Treatment) -> Floats:
    """The chance [i, j] that work takes step i to step j, by the treatment's `recovery`.

        di' = di (1 - recovery)   if the action `helps` the grade, else di

    A defect index that lies between two grades is shared between them.
    """
    di = np.array(scale_named(scale).defect_index)
    after = np.where(helps(action, letter_level(di)), di * (1 - treatment.recovery), di)
    return np.column_stack([np.interp(after, di, unit) for unit in np.eye(len(di))])


def _aged(chain: Chain, chances: Floats, years: Floats, pace: Floats | float) -> Floats:
    """Members that have had the same years at the same pace share one transition matrix."""
    factors = [pd.factorize(np.broadcast_to(value, len(chances))) for value in (years, pace)]
    shape = [max(len(distinct), 1) for _, distinct in factors]
    matrix_of_member, cells = pd.factorize(np.ravel_multi_index([codes for codes, _ in factors], shape))
    places = np.unravel_index(cells, shape)
    matrices = chain.transitions(*(distinct[place] for (_, distinct), place in zip(factors, places, strict=True)))
    after = np.empty_like(chances)
    for start in range(0, len(chances), _BLOCK_ROWS):
        rows = slice(start, start + _BLOCK_ROWS)
        after[rows] = np.einsum("ni,nij->nj", chances[rows], matrices[matrix_of_member[rows]])
    return after
