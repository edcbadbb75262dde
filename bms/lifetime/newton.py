"""Newton's method for the minimum of a smooth function of a few variables.

SciPy's minimisers take several times the evaluations, and stumble where a trial step has no finite likelihood.
The tolerances suit a negative log-likelihood of parameters on a logarithmic scale.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from bms.domain.arrays import Floats

Loss = Callable[[Floats], float]

_MOST_ITERATIONS = 60
_MOST_HALVINGS = 20
# A coordinate beyond this is running off to infinity.
_FARTHEST = 25
# Less curvature than this in any direction means that the minimum lies at infinity.
_LEAST_CURVATURE = 1e-2
# More curvature than this means that the loss has no lower bound, as when all lives are equal.
_MOST_CURVATURE = 1e13


@dataclass(frozen=True)
class Minimum:
    """Where the loss is least, and its value and its matrix of second derivatives there."""

    point: Floats
    loss: float
    hessian: Floats


def minimise(loss: Loss, start: Floats) -> Minimum | None:
    """The minimum of `loss` near `start`, or None if it has no clear one.

    Each step is -H^-1 g, for the gradient g and the Hessian H with its eigenvalues made positive. A step is halved
    until it lowers the loss.
    """
    point = start
    value = loss(point)
    spacing = np.full(len(point), 1e-3)
    for _ in range(_MOST_ITERATIONS):
        gradient, hessian = _derivatives(loss, point, value, spacing)
        if not np.isfinite(hessian).all() or np.abs(point).max() > _FARTHEST:
            return None
        curvatures, axes = np.linalg.eigh(hessian)
        step = -axes @ (axes.T @ gradient / np.maximum(np.abs(curvatures), 1e-8))
        tolerance = 1e-9 if curvatures[0] > _LEAST_CURVATURE else 1e-4
        if -gradient @ step < tolerance:
            break
        # Differences are taken over a fraction of a standard error, however sharp the peak.
        spacing = np.clip(0.05 / np.sqrt(np.abs(np.diag(hessian))), 1e-9, 1e-3)
        step /= max(np.abs(step).max(), 1)
        if lower := _backtrack(loss, point, value, step):
            point, value = lower
        elif -gradient @ step > 1e-3:
            # The gradient promises a gain that no step delivers, so this is no minimum.
            return None
        else:
            # What is left to gain is below the noise of the differences.
            break
    else:
        return None
    if curvatures[0] > _LEAST_CURVATURE and curvatures[-1] < _MOST_CURVATURE:
        return Minimum(point, value, hessian)
    return None


def _backtrack(loss: Loss, point: Floats, value: float, step: Floats) -> tuple[Floats, float] | None:
    """The first point with a loss below `value`, and that loss, as the step is halved again and again."""
    for _ in range(_MOST_HALVINGS):
        trial = loss(point + step)
        if trial < value:
            return point + step, trial
        step = step / 2
    return None


def _derivatives(loss: Loss, point: Floats, value: float, spacing: Floats) -> tuple[Floats, Floats]:
    """The gradient and the Hessian by central differences. `value` is the loss at `point`."""
    offsets = np.diag(spacing)
    ahead = np.array([loss(point + offset) for offset in offsets])
    behind = np.array([loss(point - offset) for offset in offsets])
    along_axes = ahead + behind - 2 * value
    second_differences = np.diag(along_axes)
    for row, column in combinations(range(len(point)), 2):
        both_ahead = loss(point + offsets[row] + offsets[column])
        both_behind = loss(point - offsets[row] - offsets[column])
        along_diagonal = both_ahead + both_behind - 2 * value
        mixed = (along_diagonal - along_axes[row] - along_axes[column]) / 2
        second_differences[row, column] = second_differences[column, row] = mixed
    return (ahead - behind) / (2 * spacing), second_differences / np.outer(spacing, spacing)
