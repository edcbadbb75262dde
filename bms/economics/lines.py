"""Degradation lines: an index that falls steadily with age."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bms.domain.arrays import Floats
from bms.reliability import form
from bms.settings.cases.lcc import LineSource, ResistanceLoss
from bms.settings.parameters import Targets


@dataclass(frozen=True)
class Line:
    """index = intercept - fall_per_yr * (age - initiation_yr). Work is due at `limit`, and raises it by `step`."""

    intercept: float
    fall_per_yr: float
    step: float
    initiation_yr: float
    limit: float
    basis: str
    r_squared: float | None = None


def resolve(
    source: LineSource, limit: float, table: Mapping[str, tuple[float, ...]], inspected: Mapping[str, Floats]
) -> Line:
    """`inspected` has rows of age, index and weight for each member. An unusable line raises ValueError."""
    step, r_squared = np.inf, None
    if source.published:
        (intercept, fall, step, r_squared), basis = table[source.published], "published"
    elif source.intercept and source.fall_per_yr:
        intercept, fall, basis = source.intercept, source.fall_per_yr, "given"
    else:
        points = np.array([(each.age_yr, each.index, each.weight) for each in source.experts]).reshape(-1, 3)
        if source.inspections:
            if not len(found := inspected.get(source.inspections, np.empty((0, 3)))):
                raise ValueError(f"the database has no dated inspections of '{source.inspections}'")
            points = np.vstack([points, found])
        if source.resistance_loss:
            points = _by_form(source.resistance_loss)
        intercept, fall, r_squared = fit_line(np.maximum(points[:, 0] - source.initiation_yr, 0), *points[:, 1:].T)
        basis = "fitted"
    if fall <= 0:
        raise ValueError("its index does not fall with age")
    if (intercept - limit) / fall < 0.25:
        raise ValueError(f"its index starts at {intercept:.2f}, so it is at the limit of {limit:g} when new")
    return Line(intercept, fall, min(source.step or step, intercept), source.initiation_yr, limit, basis, r_squared)


def fit_line(age: Floats, index: Floats, weight: Floats) -> tuple[float, float, float]:
    """The intercept, the fall per year and R squared, by weighted least squares."""
    if np.ptp(age) == 0 or np.ptp(index) == 0:
        raise ValueError("a line needs different indices at two ages at least")
    slope, intercept = np.polyfit(age, index, 1, w=np.sqrt(weight))
    spread = np.cov(age, index, aweights=weight, ddof=0)
    return float(intercept), float(-slope), float(spread[0, 1] ** 2 / (spread[0, 0] * spread[1, 1]))


def _by_form(loss: ResistanceLoss) -> Floats:
    variables = form.variables_of(loss.resistance, Targets())
    loads = form.nominal_loads(loss.dead_load_ratio)
    strength = form.inverse(loss.beta_new, variables, loads).strength
    found = form.forward(strength * np.r_[1, loss.strength_ratios], variables, loads)
    if not found.converged.all():
        raise ValueError("FORM does not converge for this resistance")
    return np.column_stack([np.r_[0, loss.ages_yr], found.beta, np.ones(len(found.beta))])
