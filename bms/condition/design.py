"""Traits as the columns of a regression, for the paces of wear and of work."""

import numpy as np
import pandas as pd

from bms.domain.arrays import Floats, Ints

# The spread of an effect on the log of a pace before anything is seen, per standard deviation of its trait.
_PRIOR_SD = 0.1
# That spread counts for this many effects against those that the data show.
_PRIOR_EFFECTS = 0.2
# Of a category, such as the owner, only the commonest levels get an effect. A number needs as many rows as a level.
_MOST_LEVELS = 60
_FEWEST_IN_LEVEL = 30
_BLOCK_ROWS = 20_000
# The last column is this constant, so the prior leaves the level of all paces nearly free.
_INTERCEPT = 5.0


class Design:
    """The design matrix of the rows that a regression is fitted to, and the same columns for any other rows.

    Each trait is measured from its mean among the fitted rows of the same cell, such as a kind of member at one
    grade, so that the cell's own rates stay the average. It is held within the range that those rows show. Without
    `cells`, all rows are in one.
    """

    def __init__(self, traits: pd.DataFrame, cells: Ints | None = None) -> None:
        cells = np.zeros(len(traits), dtype=int) if cells is None else cells
        self._levels = {
            name: counts.index[counts >= _FEWEST_IN_LEVEL][:_MOST_LEVELS]
            for name in traits.select_dtypes("category")
            if len(counts := traits[name].value_counts()) > 1
        }
        numbers = traits.select_dtypes("number")
        # A number that differs in only a few rows would take its effect from those, and pass it on to every member.
        self._numbers = [name for name in numbers if numbers[name].value_counts().iloc[1:].sum() >= _FEWEST_IN_LEVEL]
        raw = self._as_numbers(traits)
        self._centres = pd.DataFrame(raw).groupby(cells).mean()
        spread = pd.DataFrame(raw - self._centres.loc[cells].to_numpy()).std().to_numpy()
        # A flag's effect is measured whole, and a number's per standard deviation.
        is_number = np.arange(raw.shape[1]) < len(self._numbers)
        self._units = np.where(is_number, np.where(spread > 1e-6, spread, np.nan), 0.5)
        self._range = np.fmin.reduce(raw), np.fmax.reduce(raw)
        self.matrix = self._scaled(raw, cells)
        sizes = [1] * len(self._numbers) + [len(levels) for levels in self._levels.values()]
        self._trait_of_column = np.repeat(np.arange(len(sizes)), np.array(sizes, dtype=int))

    def prior_precision(self, score: Floats, information: Floats) -> Floats:
        """1 over the prior variance of each effect, as large as the data show the effects of its trait to be.

        This is empirical Bayes, on the quadratic log-likelihood that has this `score` and `information` at no effect.
        So a trait that tells nothing is shrunk away, and a strong one is hardly shrunk.
        """
        trait = self._trait_of_column
        variance = np.full(len(score), _PRIOR_SD**2)
        for _ in range(20):
            covariance = np.linalg.inv(information + np.diag(1 / variance))
            squares = (covariance @ score) ** 2
            determined = 1 - np.diag(covariance) / variance
            total = np.bincount(trait, squares[:-1]) + _PRIOR_EFFECTS * _PRIOR_SD**2
            variance[:-1] = (total / (np.bincount(trait, determined[:-1]) + _PRIOR_EFFECTS))[trait]
        return 1 / variance

    def log_paces(self, effects: Floats, traits: pd.DataFrame, cells: Ints | None = None) -> Floats:
        """The design matrix of other rows, times the `effects`."""
        cells = np.zeros(len(traits), dtype=int) if cells is None else cells
        blocks = np.array_split(np.arange(len(traits)), len(traits) // _BLOCK_ROWS + 1)
        matrices = (self._scaled(self._as_numbers(traits.iloc[rows]), cells[rows]) for rows in blocks)
        return np.concatenate([matrix @ effects for matrix in matrices])

    def _as_numbers(self, traits: pd.DataFrame) -> Floats:
        flags = [
            traits[name].cat.codes.to_numpy()[:, None] == traits[name].cat.categories.get_indexer(levels)
            for name, levels in self._levels.items()
        ]
        return np.hstack([traits[self._numbers].to_numpy(dtype=float), *flags])

    def _scaled(self, raw: Floats, cells: Ints) -> Floats:
        standard = (np.clip(raw, *self._range) - self._centres.reindex(cells).to_numpy()) / self._units
        return np.column_stack([np.where(np.isnan(standard), 0, standard).clip(-4, 4), np.full(len(raw), _INTERCEPT)])
