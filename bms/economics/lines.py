"""Degradation lines: a condition or reliability index that falls steadily with age. Koo et al. (2013)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bms.domain.arrays import Floats
from bms.domain.degradation import PublishedLine
from bms.domain.messages import studies as faults
from bms.reliability import form
from bms.settings.cases.lcc import LineSource, ResistanceLoss
from bms.settings.parameters import Targets

# A line that reaches its limit sooner than this would call for work without end.
_SHORTEST_CYCLE_YR = 0.25


@dataclass(frozen=True)
class Line:
    """An index that stays at `intercept` until the age `initiation_yr`, and then falls.

        index = intercept - fall_per_yr (age - initiation_yr)

    Work is due when it reaches `limit`, and raises it by `step`. `basis` is `published`, `given` or `fitted`.
    """

    intercept: float
    fall_per_yr: float
    step: float
    initiation_yr: float
    limit: float
    basis: str
    r_squared: float | None = None


def resolve(
    source: LineSource, limit: float, published: Mapping[str, PublishedLine], inspected: Mapping[str, Floats]
) -> Line:
    """The line that a case describes. Raises ValueError, with a message, if it cannot be used.

    limit: the index at which work is due.
    inspected: for each kind of member, rows of age in years, condition index and weight.
    """
    # Unless a step is given or published, work restores the index to as new.
    step = np.inf
    r_squared = None
    if source.published:
        basis = "published"
        intercept, fall_per_yr, step, r_squared = published[source.published]
    elif source.intercept and source.fall_per_yr:
        basis = "given"
        intercept = source.intercept
        fall_per_yr = source.fall_per_yr
    else:
        basis = "fitted"
        age_yr, index, weight = np.vstack(list(points_of(source, inspected).values())).T
        intercept, fall_per_yr, r_squared = fit_line(np.maximum(age_yr - source.initiation_yr, 0), index, weight)

    if fall_per_yr <= 0:
        raise ValueError(faults.INDEX_DOES_NOT_FALL())
    if (intercept - limit) / fall_per_yr < _SHORTEST_CYCLE_YR:
        raise ValueError(faults.STARTS_AT_LIMIT(index=intercept, limit=limit))
    step = min(source.step or step, intercept)
    return Line(intercept, fall_per_yr, step, source.initiation_yr, limit, basis, r_squared)


def fit_line(age_yr: Floats, index: Floats, weight: Floats) -> tuple[float, float, float]:
    """The intercept, the fall per year and R squared of an index against age, by weighted least squares."""
    if np.ptp(age_yr) == 0 or np.ptp(index) == 0:
        raise ValueError(faults.TOO_FEW_POINTS())
    slope, intercept = np.polyfit(age_yr, index, 1, w=np.sqrt(weight))
    covariance = np.cov(age_yr, index, aweights=weight, ddof=0)
    r_squared = covariance[0, 1] ** 2 / (covariance[0, 0] * covariance[1, 1])
    return float(intercept), float(-slope), float(r_squared)


def points_of(source: LineSource, inspected: Mapping[str, Floats]) -> dict[str, Floats]:
    """The rows of age, index and weight to which a line is fitted, under the key of the case that gives them."""
    points = {}
    if source.resistance_loss:
        points["resistance_loss"] = _points_by_form(source.resistance_loss)
    if source.experts:
        points["experts"] = np.array([(expert.age_yr, expert.index, expert.weight) for expert in source.experts])
    if forecast := source.forecast:
        points["forecast"] = np.column_stack([forecast.ages_yr, forecast.indices, np.ones(len(forecast.indices))])
    if source.inspections:
        points["inspections"] = inspected.get(source.inspections, np.empty((0, 3)))
        if not len(points["inspections"]):
            raise ValueError(faults.NO_INSPECTIONS(member=source.inspections))
    return points


def _points_by_form(loss: ResistanceLoss) -> Floats:
    """The reliability index when new, and at each age at which the remaining strength is given."""
    variables = form.variables_of(loss.resistance, Targets())
    loads = form.nominal_loads(loss.dead_load_ratio)
    strength_when_new = form.inverse(loss.beta_new, variables, loads).strength
    aged = form.forward(strength_when_new * np.r_[1, loss.strength_ratios], variables, loads)
    if not aged.converged.all():
        raise ValueError(faults.FORM_DIVERGES())
    return np.column_stack([np.r_[0, loss.ages_yr], aged.beta, np.ones(len(aged.beta))])
