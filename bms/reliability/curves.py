"""A member's reliability profile, and what a repair restores. After Kim et al. (n.d.)."""

import numpy as np
from numpy.typing import ArrayLike

from bms.domain.arrays import Floats
from bms.settings.parameters import Reliability

# One grade says little about the pace of a member that is younger than this.
YOUNGEST_YR = 5


def beta_at(age: ArrayLike, rate: ArrayLike, rules: Reliability) -> Floats:
    """The reliability index at an age in years on a member's curve, and no less than zero.

    beta = beta_new - rate age^alpha
    """
    return np.maximum(rules.beta_new - np.asarray(rate) * np.maximum(age, 0) ** rules.alpha, 0)


def age_at(beta: ArrayLike, rate: ArrayLike, rules: Reliability) -> Floats:
    """The age in years at which a member's curve reaches an index: the inverse of `beta_at`."""
    return (np.maximum(rules.beta_new - np.asarray(beta), 0) / np.asarray(rate)) ** (1 / rules.alpha)


def years_gained(beta: ArrayLike, rate: ArrayLike, step: float, rules: Reliability) -> Floats:
    """The years by which a repair at this index sets a curve back. It raises the index by `step`, up to as new.

        E = t - (max(beta_new - beta - step, 0) / rate)^(1 / alpha),    t = the curve's age at beta

    Kim et al. (n.d.) do not print this rule, but their Tables 6 to 11 follow from it.
    """
    return age_at(beta, rate, rules) - age_at(np.asarray(beta) + step, rate, rules)
