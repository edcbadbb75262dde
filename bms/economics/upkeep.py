"""The work that one component needs over the period of a life-cycle comparison, and its present value."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bms.domain.arrays import Bools, Floats
from bms.domain.degradation import REPLACEMENT_LIVES
from bms.economics.costs import discount_factors
from bms.economics.lines import Line
from bms.economics.timelines import Generations, Recurrence, life_beyond, next_on_cycle, on_cycle
from bms.reliability.targets import yearly_failure_chance
from bms.settings.cases.lcc import Comparison, Component, Start

# The line that says when each action is due, if work follows performance.
LINE_OF_ACTION = {"repair": "condition", "strengthen": "reliability"}

# The yearly chance of failure is looked up on this grid, which is far quicker than computing it for every sample.
_LOWEST_BETA = -2
_HIGHEST_BETA = 10
_STEPS_PER_BETA = 1000
_BETAS = np.linspace(_LOWEST_BETA, _HIGHEST_BETA, (_HIGHEST_BETA - _LOWEST_BETA) * _STEPS_PER_BETA + 1)


@dataclass(frozen=True)
class Samples:
    """The futures over which costs are computed, each with its own yearly discount rate.

    Without a random generator, they differ in that rate only.
    """

    discount_rate: Floats
    rng: np.random.Generator | None = None

    def __len__(self) -> int:
        return len(self.discount_rate)

    def factors(self, cov: float, *more_axes: int) -> Floats:
        """For each sample, lognormal factors with a mean of one and this coefficient of variation, or else ones."""
        shape = (len(self), *more_axes)
        if self.rng is None:
            return np.ones(shape)
        sigma = np.sqrt(np.log1p(cov**2))
        return self.rng.lognormal(-(sigma**2) / 2, sigma, shape)

    def present_value(self, amounts: Floats, years: Floats) -> Floats:
        """For each sample, the present value of amounts by [sample, year] that arise in these years."""
        return (amounts * np.exp(-np.log1p(self.discount_rate)[:, None] * years)).sum(axis=1)


@dataclass(frozen=True)
class Draws:
    """One component's inputs in each sample. All the alternatives share them, however the component starts.

    cycles_yr, price_factors: by action. falls_per_yr: by line.
    life_yr: its mean life. lives_yr: by [sample, generation].
    """

    cycles_yr: dict[str, Floats]
    falls_per_yr: dict[str, Floats]
    life_yr: float
    lives_yr: Floats
    price_factors: dict[str, Floats]


@dataclass(frozen=True)
class Course:
    """How one index falls and is raised. The first of the `generations` starts as far back as its line needs."""

    line: Line
    fall_per_yr: Floats
    generations: Generations
    work: Recurrence | None

    def index(self, years: Floats) -> Floats:
        """The index by [sample, year]."""
        return self.generations.index(years, self.line, self.fall_per_yr, self.work)


@dataclass(frozen=True)
class Upkeep:
    """One component's work by action, the courses of its indices by line, and four present values for each sample.

    unit_cost: the cost of all the work on one unit of the component, in the case's currency.
    residual_value: what one unit is worth at the end of the period, if the case credits that.
    traffic_days: the days on which the work slows the traffic, discounted like money.
    failures: the expected number of failures, discounted likewise.
    is_poor: by [sample, year], whether it makes the bridge poor. None if that costs nothing.
    """

    work: dict[str, Recurrence]
    courses: dict[str, Course]
    unit_cost: Floats
    residual_value: Floats
    traffic_days: Floats
    failures: Floats
    is_poor: Bools | None


def draws_of(
    case: Comparison, component: Component, lines: Mapping[str, Line], samples: Samples, by_performance: bool
) -> Draws:
    """Lives are of random length if the component has a life and work follows performance, else of equal length.

    lines: the component's `condition` and `reliability` lines, as far as it has them.
    """
    scatter = case.sampling
    period_yr = case.period_yr
    actions = component.actions()
    cycles_yr = {name: action.cycle_yr * samples.factors(scatter.cycle_cov) for name, action in actions.items()}
    fall_cov = scatter.fall_cov if by_performance else 0
    falls_per_yr = {name: line.fall_per_yr * samples.factors(fall_cov) for name, line in lines.items()}

    life_yr, cov = REPLACEMENT_LIVES.get(component.published_life or "", (component.life_yr, component.life_cov))
    if by_performance and life_yr:
        enough_to_fill_period = int(period_yr / life_yr * (1 + 3 * cov)) + 3
        lives_yr = life_yr * samples.factors(cov, enough_to_fill_period)
    else:
        life_yr = component.replace.cycle_yr if component.replace else period_yr
        cycle_yr = cycles_yr.get("replace", np.full(len(samples), period_yr))
        lives_yr = np.tile(cycle_yr[:, None], int(period_yr / cycle_yr.min()) + 2)
    price_factors = {name: samples.factors(scatter.unit_cost_cov) for name in actions}
    return Draws(cycles_yr, falls_per_yr, life_yr, lives_yr, price_factors)


def upkeep_of(
    case: Comparison,
    component: Component,
    lines: Mapping[str, Line],
    start: Start,
    draws: Draws,
    samples: Samples,
    *,
    by_performance: bool,
) -> Upkeep:
    """The work on a component, on fixed cycles or by performance, and what it comes to. Koo et al. (2013).

    On fixed cycles, each action recurs from opening, even in the year of a replacement. By performance, repair and
    strengthening come when their line reaches its limit, and replacement at the end of a lognormal life. Any other
    action then keeps its cycle, counted from the last replacement.

        residual value = cost of replacement x min(life left at the end of the period / mean life, 1)
    """
    period_yr = case.period_yr
    lives_yr = _lives_from(start, component, draws)
    generations = Generations.of(lives_yr, period_yr)
    courses = {
        name: _course(case, action, lines[name], start, draws, generations, by_performance=by_performance)
        for action, name in LINE_OF_ACTION.items()
        if name in lines
    }

    work = {}
    for name, cycle_yr in draws.cycles_yr.items():
        course = courses.get(LINE_OF_ACTION.get(name, ""))
        if not by_performance:
            first_yr = lives_yr[:, 0] if name == "replace" else next_on_cycle(cycle_yr, start.age_yr)
            work[name] = on_cycle(first_yr, cycle_yr, period_yr)
        elif name == "replace":
            work[name] = generations.replacements(period_yr)
        elif course and course.work:
            work[name] = course.work
        else:
            work[name] = generations.aged(start.age_yr % cycle_yr).cycle_from_replacement(cycle_yr)

    unit_cost = np.zeros(len(samples))
    traffic_days = np.zeros(len(samples))
    for name, action in component.actions().items():
        occurrences = work[name].present_value(samples.discount_rate)
        unit_cost += occurrences * action.treated_share * action.unit_cost * draws.price_factors[name]
        traffic_days += occurrences * action.traffic_days

    residual_value = np.zeros(len(samples))
    if case.residual_value and (replacement := component.replace):
        price = replacement.treated_share * replacement.unit_cost * draws.price_factors["replace"]
        share_left = np.minimum(life_beyond(lives_yr, period_yr) / draws.life_yr, 1)
        residual_value = price * share_left * discount_factors(period_yr, samples.discount_rate)

    yearly_cost, failures, is_poor = _year_by_year(case, component, courses, samples)
    return Upkeep(work, courses, unit_cost + yearly_cost, residual_value, traffic_days, failures, is_poor)


def _lives_from(start: Start, component: Component, draws: Draws) -> Floats:
    """The lives by [sample, generation]. Of the first, only the part that is left, which scatters as a life does."""
    if start.life_left_yr is not None:
        left_yr = start.life_left_yr * draws.lives_yr[:, 0] / draws.life_yr
    else:
        left_yr = np.maximum(draws.lives_yr[:, 0] - (start.age_yr if component.replace else 0), 0)
    return np.column_stack([left_yr, draws.lives_yr[:, 1:]])


def _course(
    case: Comparison,
    action: str,
    line: Line,
    start: Start,
    draws: Draws,
    generations: Generations,
    *,
    by_performance: bool,
) -> Course:
    """The course of the index that an action raises. It begins at the age at which its line has the starting index.

    By performance, work that is overdue is done at once, and leaves the index where timely work would.
    """
    name = LINE_OF_ACTION[action]
    fall_per_yr = draws.falls_per_yr[name]
    index = getattr(start, name)
    if index is None:
        index = line.intercept - line.fall_per_yr * max(start.age_yr - line.initiation_yr, 0)
    is_beyond_repair = action == "repair" and case.poor_at_index is not None and index <= case.poor_at_index
    if by_performance and action in draws.cycles_yr and not is_beyond_repair:
        index = max(index, line.limit)

    if index < line.intercept:
        on_line = generations.aged(line.initiation_yr + (line.intercept - index) / fall_per_yr)
    else:
        on_line = generations.aged(np.full(len(fall_per_yr), min(start.age_yr, line.initiation_yr)))

    if action not in draws.cycles_yr:
        return Course(line, fall_per_yr, on_line, None)
    if by_performance:
        work = on_line.by_line(line, fall_per_yr)
    else:
        work = generations.cycle_from_opening(draws.cycles_yr[action], start.age_yr)
    return Course(line, fall_per_yr, on_line, work.without_first_generation() if is_beyond_repair else work)


def _year_by_year(
    case: Comparison, component: Component, courses: Mapping[str, Course], samples: Samples
) -> tuple[Floats, Floats, Bools | None]:
    """What follows from the indices in the middle of each year: see `unit_cost`, `failures` and `is_poor` of Upkeep."""
    years = mid_years(case.period_yr)
    unit_cost = np.zeros(len(samples))
    failures = np.zeros(len(samples))
    is_poor = None
    if "reliability" in courses and any(alternative.failure_cost for alternative in case.alternatives):
        failures += samples.present_value(_failure_chance(courses["reliability"].index(years), case.period_yr), years)
    causes_detours = component.structural and case.traffic.detour_cost_per_yr > 0
    if "condition" in courses and (component.yearly or causes_detours):
        index = courses["condition"].index(years)
        if yearly := component.yearly:
            rising = yearly.indices[::-1]
            unit_cost += samples.present_value(np.interp(index, rising, yearly.unit_costs[::-1]), years)
            if yearly.failure_chances:
                failures += samples.present_value(np.interp(index, rising, yearly.failure_chances[::-1]), years)
        if causes_detours and case.poor_at_index is not None:
            is_poor = index <= case.poor_at_index
    return unit_cost, failures, is_poor


def mid_years(period_yr: float) -> Floats:
    """The times at which all that goes on through a year is counted."""
    return np.arange(0.5, period_yr)


def _failure_chance(beta: Floats, period_yr: float) -> Floats:
    """The chance of failure in a year. An index refers to the whole period, as a target does to the design life."""
    nearest = np.rint(_STEPS_PER_BETA * (beta.clip(_LOWEST_BETA, _HIGHEST_BETA) - _LOWEST_BETA)).astype(np.int16)
    return yearly_failure_chance(_BETAS, period_yr)[nearest]
