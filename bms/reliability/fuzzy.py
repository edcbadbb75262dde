"""From a grade or a measured strength to a reliability index, and from that to a fuzzy failure possibility."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from bms.domain.arrays import Floats
from bms.domain.scales import LETTER_EDGES, LETTERS
from bms.settings.parameters import Reliability

# The index at which grades B, C, D and E begin.
GRADE_BETAS = (3.0, 2.5, 2.0, 1.5)
GRADE_ACTIONS = dict(
    zip(LETTERS, ("none", "routine", "preventive work or repair", "strengthen", "replace"), strict=True)
)
# The exponent c of a member or an OR gate, and n of an AND gate. The intermediate n is interpolated, not published.
JUDGEMENTS = {
    "numeric": (3.0, 3.0),
    "optimistic": (2.5, 2.9),
    "standard": (1.5, 2.05),
    "intermediate": (1.3, 1.73),
    "conservative": (0.85, 1.0),
}
_DEFECTS = np.linspace(0, 1, 201)


def beta_of_defects(di: ArrayLike, rules: Reliability) -> Floats:
    return np.minimum(np.interp(np.asarray(di, dtype=float), _DEFECTS, _inferred(rules.grade_peaks)), rules.beta_new)


@cache
def _inferred(peaks: tuple[float, ...]) -> Floats:
    """Mamdani inference with one rule for each letter: "if the defects are C, the index is C", and a centroid.

    A letter's set of defects is 1 at its peak and crosses its neighbour's at their edge. Its set of indices is a
    triangle on the middle of its band. So an edge maps to an edge, and more defects never give a higher index.
    """
    nodes = np.insert(np.array(peaks), range(1, 5), LETTER_EDGES)
    level = np.interp(_DEFECTS, nodes, np.arange(9) / 2)
    truth = np.maximum(1 - np.abs(level[:, None] - np.arange(5)), 0)
    beta = np.linspace(0.75, 3.75, 1201)
    sets = np.maximum(1 - np.abs(beta - (3.25 - 0.5 * np.arange(5))[:, None]) / 0.5, 0)
    union = np.minimum(truth[:, :, None], sets).max(axis=1)
    return (union @ beta / union.sum(axis=1)).round(9)


def beta_of_strength(ratio: ArrayLike, rules: Reliability) -> Floats:
    """beta = beta0 - ln(R0 / R) / sqrt(sigma_lnR^2 + sigma_lnS^2), between zero and as new."""
    loss = -np.log(np.asarray(ratio, dtype=float)) / np.hypot(rules.sigma_ln_resistance, rules.sigma_ln_load)
    return np.clip(rules.beta_new - loss, 0, rules.beta_new)


def reliability_grade(beta: ArrayLike) -> list[str]:
    return np.array(LETTERS)[np.digitize(np.round(np.asarray(beta, dtype=float), 9), GRADE_BETAS, right=True)].tolist()


def log_odds(log_p: ArrayLike, beta_new: float, exponent: float) -> Floats:
    """ln(X / (1 - X)) for the failure possibility X = 1 / (1 + (ln p / ln p_new)^c)."""
    return -exponent * np.log(np.clip(np.asarray(log_p) / special.log_ndtr(-beta_new), 1e-30, 1e30))


def possibility(beta: ArrayLike, beta_new: float, exponent: float) -> Floats:
    return special.expit(log_odds(special.log_ndtr(-np.asarray(beta, dtype=float)), beta_new, exponent))


def membership(x: ArrayLike, centre: float, fuzziness: float) -> Floats:
    """mu(x) = 1 / (1 + 20 |x - X|^m): how well each possibility x describes a member whose own is X."""
    return 1 / (1 + 20 * np.abs(np.asarray(x) - centre) ** fuzziness)


def fuzzy_beta(x: Floats, beta_new: float) -> Floats:
    """beta_X = beta_new * 0.5 / X, for a failure possibility X."""
    return 0.5 * beta_new / np.maximum(x, 1e-12)
