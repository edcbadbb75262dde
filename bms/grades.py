"""Rating scales, and the vocabulary of members and actions.

Every scale maps to one defect index (DI), from 0 for as new to 1 for failed, on which the methods compare grades.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bms.arrays import Floats, Ints

WHOLE_BRIDGE = "bridge"
ACTIONS = ("preserve", "repair", "strengthen", "replace")
CLASSES = ("good", "fair", "poor")
LETTERS = ("A", "B", "C", "D", "E")
A, B, C, D, E = range(5)

# The defect index at which B, C, D and E begin.
LETTER_EDGES = (0.13, 0.26, 0.49, 0.79)
FAIR_FROM, POOR_FROM = LETTER_EDGES[1], LETTER_EDGES[2]


@dataclass(frozen=True)
class Ladder:
    """The steps of a scale from best to worst, each with its typical defect index."""

    grades: tuple[str, ...]
    defect_index: tuple[float, ...]


# NBI 9-8 lie in band A, 7 in B, 6-5 in C, 4-3 in D and 2-0 in E, which reproduces FHWA's good, fair and poor.
LADDERS = {
    "nbi": Ladder(tuple("9876543210"), (0.0, 0.10, 0.20, 0.27, 0.40, 0.55, 0.70, 0.85, 0.95, 1.0)),
    "letter": Ladder(LETTERS, (0.10, 0.20, 0.40, 0.70, 1.0)),
}
# A 0-100 index and a bare good, fair or poor have no steps of their own, and move along the letters.
SCALES = {"nbi": "nbi", "letter": "letter", "index": "letter", "class": "letter"}

_TYPICAL = {grade: di for each in LADDERS.values() for grade, di in zip(each.grades, each.defect_index, strict=True)}

_TYPICAL |= dict(zip(CLASSES, LADDERS["letter"].defect_index[B:E], strict=True))
_SCALE_OF = (
    dict.fromkeys(LADDERS["nbi"].grades, "nbi") | dict.fromkeys(LETTERS, "letter") | dict.fromkeys(CLASSES, "class")
)


def defect_index(scale: pd.Series, grade: pd.Series) -> Floats:
    di = grade.map(_TYPICAL).to_numpy(dtype=float, copy=True)
    indexed = (scale == "index").to_numpy()
    di[indexed] = (100 - grade[indexed].astype(float)) / 100
    return di


def grade_scale(grade: pd.Series) -> pd.Series:
    """The scale of any grade but an index, which cannot be told from a rating."""
    return grade.map(_SCALE_OF).astype(object)


def letter_level(di: ArrayLike) -> Ints:
    """0 for A to 4 for E."""
    return np.digitize(np.asarray(di, dtype=float), LETTER_EDGES)


def step(scale: pd.Series, di: ArrayLike) -> Ints:
    """The place of a defect index on its scale's ladder, 0 being the best."""
    nbi = np.array(LADDERS["nbi"].defect_index)
    nearest = np.digitize(np.asarray(di, dtype=float), (nbi[1:] + nbi[:-1]) / 2)
    return np.where(scale == "nbi", nearest, letter_level(di))


def condition_class(di: pd.Series) -> pd.Series:
    """Good, fair or poor; None where there is no grade."""
    names = np.array(CLASSES, dtype=object)[np.digitize(di, (FAIR_FROM, POOR_FROM))]
    return pd.Series(np.where(di.isna(), None, names), index=di.index, dtype=object)
