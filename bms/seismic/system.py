"""Piers as a correlated series system."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from bms.domain.arrays import Floats


def both_fail(first: Floats, second: Floats, correlation: Floats) -> Floats:
    """The chance that two piers both fail, from their reliability indices and the correlation rho of their margins.

        P = (Phi(h) + Phi(k) - delta) / 2 - T(h, (k - rho h) / (h r)) - T(k, (h - rho k) / (k r))

    h and k are the negated indices, r = sqrt(1 - rho^2), and T is Owen's function. delta is 1 if h and k differ in
    sign, and otherwise 0.
    """
    # The formula divides by h, by k and by r, so none may be zero.
    h = np.where(np.abs(first) < 1e-9, 1e-9, -first)
    k = np.where(np.abs(second) < 1e-9, 1e-9, -second)
    rho = np.clip(correlation, -0.999999, 0.999999)
    r = np.sqrt(1 - rho**2)
    delta = np.where(h * k < 0, 1.0, 0.0)
    owen_terms = special.owens_t(h, (k - rho * h) / (h * r)) + special.owens_t(k, (h - rho * k) / (k * r))
    chance = (special.ndtr(h) + special.ndtr(k) - delta) / 2 - owen_terms
    return np.clip(chance, 0, special.ndtr(np.minimum(h, k)))


def ditlevsen(beta: Floats, correlation: Floats, counts: Sequence[int]) -> tuple[Floats, Floats]:
    """Ditlevsen's lower and upper bounds on the chance that any pier fails, as Cho et al. (n.d.) use them.

        sum of max(P_i - sum over j < i of P_ij, 0)  <=  P  <=  sum of (P_i - max over j < i of P_ij)

    P_i is the chance that pier i fails, and P_ij that piers i and j both do.

    beta: reliability indices by [kind of pier, ...].
    correlation: by [kind, kind, ...], between two different piers.
    counts: the number of piers of each kind.
    """
    single = special.ndtr(-beta)
    joint = both_fail(beta[:, None], beta[None], correlation)
    low = np.zeros(beta.shape[1:])
    high = np.zeros(beta.shape[1:])
    # For the next pier of each kind, the sum and the greatest of its P_ij with the piers before it.
    summed_joint = np.zeros(beta.shape)
    greatest_joint = np.zeros(beta.shape)
    # The bounds are closest with the weakest piers first.
    for kind in np.argsort(-single.reshape(len(beta), -1).mean(axis=1), kind="stable"):
        for _ in range(counts[kind]):
            low += np.maximum(single[kind] - summed_joint[kind], 0)
            high += single[kind] - greatest_joint[kind]
            summed_joint = summed_joint + joint[kind]
            greatest_joint = np.maximum(greatest_joint, joint[kind])

    # Piers that are not negatively correlated are no worse than independent ones.
    if_independent = -np.expm1(np.tensordot(np.array(counts, dtype=float), special.log_ndtr(beta), 1))
    none_negative = (correlation >= 0).all(axis=(0, 1))
    high = np.minimum(high, np.where(none_negative, if_independent, 1))
    low = np.maximum(low, single.max(axis=0))
    return np.minimum(low, high), high
