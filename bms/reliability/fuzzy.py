"""From a grade or a measured strength to a reliability index, and from that to a fuzzy failure possibility.

beta is a reliability index, p = Phi(-beta) its failure probability, and X its failure possibility. None has a unit.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from bms.domain.arrays import Floats
from bms.domain.scales import LETTER_EDGES, LETTERS
from bms.settings.parameters import Reliability


class Exponents(NamedTuple):
    """How one judgement weighs damage: the exponent c of a member or an OR gate, and n of an AND gate."""

    or_gate: float
    and_gate: float


# The index at which grades B, C, D and E begin. Kim et al. (n.d.), Table 1.
GRADE_BETAS = B_BETA, _, POOR_BETA, E_BETA = (3.0, 2.5, 2.0, 1.5)
# For Kim et al. (n.d.), eqs. 11 and 12. The intermediate n is interpolated, not published.
JUDGEMENTS = {
    "numeric": Exponents(3.0, 3.0),
    "optimistic": Exponents(2.5, 2.9),
    "standard": Exponents(1.5, 2.05),
    "intermediate": Exponents(1.3, 1.73),
    "conservative": Exponents(0.85, 1.0),
}
_DEFECT_GRID = np.linspace(0, 1, 201)
# The bands of the letters are this wide in beta, and A's has this middle.
_BAND_WIDTH = 0.5
_MIDDLE_OF_A = 3.25


def beta_of_defects(di: ArrayLike, rules: Reliability) -> Floats:
    """The reliability index that a defect index implies, by fuzzy inference. It is at most that of a new member.

    di: from 0 for as new to 1 for failed. Kim et al. (n.d.) do not print their rules, so these are our own.
    """
    inferred = np.interp(np.asarray(di, dtype=float), _DEFECT_GRID, _inferred_betas(rules.grade_peaks))
    return np.minimum(inferred, rules.beta_new)


def defects_of_beta(beta: ArrayLike, rules: Reliability) -> Floats:
    """The defect index that would imply a reliability index: the inverse of `beta_of_defects`, from 0 to 1."""
    return np.interp(-np.asarray(beta, dtype=float), -_inferred_betas(rules.grade_peaks), _DEFECT_GRID)


@cache
def _inferred_betas(peaks: tuple[float, ...]) -> Floats:
    """Mamdani inference with one rule for each letter: "if the defects are C, the index is C", and a centroid.

    A letter's set of defects is 1 at its peak and crosses its neighbour's at their edge. Its set of indices is a
    triangle on the middle of its band. So an edge maps to an edge, and more defects never give a higher index.
    """
    letters = np.arange(len(LETTERS))
    peaks_and_edges = np.insert(np.array(peaks), letters[1:], LETTER_EDGES)
    # From 0 at the peak of A, through 0.5 at its edge with B, to 4 at the peak of E.
    position = np.interp(_DEFECT_GRID, peaks_and_edges, np.arange(len(peaks_and_edges)) / 2)
    rule_truth = np.maximum(1 - np.abs(position[:, None] - letters), 0)

    betas = np.linspace(0.75, 3.75, 1201)
    band_middles = _MIDDLE_OF_A - _BAND_WIDTH * letters
    index_sets = np.maximum(1 - np.abs(betas - band_middles[:, None]) / _BAND_WIDTH, 0)
    union = np.minimum(rule_truth[:, :, None], index_sets).max(axis=1)
    return (union @ betas / union.sum(axis=1)).round(9)


def beta_of_strength(ratio: ArrayLike, rules: Reliability) -> Floats:
    """The reliability index of a member with `ratio` of its strength when new, kept between zero and as new.

        beta = beta_new - ln(1 / ratio) / sqrt(sigma_lnR^2 + sigma_lnS^2)

    The sigmas are the scatter of the resistance and of the load. Kim et al. (n.d.), eqs. 2 and 3.
    """
    loss = -np.log(np.asarray(ratio, dtype=float)) / np.hypot(rules.sigma_ln_resistance, rules.sigma_ln_load)
    return np.clip(rules.beta_new - loss, 0, rules.beta_new)


def reliability_grade(beta: ArrayLike) -> list[str]:
    """The letter of each reliability index; one on an edge takes the worse letter. Kim et al. (n.d.), Table 1."""
    bands = np.digitize(np.round(np.asarray(beta, dtype=float), 9), GRADE_BETAS, right=True)
    return np.array(LETTERS)[bands].tolist()


def log_odds(log_p: ArrayLike, beta_new: float, exponent: float) -> Floats:
    """The log odds ln(X / (1 - X)) of the `possibility` X, from the logarithm of the failure probability."""
    return -exponent * np.log(np.clip(np.asarray(log_p) / special.log_ndtr(-beta_new), 1e-30, 1e30))


def possibility(beta: ArrayLike, beta_new: float, exponent: float) -> Floats:
    """The failure possibility, which is 0.5 for a new member and nears 1 as the index falls.

        X = 1 / (1 + (ln p / ln p_new)^exponent)

    Kim et al. (n.d.), eqs. 4 and 11a.
    """
    return special.expit(log_odds(special.log_ndtr(-np.asarray(beta, dtype=float)), beta_new, exponent))


def membership(x: ArrayLike, centre: float, fuzziness: float) -> Floats:
    """How well each failure possibility x describes a member whose own is `centre`, from 0 to 1.

        mu(x) = 1 / (1 + 20 |x - centre|^fuzziness)

    Kim et al. (n.d.), eq. 1.
    """
    return 1 / (1 + 20 * np.abs(np.asarray(x) - centre) ** fuzziness)


def fuzzy_beta(failure_possibility: Floats, beta_new: float) -> Floats:
    """The fuzzy reliability index 0.5 beta_new / X, which reproduces Kim et al. (n.d.), Tables 4 and 5."""
    return 0.5 * beta_new / np.maximum(failure_possibility, 1e-12)
