"""Each member's own pace of wear and of repair: multiples of its chain's rates, log-linear in its traits."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from scipy import optimize

from bms.condition.chain import Chain
from bms.domain.arrays import Floats, Ints

# Paces are powers of this, from an eighth to eight, so that members share their transition matrices.
PACE_STEP, _MOST_STEPS = 2 ** (1 / 4), 12
# A transition matrix depends only on years times pace, for wear and for repair. It is tabulated on their logarithms.
_GRID = np.linspace(-4, 6, 34)
# The spread of an effect on the log of a pace before any move is seen, per standard deviation of its trait.
_PRIOR_SD = 0.1
_MOST_MOVES = 120_000
_MOST_LEVELS, _FEWEST_IN_LEVEL = 60, 30


def rounded_pace(pace: Floats) -> Floats:
    return PACE_STEP ** np.clip(np.round(np.log(pace) / np.log(PACE_STEP)), -_MOST_STEPS, _MOST_STEPS)


def fit_paces(
    chains: Sequence[Chain],
    chain_of: Ints,
    step: Ints,
    traits: pd.DataFrame,
    moves: pd.DataFrame,
    wanted: Ints,
) -> Floats:
    """The paces of wear and of repair of the `wanted` observations.

    `chain_of`, `step` and `traits` are by observation. Effects are shared by the chains, and shrunk toward none.
    """
    if len(moves) > _MOST_MOVES:
        moves = moves.sample(_MOST_MOVES, random_state=0)
    first = moves["first"].to_numpy()
    design, ahead = _design(traits, chain_of * 100 + step, first, wanted)
    table = np.log(np.array([each.transitions(np.exp(_GRID)[:, None], np.exp(_GRID)) for each in chains]) + 1e-4)
    chain, start, end, weight = chain_of[first], *(moves[each].to_numpy() for each in ("start", "end", "weight"))
    # By chain, start and end, then the two grids, so that one number finds a move's corner.
    flat, size = table.transpose(0, 3, 4, 1, 2).ravel(), len(_GRID)
    corner = np.ravel_multi_index((chain, start, end), (len(chains), *table.shape[3:])) * size**2
    log_gap, spacing = np.log(moves["gap"].to_numpy())[:, None], _GRID[1] - _GRID[0]

    def loss(x: Floats) -> tuple[float, Floats]:
        place = (log_gap + design @ x.reshape(-1, 2) - _GRID[0]) / spacing
        inside = (place > 0) & (place < size - 1)
        node, share = np.divmod(place.clip(0, size - 1.000001), 1)
        at, (u, v) = corner + (node[:, 0] * size + node[:, 1]).astype(int), share.T
        base = flat[at]
        by_u, by_v = flat[at + size] - base, flat[at + 1] - base
        twist = flat[at + size + 1] - base - by_u - by_v
        slopes = np.column_stack([by_u + v * twist, by_v + u * twist]) * inside * weight[:, None] / spacing
        value = weight @ (base + u * by_u + v * by_v + u * v * twist) - 0.5 * x @ x / _PRIOR_SD**2
        return -value / weight.sum(), (x / _PRIOR_SD**2 - (design.T @ slopes).ravel()) / weight.sum()

    found = optimize.minimize(
        loss, np.zeros(2 * design.shape[1]), jac=True, method="L-BFGS-B", options={"maxiter": 80, "ftol": 1e-7}
    )
    return rounded_pace(np.exp(np.concatenate([block @ found.x.reshape(-1, 2) for block in ahead])))


def _design(traits: pd.DataFrame, cell: Ints, first: Ints, wanted: Ints) -> tuple[Floats, Iterator[Floats]]:
    """Traits as columns, for the moves and in blocks for the wanted observations.

    Each is measured from its mean among moves of the same chain and grade, so the chain's rates stay the average,
    and is held within the range that the moves show.
    """
    learnt = traits.iloc[first]
    levels = {
        name: counts.index[counts >= _FEWEST_IN_LEVEL][:_MOST_LEVELS]
        for name in learnt.select_dtypes("category")
        if len(counts := learnt[name].value_counts()) > 1
    }

    def columns(rows: pd.DataFrame) -> pd.DataFrame:
        flags = {(name, level): rows[name] == level for name, found in levels.items() for level in found}
        return pd.DataFrame(dict(rows.select_dtypes("number").items()) | flags, index=rows.index, dtype=float)

    raw = columns(learnt).reset_index(drop=True)
    centres = raw.groupby(cell[first]).mean()
    centred = raw - centres.loc[cell[first]].to_numpy()
    # A flag's effect is measured whole, and a number's per standard deviation.
    unit = centred.std().where(raw.columns.isin(traits.columns), 0.5).where(lambda sd: sd > 1e-6).to_numpy()

    lowest, highest = raw.min().to_numpy(), raw.max().to_numpy()

    def scaled(values: pd.DataFrame, cells: Ints) -> Floats:
        held = np.clip(values.to_numpy(), lowest, highest)
        found = np.nan_to_num((held - centres.reindex(cells).to_numpy()) / unit).clip(-4, 4)
        return np.column_stack([found, np.full(len(found), 2.0)])

    blocks = np.array_split(wanted, len(wanted) // 20_000 + 1)
    return scaled(raw, cell[first]), (scaled(columns(traits.iloc[rows]), cell[rows]) for rows in blocks)
