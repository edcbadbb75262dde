"""Life-cycle cost of design alternatives: by fixed cycles and by performance, each with and without sampling."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from bms.domain.arrays import Floats
from bms.economics import published
from bms.economics.costs import discount_factors
from bms.economics.lines import Line, resolve
from bms.economics.timelines import Lives, Recurrence, on_cycle
from bms.economics.users import daily_delay_cost
from bms.reliability.targets import yearly_failure_chance
from bms.settings.cases.lcc import Action, Comparison, Component

# Whether work follows performance, and whether inputs are sampled.
METHODS = {
    "fixed_cycle": (False, False),
    "probabilistic": (False, True),
    "performance": (True, False),
    "performance_sampled": (True, True),
}
PARTS = ("construction", "maintenance", "road_user", "failure", "disposal")
_RATES = np.arange(0.01, 0.0801, 0.005).round(3)
_TIMED_BY = {"repair": "condition", "strengthen": "reliability"}


@dataclass(frozen=True)
class _Upkeep:
    """One component's work. The present values are by sample: of a unit of it, of its traffic days, of failing."""

    work: dict[str, Recurrence]
    lives: Lives
    cost: Floats
    days: Floats
    failure: Floats


class _Draws:
    """Lognormal factors with a mean of one; exactly one where nothing is sampled."""

    def __init__(self, count: int, seed: int | None) -> None:
        self.count, self.rng = count, None if seed is None else np.random.default_rng(seed)

    def __call__(self, cov: float, *columns: int) -> Floats:
        sigma, shape = np.sqrt(np.log1p(cov**2)), (self.count, *columns)
        return self.rng.lognormal(-(sigma**2) / 2, sigma, shape) if self.rng else np.ones(shape)


def compare(case: Comparison, inspected: Mapping[str, Floats] | None = None) -> dict[str, Any]:
    """Alternatives share the draws for the components that they share. Raises ValueError, naming the key at fault."""
    lines = {name: _lines(case, name, each, inspected or {}) for name, each in case.components.items()}
    sampling = case.sampling
    results = [{"name": each.name, "methods": {}, "by_discount_rate": {}} for each in case.alternatives]
    found: dict[str, Any] = {"alternatives": results, "cheapest": {}, "discount_rates": _RATES.tolist()}
    found["components"] = {
        name: {"lines": {key: asdict(line) for key, line in own.items()}, "timelines": {}, "profiles": {}}
        for name, own in lines.items()
    }
    for method, (by_performance, sampled) in METHODS.items():
        draw = _Draws(sampling.samples, sampling.seed) if sampled else _Draws(1 + len(_RATES), None)
        rate = np.r_[case.discount_rate, _RATES]
        if draw.rng:
            rate = np.maximum(draw.rng.normal(case.discount_rate, sampling.discount_rate_sd, draw.count), 0)
        upkeep = {
            name: _upkeep(case, each, lines[name], rate, draw, by_performance) for name, each in case.components.items()
        }
        parts = _parts(case, upkeep, rate, draw)
        if not sampled:
            for result, own in zip(found["alternatives"], parts, strict=True):
                result["by_discount_rate"][method] = own.sum(axis=0)[1:].tolist()
            for name, each in upkeep.items():
                _describe(found["components"][name], method, case, each, lines[name])
            parts = parts[..., :1]
        totals = parts.sum(axis=1)
        least = totals == totals.min(axis=0)
        for result, own, total, wins in zip(
            found["alternatives"], parts, totals, least / least.sum(axis=0), strict=True
        ):
            figures = {"total": total.mean(), **dict(zip(PARTS, own.mean(axis=1), strict=True))}
            if sampled:
                low, high = np.quantile(total, [0.05, 0.95])
                figures |= {"sd": total.std(), "p5": low, "p95": high, "chance_cheapest": wins.mean()}
            result["methods"][method] = {key: float(value) for key, value in figures.items()}
        found["cheapest"][method] = case.alternatives[int(totals.mean(axis=1).argmin())].name
    return found | {"period_yr": case.period_yr, "discount_rate": case.discount_rate, "samples": sampling.samples}


def _lines(case: Comparison, name: str, component: Component, inspected: Mapping[str, Floats]) -> dict[str, Line]:
    beta = case.strengthen_at_beta if component.redundant else case.strengthen_at_beta_without_redundancy
    sources = {
        "condition": (component.condition, case.repair_at_index, published.CONDITION_LINES),
        "reliability": (component.reliability, beta, published.RELIABILITY_LINES),
    }
    lines: dict[str, Line] = {}
    for key, (source, limit, table) in sources.items():
        try:
            lines |= {key: resolve(source, limit, table, inspected)} if source else {}
        except ValueError as error:
            raise ValueError(f"components.{name}.{key}: {error}") from None
    return lines


