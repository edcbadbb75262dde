"""Rating scales, and the vocabulary of members and actions.

Every scale maps to one defect index (DI), from 0 for as new to 1 for failed, on which the methods compare grades.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bms.arrays import Floats, Ints, by_distinct
from bms.parameters import LETTER_EDGES

WHOLE_BRIDGE = "bridge"
ACTIONS = ("preserve", "repair", "strengthen", "replace")
CLASSES = ("good", "fair", "poor")
LETTERS = ("A", "B", "C", "D", "E")
A, B, C, D, E = range(5)

FAIR_FROM, POOR_FROM = LETTER_EDGES[1], LETTER_EDGES[2]


@dataclass(frozen=True)
class Ladder:
    """The grades of a scale from best to worst, each with its typical defect index, and the `edges` between them."""

    grades: tuple[str, ...]
    defect_index: tuple[float, ...]
    edges: tuple[float, ...]

    def place(self, di: ArrayLike) -> Ints:
        """The step on which a defect index stands, 0 being the best."""
        return np.digitize(np.round(np.asarray(di, dtype=float), 6), self.edges)


def _index_ladder() -> Ladder:
    """Bands of an index: by fives down to 50, and cut also where a letter begins. Each is named by its middle."""
    lowest = np.array([100, 95, 90, 87, 85, 80, 75, 74, 70, 65, 60, 55, 51, 40, 30, 21, 0])
    middles, edges = (lowest[1:] + lowest[:-1]) / 2, np.round(1 - lowest[1:-1] / 100, 6)
    # A round number belongs to the band above it, and the edge of a letter to the letter below.
    edges = np.where(np.isin(edges, LETTER_EDGES), edges, edges + 1e-6)
    return Ladder(tuple(f"{each:g}" for each in middles), tuple(np.round(1 - middles / 100, 6)), tuple(edges - 1e-7))


# NBI 9-8 lie in band A, 7 in B, 6-5 in C, 4-3 in D and 2-0 in E, which reproduces FHWA's good, fair and poor.
LADDERS = {
    "nbi": Ladder(
        tuple("9876543210"),
        (0.0, 0.10, 0.20, 0.27, 0.40, 0.55, 0.70, 0.85, 0.95, 1.0),
        (0.05, 0.13, 0.26, 0.335, 0.49, 0.625, 0.79, 0.90, 0.975),
    ),
    "letter": Ladder(LETTERS, (0.10, 0.20, 0.40, 0.70, 1.0), LETTER_EDGES),
    "class": Ladder(CLASSES, (0.20, 0.40, 0.70), (FAIR_FROM, POOR_FROM)),
    "index": _index_ladder(),
}
_NAMED = [(scale, LADDERS[scale]) for scale in ("nbi", "letter", "class")]
_TYPICAL = {grade: di for _, each in _NAMED for grade, di in zip(each.grades, each.defect_index, strict=True)}
_SCALE_OF = {grade: scale for scale, each in _NAMED for grade in each.grades}


def named_defect_index(grade: pd.Series) -> Floats:
    """Missing for an index, which is not a named grade."""
    return by_distinct(grade, lambda each: _TYPICAL.get(each, np.nan), np.nan, float).to_numpy(copy=True)


def defect_index(scale: pd.Series, grade: pd.Series) -> Floats:
    di = named_defect_index(grade)
    indexed = scale.to_numpy() == "index"
    di[indexed] = (100 - grade[indexed].astype(float)) / 100
    return di


def grade_scale(grade: pd.Series) -> pd.Series:
    """The scale of any grade but an index, which cannot be told from a rating."""
    return by_distinct(grade, _SCALE_OF.get)


def letter_level(di: ArrayLike) -> Ints:
    """0 for A to 4 for E."""
    return np.digitize(np.asarray(di, dtype=float), LETTER_EDGES)


def step(scale: pd.Series, di: ArrayLike) -> Ints:
    """The place of each defect index on its own scale's ladder."""
    di, steps = np.asarray(di, dtype=float), np.zeros(len(scale), dtype=int)
    for name, rows in pd.Series(di).groupby(scale.to_numpy()).indices.items():
        steps[rows] = LADDERS[name].place(di[rows])
    return steps


def condition_class(di: pd.Series) -> pd.Series:
    """Good, fair or poor; None where there is no grade."""
    names = np.array(CLASSES, dtype=object)[np.digitize(di, (FAIR_FROM, POOR_FROM))]
    return pd.Series(np.where(di.isna(), None, names), index=di.index, dtype=object)
