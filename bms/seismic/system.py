"""Piers as a correlated series system."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from bms.domain.arrays import Floats


def both_fail(first: Floats, second: Floats, correlation: Floats) -> Floats:
    """The bivariate normal probability for two reliability indices, by Owen's T function."""
    h, k = (np.where(np.abs(each) < 1e-9, 1e-9, -each) for each in (first, second))
    rho = np.clip(correlation, -0.999999, 0.999999)
    root = np.sqrt(1 - rho**2)
    found = (special.ndtr(h) + special.ndtr(k) - (h * k < 0)) / 2
    found -= special.owens_t(h, (k - rho * h) / (h * root)) + special.owens_t(k, (h - rho * k) / (k * root))
    return np.clip(found, 0, special.ndtr(np.minimum(h, k)))


def ditlevsen(beta: Floats, correlation: Floats, counts: Sequence[int]) -> tuple[Floats, Floats]:
    """Bounds on the chance that any pier fails.

    `beta` is by [kind of pier, ...]. `correlation` is by [kind, kind, ...], between two different piers.
    """
    single, joint = special.ndtr(-beta), both_fail(beta[:, None], beta[None], correlation)
    low, high = np.zeros(beta.shape[1:]), np.zeros(beta.shape[1:])
    shared, most_shared = np.zeros(beta.shape), np.zeros(beta.shape)
    # The bounds are closest with the weakest piers first.
    for kind in np.argsort(-single.reshape(len(beta), -1).mean(axis=1), kind="stable"):
        for _ in range(counts[kind]):
            low += np.maximum(single[kind] - shared[kind], 0)
            high += single[kind] - most_shared[kind]
            shared, most_shared = shared + joint[kind], np.maximum(most_shared, joint[kind])
    # Piers that are not negatively correlated are no worse than independent ones.
    independent = -np.expm1(np.tensordot(np.array(counts, dtype=float), special.log_ndtr(beta), 1))
    positive = (correlation >= 0).all(axis=(0, 1))
    high = np.minimum(high, np.where(positive, independent, 1))
    return np.minimum(np.maximum(low, single.max(axis=0)), high), high