def _upkeep(
    case: Comparison, component: Component, lines: dict[str, Line], rate: Floats, draw: _Draws, by_performance: bool
) -> _Upkeep:
    sampling, period = case.sampling, case.period_yr
    named = {key: getattr(component, key) for key in ("repair", "strengthen", "replace")} | component.other
    actions: dict[str, Action] = {key: each for key, each in named.items() if each}
    cycles = {key: each.cycle_yr * draw(sampling.cycle_cov) for key, each in actions.items()}
    falls = {key: line.fall_per_yr * draw(sampling.fall_cov if by_performance else 0) for key, line in lines.items()}
    mean, cov = published.LIVES.get(component.published_life or "", (component.life_yr, component.life_cov))
    if by_performance and mean:
        lengths = mean * draw(cov, int(period / mean * (1 + 3 * cov)) + 3)
    else:
        cycle = cycles.get("replace", np.full(draw.count, period))
        lengths = np.tile(cycle[:, None], int(period / cycle.min()) + 1)
    lives, work = Lives.of(lengths, period), {}
    for key, cycle in cycles.items():
        if not by_performance:
            work[key] = on_cycle(cycle, period)
        elif key == "replace":
            work[key] = lives.replacements(period)
        elif (timer := _TIMED_BY.get(key, "")) in lines:
            work[key] = lives.by_line(lines[timer], falls[timer])
        else:
            work[key] = lives.on_cycle(cycle)
    cost, days, failure = (np.zeros(draw.count) for _ in range(3))
    for key, action in actions.items():
        worth = work[key].present_value(rate)
        cost += worth * action.treated_share * action.unit_cost * draw(sampling.unit_cost_cov)
        days += worth * action.traffic_days
    if "reliability" in lines and any(each.failure_cost for each in case.alternatives):
        lifts = work.get("strengthen")
        if lifts and not by_performance:
            lifts = lives.across(cycles["strengthen"])
        years, levels = np.arange(0.5, period), np.linspace(-2, 10, 12_001)
        beta = lives.index(years, lines["reliability"], falls["reliability"], lifts)
        # An index refers to the whole period, as a target index does to the design life.
        chance = yearly_failure_chance(levels, period)[np.rint(1000 * (beta.clip(-2, 10) + 2)).astype(np.int16)]
        failure = (chance * np.exp(-np.log1p(rate)[:, None] * years)).sum(axis=1)
    return _Upkeep(work, lives, cost, days, failure)


def _parts(case: Comparison, upkeep: Mapping[str, _Upkeep], rate: Floats, draw: _Draws) -> Floats:
    """[alternative, part, sample]"""
    traffic, zero = case.traffic, np.zeros(draw.count)
    speeds = traffic.normal_speed_kmh, traffic.slowed_speed_kmh
    per_day = daily_delay_cost(traffic.adt, traffic.zone_km, *speeds, traffic.time_per_vehicle_hour)
    parts = []
    for each in case.alternatives:
        own = [(quantity, upkeep[name]) for name, quantity in each.quantities.items() if quantity]
        parts.append(
            [
                each.construction_cost * draw(case.sampling.construction_cov),
                sum((quantity * part.cost for quantity, part in own), zero),
                per_day * sum((part.days for _, part in own), zero),
                each.failure_cost * sum((part.failure for _, part in own), zero),
                each.disposal_cost * discount_factors(case.period_yr, rate),
            ]
        )
    return np.array(parts)


def _describe(into: dict[str, Any], method: str, case: Comparison, upkeep: _Upkeep, lines: dict[str, Line]) -> None:
    into["timelines"][method] = {key: [round(time, 4) for time in each.times()] for key, each in upkeep.work.items()}
    if method == "performance":
        moments = np.array([time for times in into["timelines"][method].values() for time in times])
        starts = [start + line.initiation_yr for line in lines.values() for start in upkeep.lives.start[0]]
        years = np.unique(np.r_[0, moments - 0.001, moments + 0.001, starts, case.period_yr].clip(0, case.period_yr))
        for action, key in _TIMED_BY.items():
            if line := lines.get(key):
                index = upkeep.lives.index(years, line, np.array([line.fall_per_yr]), upkeep.work.get(action))[0]
                into["profiles"][key] = {"year": years.round(3).tolist(), "index": index.round(3).tolist()}
