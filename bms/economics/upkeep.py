"""The work that one component needs over the period of a life-cycle comparison, and its present value."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from bms.domain.arrays import Floats
from bms.domain.degradation import REPLACEMENT_LIVES
from bms.economics.lines import Line
from bms.economics.timelines import Generations, Recurrence, on_cycle
from bms.reliability.targets import yearly_failure_chance
from bms.settings.cases.lcc import Comparison, Component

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


@dataclass(frozen=True)
class Upkeep:
    """One component's work, by action, and three present values for each sample.

    unit_cost: the cost of all the work on one unit of the component, in the case's currency.
    traffic_days: the days on which the work slows the traffic, discounted like money.
    failures: the expected number of failures, discounted likewise.
    """

    work: dict[str, Recurrence]
    generations: Generations
    unit_cost: Floats
    traffic_days: Floats
    failures: Floats


def upkeep_of(
    case: Comparison, component: Component, lines: Mapping[str, Line], samples: Samples, by_performance: bool
) -> Upkeep:
    """The work on a component, on fixed cycles or by performance, and what it comes to. Koo et al. (2013).

    On fixed cycles, each action recurs from opening, even in the year of a replacement. By performance, repair and
    strengthening come when their line reaches its limit, and replacement at the end of a lognormal life. Any other
    action then keeps its cycle, counted from the last replacement.

    lines: the component's `condition` and `reliability` lines, as far as it has them.
    """
    scatter = case.sampling
    actions = component.actions()
    cycles_yr = {name: action.cycle_yr * samples.factors(scatter.cycle_cov) for name, action in actions.items()}
    fall_cov = scatter.fall_cov if by_performance else 0
    falls_per_yr = {name: line.fall_per_yr * samples.factors(fall_cov) for name, line in lines.items()}
    generations = _generations(component, cycles_yr, case.period_yr, samples, by_performance)

    work = {}
    for name, cycle_yr in cycles_yr.items():
        line_name = LINE_OF_ACTION.get(name, "")
        if not by_performance:
            work[name] = on_cycle(cycle_yr, case.period_yr)
        elif name == "replace":
            work[name] = generations.replacements(case.period_yr)
        elif line_name in lines:
            work[name] = generations.by_line(lines[line_name], falls_per_yr[line_name])
        else:
            work[name] = generations.cycle_from_replacement(cycle_yr)

    unit_cost = np.zeros(len(samples))
    traffic_days = np.zeros(len(samples))
    for name, action in actions.items():
        occurrences = work[name].present_value(samples.discount_rate)
        unit_cost += occurrences * action.treated_share * action.unit_cost * samples.factors(scatter.unit_cost_cov)
        traffic_days += occurrences * action.traffic_days

    failures = np.zeros(len(samples))
    if "reliability" in lines and any(alternative.failure_cost for alternative in case.alternatives):
        strengthening = work.get("strengthen")
        if strengthening and not by_performance:
            strengthening = generations.cycle_from_opening(cycles_yr["strengthen"])
        mid_years = np.arange(0.5, case.period_yr)
        beta = generations.index(mid_years, lines["reliability"], falls_per_yr["reliability"], strengthening)
        discount = np.exp(-np.log1p(samples.discount_rate)[:, None] * mid_years)
        failures = (_failure_chance(beta, case.period_yr) * discount).sum(axis=1)
    return Upkeep(work, generations, unit_cost, traffic_days, failures)


def _generations(
    component: Component, cycles_yr: Mapping[str, Floats], period_yr: float, samples: Samples, by_performance: bool
) -> Generations:
    """Generations of random length if the component has a life and work follows performance, else of equal length."""
    mean_yr, cov = REPLACEMENT_LIVES.get(component.published_life or "", (component.life_yr, component.life_cov))
    if by_performance and mean_yr:
        enough_to_fill_period = int(period_yr / mean_yr * (1 + 3 * cov)) + 3
        lives_yr = mean_yr * samples.factors(cov, enough_to_fill_period)
    else:
        cycle_yr = cycles_yr.get("replace", np.full(len(samples), period_yr))
        lives_yr = np.tile(cycle_yr[:, None], int(period_yr / cycle_yr.min()) + 1)
    return Generations.of(lives_yr, period_yr)


def _failure_chance(beta: Floats, period_yr: float) -> Floats:
    """The chance of failure in a year. An index refers to the whole period, as a target does to the design life."""
    nearest = np.rint(_STEPS_PER_BETA * (beta.clip(_LOWEST_BETA, _HIGHEST_BETA) - _LOWEST_BETA)).astype(np.int16)
    return yearly_failure_chance(_BETAS, period_yr)[nearest]
