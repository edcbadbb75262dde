"""The search for Lagrange multipliers: a quasi-Newton method that can go on from where a like search ended."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from bms.domain.arrays import Floats

_MOST_STEPS = 80
_MOST_TRIALS = 6
# The function is summed in single precision.
_NOISE = 2e-6


@dataclass(frozen=True)
class Estimate:
    """Multipliers, and the Hessian of the dual function there."""

    multipliers: Floats
    hessian: Floats


def minimise(
    dual: Callable[[Floats], tuple[float, Floats]], start: Estimate, lower: Floats, upper: Floats, tolerance: Floats
) -> Estimate:
    """The minimum of a smooth convex function within bounds, by BFGS with Powell's damping.

    dual: gives the value and the gradient. Its last call is at the multipliers that are returned.
    tolerance: for each multiplier, the gradient that counts as none.
    """
    point = start.multipliers.clip(lower, upper)
    hessian = start.hessian
    value, gradient = dual(point)
    for _ in range(_MOST_STEPS):
        is_held = ((point <= lower) & (gradient > 0)) | ((point >= upper) & (gradient < 0))
        if (is_held | (np.abs(gradient) <= tolerance)).all():
            break
        step = _newton_step(
            hessian, gradient, np.maximum(lower - point, -1 - point), np.minimum(upper - point, 1 + point)
        )
        for _ in range(_MOST_TRIALS):
            trial = (point + step).clip(lower, upper)
            trial_value, trial_gradient = dual(trial)
            before, after = float(gradient @ step), float(trial_gradient @ step)
            if after <= 0 or (trial_value <= value + _NOISE * abs(value) and after <= -2 * before):
                break
            step = step * np.clip(before / min(before - after, -1e-300), 0.1, 0.6)
        hessian = _updated(hessian, trial - point, trial_gradient - gradient)
        point, value, gradient = trial, trial_value, trial_gradient
    return Estimate(point, hessian)


def _newton_step(hessian: Floats, gradient: Floats, lowest: Floats, highest: Floats) -> Floats:
    """The step within bounds that minimises gradient . step + step . hessian . step / 2."""
    free = highest > lowest
    curvature = hessian[np.ix_(free, free)]
    curvature = curvature + 1e-9 * np.trace(curvature) * np.eye(len(curvature))
    step = np.zeros(len(gradient))
    step[free] = -np.linalg.solve(curvature, gradient[free])
    if ((step < lowest) | (step > highest)).any():
        root = np.linalg.cholesky(curvature)
        step[free] = optimize.lsq_linear(root.T, root.T @ step[free], (lowest[free], highest[free]), method="bvls").x
    return step


def _updated(hessian: Floats, step: Floats, change: Floats) -> Floats:
    expected = hessian @ step
    curvature = step @ expected
    if curvature <= 1e-30:
        return hessian
    if step @ change < 0.2 * curvature:
        share = 0.8 * curvature / (curvature - step @ change)
        change = share * change + (1 - share) * expected
    return hessian - np.outer(expected, expected) / curvature + np.outer(change, change) / (step @ change)
