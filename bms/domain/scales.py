"""The rating scales, and all that follows from a grade being on one of them.

Every scale maps to one defect index (DI), from 0 for as new to 1 for failed, on which the methods compare grades.
A grade's place on its own scale is its `step`, and 0 is the best. This module loads no numerical library.
"""

import re
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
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
    rated: the treatments that are written in NBI ratings apply to it, and not those written in letters.
    continuous: a grade is any number in a range, and `grades` are the middles of bands of such numbers.
    marks: on a continuous scale, numbers in rising order and the defect index of each. It is linear between them.
    inspection_interval_yr: the usual interval, where it does not depend on the grade.
    """

    name: str
    grades: tuple[str, ...]
    defect_index: tuple[float, ...]
    edges: tuple[float, ...]
    default_years: tuple[float, ...] | None = None
    by_lowest: bool = False
    rated: bool = False
    continuous: bool = False
    marks: tuple[tuple[float, float], ...] = ()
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
        marks=((0, 1), (100, 0)),
    )


# Ratings 9-8 lie in letter A, 7 in B, 6-5 in C, 4-3 in D and 2-0 in E, which reproduces FHWA's good, fair and poor.
NBI_SCALE = Scale(
    "nbi",
    grades=tuple("9876543210"),
    defect_index=(0.0, 0.10, 0.20, 0.27, 0.40, 0.55, 0.70, 0.85, 0.95, 1.0),
    edges=(0.05, 0.13, 0.26, 0.335, 0.49, 0.625, 0.79, 0.90, 0.975),
    default_years=(3, 8, 15, 20, 25, 15, 12, 10, 10),
    by_lowest=True,
    rated=True,
    inspection_interval_yr=2,
)
LETTER_SCALE = Scale("letter", LETTERS, (0.10, 0.20, 0.40, 0.70, 1.0), LETTER_EDGES, default_years=(8, 20, 25, 15))
CLASS_SCALE = Scale(
    "class", CLASSES, (0.20, 0.40, 0.70), (FAIR_FROM, POOR_FROM), default_years=(28, 25), by_lowest=True
)
INDEX_SCALE = _index_scale()

SCALES = {scale.name: scale for scale in (NBI_SCALE, LETTER_SCALE, CLASS_SCALE, INDEX_SCALE)}

_NUMBER = r"(-?\d+(?:\.\d+)?)"
_DEFINITION = re.compile(rf"{_NUMBER} to {_NUMBER}( in decimals)?,? fair from {_NUMBER},? poor from {_NUMBER}")
# A scale with more whole grades than this is modelled in bands, as one with decimals is.
_MOST_STEPS = 11
# The assumed years from new to each defect index. They are the letters', with ten more for E.
_YEARS_TO_REACH = ((0, 0), (0.13, 8), (0.26, 28), (0.49, 53), (0.79, 68), (1, 78))


@dataclass(frozen=True)
class OwnScale:
    """An owner's numeric scale: its range and direction, and the grades at which fair and poor begin.

    Its `name` is its whole definition, so a database needs no settings to say what its grades mean.
    """

    best: float
    worst: float
    fair_from: float
    poor_from: float
    decimals: bool = False

    def __post_init__(self) -> None:
        numbers = (self.best, self.fair_from, self.poor_from, self.worst)
        best, fair, poor, worst = (number * self.direction for number in numbers)
        if not best < fair < poor <= worst or (self.decimals and poor == worst):
            raise ValueError("fair and then poor must begin between the best grade and the worst")
        if not self.decimals and any(number % 1 for number in numbers):
            raise ValueError("a scale without decimals has whole numbers only")
        if max(map(abs, numbers)) >= 1e5:
            raise ValueError("a grade has at most five digits")

    @classmethod
    def parsed(cls, text: str) -> "OwnScale":
        """The scale that a text such as `1 to 4, fair from 2, poor from 3` defines. Raises ValueError if none."""
        if not (match := _DEFINITION.fullmatch(" ".join(text.lower().split()))):
            raise ValueError('write a scale from its best grade to its worst, as in "1 to 4, fair from 2, poor from 3"')
        return cls(float(match[1]), float(match[2]), float(match[4]), float(match[5]), bool(match[3]))

    @property
    def direction(self) -> int:
        """1 if a higher grade is worse, and otherwise -1."""
        return 1 if self.worst > self.best else -1

    @property
    def name(self) -> str:
        """The text that `parsed` reads."""
        span = f"{self.best:g} to {self.worst:g}{' in decimals' * self.decimals}"
        return f"{span}, fair from {self.fair_from:g}, poor from {self.poor_from:g}"

    def scale(self) -> Scale:
        """The grades of each class share that class's span of the defect index equally, which is assumed."""
        if self.decimals or abs(self.worst - self.best) >= _MOST_STEPS:
            return self._in_bands()
        grades = range(int(self.best), int(self.worst) + self.direction, self.direction)
        starts = ((0, 0.0), (grades.index(int(self.fair_from)), FAIR_FROM))
        starts_and_end = (*starts, (grades.index(int(self.poor_from)), POOR_FROM), (len(grades), 1.0))
        bounds = [_between(starts_and_end, step) for step in range(len(grades) + 1)]
        years = [_between(_YEARS_TO_REACH, bound) for bound in bounds[:-1]]
        return Scale(
            self.name,
            grades=tuple(map(str, grades)),
            defect_index=tuple(round((start + end) / 2, 6) for start, end in pairwise(bounds)),
            edges=tuple(bounds[1:-1]),
            default_years=tuple(end - start for start, end in pairwise(years)),
            by_lowest=True,
        )

    def _in_bands(self) -> Scale:
        """The bands of the index, labelled in this scale's numbers."""
        marks = [(self.best, 0.0), (self.fair_from, FAIR_FROM), (self.poor_from, POOR_FROM)]
        if self.worst != self.poor_from:
            marks.append((self.worst, 1.0))
        number_of = [(di, number) for number, di in marks]
        return Scale(
            self.name,
            grades=tuple(f"{_between(number_of, di):.3g}" for di in INDEX_SCALE.defect_index),
            defect_index=INDEX_SCALE.defect_index,
            edges=INDEX_SCALE.edges,
            by_lowest=True,
            continuous=True,
            marks=tuple(sorted(marks)),
        )


def _between(points: Sequence[tuple[float, float]], x: float) -> float:
    """The value at `x` of the line through these points, which are in rising order. It is level beyond the last."""
    if x >= points[-1][0]:
        return points[-1][1]
    after = max(bisect_left(points, x, key=lambda point: point[0]), 1)
    (x0, y0), (x1, y1) = points[after - 1], points[after]
    return round(y0 + (y1 - y0) * (x - x0) / (x1 - x0), 6)


@cache
def scale_named(name: str) -> Scale:
    """One of our `SCALES`, or the owner's scale that the name defines."""
    return SCALES[name] if name in SCALES else OwnScale.parsed(name).scale()
