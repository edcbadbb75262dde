"""The rating scales, and all that follows from a grade being on one of them.

Every scale maps to one defect index (DI), from 0 for as new to 1 for failed, on which the methods compare grades.
A grade's place on its own scale is its `step`, and 0 is the best. This module loads no numerical library.
"""

from dataclasses import dataclass
from itertools import pairwise

LETTERS = ("A", "B", "C", "D", "E")
# The letter levels, on which grades of any scale are compared.
A, B, C, D, E = range(5)
# The defect index at which B, C, D and E begin.
LETTER_EDGES = (0.13, 0.26, 0.49, 0.79)

CLASSES = ("good", "fair", "poor")
FAIR_FROM = LETTER_EDGES[1]
POOR_FROM = LETTER_EDGES[2]


@dataclass(frozen=True)
class Scale:
    """A rating scale.

    grades: from best to worst.
    defect_index: the typical one of each grade.
    edges: the defect index at which each grade but the first begins.
    default_years: the assumed mean years in each grade but the last. Without them, those of the letters are shared out.
    by_lowest: a bridge takes the lowest grade of its structural members, not the weighted mean of all its members.
    continuous: a grade is any number from 100 (as new) to 0, and `grades` are the middles of bands of such numbers.
    inspection_interval_yr: the usual interval, where it does not depend on the grade.
    """

    name: str
    grades: tuple[str, ...]
    defect_index: tuple[float, ...]
    edges: tuple[float, ...]
    default_years: tuple[float, ...] | None = None
    by_lowest: bool = False
    continuous: bool = False
    inspection_interval_yr: float | None = None

    @property
    def first_poor_step(self) -> int:
        """The step of the best grade that is poor."""
        return sum(di < POOR_FROM for di in self.defect_index)


def _index_scale() -> Scale:
    """Cut an index into bands: by fives down to 50, and also where a letter begins."""
    bounds = (100, 95, 90, 87, 85, 80, 75, 74, 70, 65, 60, 55, 51, 40, 30, 21, 0)
    middles = [(upper + lower) / 2 for upper, lower in pairwise(bounds)]
    edges = [round(1 - bound / 100, 6) for bound in bounds[1:-1]]
    # A round number belongs to the band above it, and the edge of a letter to the letter below.
    edges = [edge if edge in LETTER_EDGES else edge + 1e-6 for edge in edges]
    return Scale(
        "index",
        grades=tuple(f"{middle:g}" for middle in middles),
        defect_index=tuple(round(1 - middle / 100, 6) for middle in middles),
        edges=tuple(edge - 1e-7 for edge in edges),
        continuous=True,
    )


# Ratings 9-8 lie in letter A, 7 in B, 6-5 in C, 4-3 in D and 2-0 in E, which reproduces FHWA's good, fair and poor.
NBI_SCALE = Scale(
    "nbi",
    grades=tuple("9876543210"),
    defect_index=(0.0, 0.10, 0.20, 0.27, 0.40, 0.55, 0.70, 0.85, 0.95, 1.0),
    edges=(0.05, 0.13, 0.26, 0.335, 0.49, 0.625, 0.79, 0.90, 0.975),
    default_years=(3, 8, 15, 20, 25, 15, 12, 10, 10),
    by_lowest=True,
    inspection_interval_yr=2,
)
LETTER_SCALE = Scale("letter", LETTERS, (0.10, 0.20, 0.40, 0.70, 1.0), LETTER_EDGES, default_years=(8, 20, 25, 15))
CLASS_SCALE = Scale("class", CLASSES, (0.20, 0.40, 0.70), (FAIR_FROM, POOR_FROM), default_years=(28, 25))
INDEX_SCALE = _index_scale()

SCALES = {scale.name: scale for scale in (NBI_SCALE, LETTER_SCALE, CLASS_SCALE, INDEX_SCALE)}
