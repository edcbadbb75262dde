"""Each member's own pace of wear and of repair: multiples of its chain's rates, log-linear in its traits."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from scipy import optimize

from bms.condition.markov import Chain
from bms.domain.arrays import Floats, Ints
from bms.domain.tables import checked
from bms.domain.tables.condition import Moves, Traits

# Paces are powers of this, from an eighth to eight, so that members share their transition matrices.
_PACE_STEP = 2 ** (1 / 4)
_MOST_STEPS = 12
# A transition matrix depends only on years times pace, for wear and for repair. It is tabulated on their logarithms.
_GRID = np.linspace(-4, 6, 34)
# The spread of an effect on the log of a pace before any move is seen, per standard deviation of its trait.
_PRIOR_SD = 0.1
_MOST_MOVES = 120_000
# Of a category, such as the owner, only the commonest levels get an effect. A number needs as many moves as a level.
_MOST_LEVELS = 60
_FEWEST_IN_LEVEL = 30
_BLOCK_ROWS = 20_000


def rounded_pace(pace: Floats) -> Floats:
    """The nearest of the paces that members may have, which are the powers of 2^(1/4) from 1/8 to 8."""
    return _PACE_STEP ** np.clip(np.round(np.log(pace) / np.log(_PACE_STEP)), -_MOST_STEPS, _MOST_STEPS)


@checked
def fit_paces(
    chains: Sequence[Chain],
    chain_of: Ints,
    step: Ints,
    traits: Traits,
    used: Sequence[str],
    moves: Moves,
    wanted: Ints,
) -> Floats:
    """The pace of wear and the pace of repair, as two columns, at each of the `wanted` observations.

        ln(pace) = x . b,   ln(repair_pace) = x . c

    x holds the `used` traits. The effects b and c are shared by the chains. They maximise the weighted likelihood of
    the moves, under a normal prior that shrinks them toward no effect.
    chain_of, step, traits: by observation. `chain_of` is a place in `chains`.
    """
    if len(moves) > _MOST_MOVES:
        moves = moves.sample(_MOST_MOVES, random_state=0)
    first = moves["first"].to_numpy()
    cell = np.ravel_multi_index((chain_of, step), (chain_of.max() + 1, step.max() + 1))
    design, wanted_blocks = _design(traits[list(used)], cell, first, wanted)

    # ln P[chain, start, end, wear node, repair node], flattened so that one index finds a corner of a move's square.
    size = len(_GRID)
    spacing = _GRID[1] - _GRID[0]
    tabulated = np.array([chain.transitions(np.exp(_GRID)[:, None], np.exp(_GRID)) for chain in chains])
    tabulated = np.log(tabulated + 1e-4).transpose(0, 3, 4, 1, 2)
    log_chance = tabulated.ravel()
    grid_of_move = np.ravel_multi_index((chain_of[first], moves["start"], moves["end"], 0, 0), tabulated.shape)
    log_gap = np.log(moves["gap"].to_numpy())[:, None]
    weight = moves["weight"].to_numpy()

    def loss(effects: Floats) -> tuple[float, Floats]:
        """Minus the log-posterior for each unit of weight, and its gradient, by bilinear interpolation."""
        place = (log_gap + design @ effects.reshape(-1, 2) - _GRID[0]) / spacing
        inside = (place > 0) & (place < size - 1)
        node, share = np.divmod(place.clip(0, size - 1.000001), 1)
        corner = grid_of_move + (node[:, 0] * size + node[:, 1]).astype(int)
        wear, repair = share.T
        base = log_chance[corner]
        by_wear = log_chance[corner + size] - base
        by_repair = log_chance[corner + 1] - base
        by_both = log_chance[corner + size + 1] - base - by_wear - by_repair
        slopes = np.column_stack([by_wear + repair * by_both, by_repair + wear * by_both])
        slopes = np.where(inside, slopes, 0) * weight[:, None] / spacing
        log_likelihood = weight @ (base + wear * by_wear + repair * by_repair + wear * repair * by_both)
        log_posterior = log_likelihood - 0.5 * effects @ effects / _PRIOR_SD**2
        gradient = effects / _PRIOR_SD**2 - (design.T @ slopes).ravel()
        return -log_posterior / weight.sum(), gradient / weight.sum()

    no_effects = np.zeros(2 * design.shape[1])
    optimum = optimize.minimize(loss, no_effects, jac=True, method="L-BFGS-B", options={"maxiter": 80, "ftol": 1e-7})
    log_paces = np.concatenate([block @ optimum.x.reshape(-1, 2) for block in wanted_blocks])
    return rounded_pace(np.exp(log_paces))


def _design(traits: pd.DataFrame, cell: Ints, first: Ints, wanted: Ints) -> tuple[Floats, Iterator[Floats]]:
    """The design matrix of the moves, and that of the wanted observations in blocks.

    Each trait is measured from its mean among moves of the same `cell`, which is a chain and a grade, so that the
    chain's rates stay the average. It is held within the range that the moves show.
    """
    of_moves = traits.iloc[first]
    levels = {
        name: counts.index[counts >= _FEWEST_IN_LEVEL][:_MOST_LEVELS]
        for name in of_moves.select_dtypes("category")
        if len(counts := of_moves[name].value_counts()) > 1
    }

    def as_numbers(rows: pd.DataFrame) -> pd.DataFrame:
        flags = {(name, level): rows[name] == level for name in levels for level in levels[name]}
        return pd.DataFrame(dict(rows.select_dtypes("number").items()) | flags, index=rows.index, dtype=float)

    raw = as_numbers(of_moves).reset_index(drop=True)
    centres = raw.groupby(cell[first]).mean()
    centred = raw - centres.loc[cell[first]].to_numpy()
    # A flag's effect is measured whole, and a number's per standard deviation.
    is_number = raw.columns.isin(traits.columns)
    unit = centred.std().where(is_number, 0.5).where(lambda sd: sd > 1e-6).to_numpy(copy=True)
    # A number that differs in only a few moves would take its effect from those, and pass it on to every member.
    for place in np.flatnonzero(is_number):
        if _uncommon_values(raw.iloc[:, place]) < _FEWEST_IN_LEVEL:
            unit[place] = np.nan
    lowest = raw.min().to_numpy()
    highest = raw.max().to_numpy()

    def scaled(values: pd.DataFrame, cells: Ints) -> Floats:
        held = np.clip(values.to_numpy(), lowest, highest)
        standard = np.nan_to_num((held - centres.reindex(cells).to_numpy()) / unit).clip(-4, 4)
        intercept = np.full(len(standard), 2.0)
        return np.column_stack([standard, intercept])

    blocks = np.array_split(wanted, len(wanted) // _BLOCK_ROWS + 1)
    return scaled(raw, cell[first]), (scaled(as_numbers(traits.iloc[rows]), cell[rows]) for rows in blocks)


def _uncommon_values(values: pd.Series) -> int:
    """How many of the known values differ from the commonest one."""
    return int(values.value_counts().iloc[1:].sum())
