"""Columns of grades: their defect indices, steps, letter levels and classes. See `bms.domain.scales`."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bms.domain.arrays import Bools, Floats, Ints, by_distinct
from bms.domain.scales import (
    CLASSES,
    FAIR_FROM,
    LETTER_EDGES,
    LETTER_SCALE,
    LETTERS,
    POOR_FROM,
    SCALES,
    Scale,
    scale_named,
)

_NAMED_SCALES = [scale for scale in SCALES.values() if not scale.continuous]
_DEFECT_INDEX_OF = {
    grade: di for scale in _NAMED_SCALES for grade, di in zip(scale.grades, scale.defect_index, strict=True)
}
_SCALE_OF = {grade: scale.name for scale in _NAMED_SCALES for grade in scale.grades}


def is_continuous(scale: pd.Series) -> Bools:
    """Whether each of these scale names is that of a continuous scale."""
    return by_distinct(scale, lambda name: scale_named(name).continuous, False, bool).to_numpy()


def is_by_lowest(scale: pd.Series) -> Bools:
    """Whether each of these scale names is that of a scale on which a bridge takes its lowest grade."""
    return by_distinct(scale, lambda name: scale_named(name).by_lowest, False, bool).to_numpy()


def named_defect_index(grade: pd.Series) -> Floats:
    """The typical defect index of each grade that has a name, such as C, 7 or fair. Missing for any other."""
    return by_distinct(grade, lambda name: _DEFECT_INDEX_OF.get(name, np.nan), np.nan, float).to_numpy(copy=True)


def defect_index(scale: pd.Series, grade: pd.Series) -> Floats:
    """The defect index of each grade, on the scale that is named beside it. Missing where there is no grade."""
    di = np.full(len(grade), np.nan)
    for name, rows in grade.groupby(scale.to_numpy()).indices.items():
        own = scale_named(name)
        if own.continuous:
            numbers, indices = np.array(own.marks).T
            di[rows] = np.interp(grade.iloc[rows].astype(float), numbers, indices).round(9)
        else:
            di[rows] = grade.iloc[rows].map(dict(zip(own.grades, own.defect_index, strict=True)))
    return di


def grade_scale(grade: pd.Series, numeric_scale: pd.Series) -> pd.Series:
    """The name of the scale of each grade. A number is on the `numeric_scale` beside it, or else an NBI rating."""
    by_name = by_distinct(grade, _SCALE_OF.get)
    return by_name.mask(numeric_scale.notna() & grade.notna() & ~grade.isin([*LETTERS, *CLASSES]), numeric_scale)


def inventory_defect_index(grade: pd.Series, numeric_scale: pd.Series) -> Floats:
    """The defect index of each grade of an inventory, whose scale is that of `grade_scale`."""
    di = named_defect_index(grade)
    if (own := numeric_scale.notna().to_numpy()).any():
        di[own] = defect_index(grade_scale(grade[own], numeric_scale[own]), grade[own])
    return di


def letter_level(di: ArrayLike) -> Ints:
    """The letter level of each defect index: 0 for A to 4 for E."""
    return np.digitize(np.asarray(di, dtype=float), LETTER_EDGES)


def condition_index(di: ArrayLike) -> Floats:
    """The condition index of Koo et al. (2013): 5 at grade A to 1 at E, and linear in the defect index between them."""
    return np.interp(np.asarray(di, dtype=float), LETTER_SCALE.defect_index, (5, 4, 3, 2, 1))


def step_on(scale: Scale, di: ArrayLike) -> Ints:
    """The step of each defect index on one scale."""
    return np.digitize(np.round(np.asarray(di, dtype=float), 6), scale.edges)


def step(scale: pd.Series, di: ArrayLike) -> Ints:
    """The step of each defect index on the scale that is named beside it."""
    di = np.asarray(di, dtype=float)
    steps = np.zeros(len(scale), dtype=int)
    for name, rows in pd.Series(di).groupby(scale.to_numpy()).indices.items():
        steps[rows] = step_on(scale_named(name), di[rows])
    return steps


def class_level(di: ArrayLike) -> Ints:
    """The class of each defect index: 0 for good, 1 for fair and 2 for poor."""
    return np.digitize(np.asarray(di, dtype=float), (FAIR_FROM, POOR_FROM))


def condition_class(di: pd.Series) -> pd.Series:
    """Good, fair or poor, for each defect index. None where there is no grade."""
    names = np.array([*CLASSES, None], dtype=object)[np.where(di.isna(), -1, class_level(di))]
    return pd.Series(names, index=di.index, dtype=object)
