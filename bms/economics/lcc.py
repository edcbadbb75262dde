"""Life-cycle cost of design alternatives: by fixed cycles and by performance, each with and without sampling."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from bms.domain.arrays import Floats
from bms.domain.degradation import CONDITION_LINES, RELIABILITY_LINES
from bms.domain.messages import studies as faults
from bms.domain.studies import COST_METHODS, COST_PARTS
from bms.economics.costs import discount_factors
from bms.economics.lines import Line, resolve
from bms.economics.upkeep import LINE_OF_ACTION, Samples, Upkeep, upkeep_of
from bms.economics.users import daily_delay_cost
from bms.settings.cases.lcc import Comparison, Component

# The discount rates at which the totals are also given.
_OTHER_RATES = np.arange(0.01, 0.0801, 0.005).round(3)
# An index is drawn this long before and after each work, so that its rise is a vertical step.
_INSTANT_YR = 0.001


def compare(case: Comparison, inspected: Mapping[str, Floats] | None = None) -> dict[str, Any]:
    """The present value of each alternative by each of the four methods, in the case's currency. Koo et al. (2013).

        total = construction + maintenance + road users' delay + expected failure loss + disposal

    Alternatives share the random draws of the components that they share, so that their difference is not noise.

    inspected: for each kind of member that a line is fitted to, rows of age in years, condition index and weight.
    Raises ValueError, with a message that names the key, if a line cannot be used.
    """
    lines = {name: _lines(case, name, component, inspected or {}) for name, component in case.components.items()}
    alternatives: list[dict[str, Any]] = [
        {"name": alternative.name, "methods": {}, "by_discount_rate": {}} for alternative in case.alternatives
    ]
    components: dict[str, dict[str, Any]] = {
        name: {"lines": {index: asdict(line) for index, line in lines[name].items()}, "timelines": {}, "profiles": {}}
        for name in case.components
    }
    cheapest = {}
    for method, (by_performance, sampled) in COST_METHODS.items():
        samples = _random_samples(case) if sampled else Samples(np.r_[case.discount_rate, _OTHER_RATES])
        upkeep = {
            name: upkeep_of(case, component, lines[name], samples, by_performance)
            for name, component in case.components.items()
        }
        costs = _present_values(case, upkeep, samples)
        if not sampled:
            # The first sample is at the case's own discount rate, and the rest are at the other rates.
            for alternative, parts in zip(alternatives, costs, strict=True):
                alternative["by_discount_rate"][method] = parts.sum(axis=0)[1:].tolist()
            costs = costs[..., :1]
            for name, component in components.items():
                component["timelines"][method] = _timelines(upkeep[name])
                if by_performance:
                    component["profiles"] = _profiles(upkeep[name], lines[name], case.period_yr)
        for alternative, summary in zip(alternatives, _summaries(costs, sampled), strict=True):
            alternative["methods"][method] = summary
        cheapest[method] = case.alternatives[int(costs.sum(axis=1).mean(axis=1).argmin())].name
    return {
        "alternatives": alternatives,
        "cheapest": cheapest,
        "discount_rates": _OTHER_RATES.tolist(),
        "components": components,
        "period_yr": case.period_yr,
        "discount_rate": case.discount_rate,
        "samples": case.sampling.samples,
    }


def _lines(case: Comparison, name: str, component: Component, inspected: Mapping[str, Floats]) -> dict[str, Line]:
    """The component's `condition` and `reliability` lines, as far as the case gives them."""
    lowest_beta = case.strengthen_at_beta if component.redundant else case.strengthen_at_beta_without_redundancy
    sources = {
        "condition": (component.condition, case.repair_at_index, CONDITION_LINES),
        "reliability": (component.reliability, lowest_beta, RELIABILITY_LINES),
    }
    lines = {}
    for index, (source, limit, published) in sources.items():
        if source is None:
            continue
        try:
            lines[index] = resolve(source, limit, published, inspected)
        except ValueError as error:
            raise ValueError(faults.AT_KEY(key=f"components.{name}.{index}", reason=faults.reason_of(error))) from None
    return lines


def _random_samples(case: Comparison) -> Samples:
    rng = np.random.default_rng(case.sampling.seed)
    rates = rng.normal(case.discount_rate, case.sampling.discount_rate_sd, case.sampling.samples)
    return Samples(np.maximum(rates, 0), rng)


def _present_values(case: Comparison, upkeep: Mapping[str, Upkeep], samples: Samples) -> Floats:
    """The costs by [alternative, part, sample], with the parts in the order of `COST_PARTS`."""
    traffic = case.traffic
    delay_per_day = daily_delay_cost(
        traffic.adt, traffic.zone_km, traffic.normal_speed_kmh, traffic.slowed_speed_kmh, traffic.time_per_vehicle_hour
    )
    nothing = np.zeros(len(samples))
    costs = []
    for alternative in case.alternatives:
        quantities = {name: quantity for name, quantity in alternative.quantities.items() if quantity}
        parts = {
            "construction": alternative.construction_cost * samples.factors(case.sampling.construction_cov),
            "maintenance": sum((quantity * upkeep[name].unit_cost for name, quantity in quantities.items()), nothing),
            "road_user": delay_per_day * sum((upkeep[name].traffic_days for name in quantities), nothing),
            "failure": alternative.failure_cost * sum((upkeep[name].failures for name in quantities), nothing),
            "disposal": alternative.disposal_cost * discount_factors(case.period_yr, samples.discount_rate),
        }
        costs.append([parts[part] for part in COST_PARTS])
    return np.array(costs)


def _summaries(costs: Floats, sampled: bool) -> list[dict[str, float]]:
    """For each alternative, its mean costs, and if they were sampled, their spread and its chance of costing least."""
    totals = costs.sum(axis=1)
    is_cheapest = totals == totals.min(axis=0)
    # Alternatives that tie in a sample share it.
    share_of_wins = is_cheapest / is_cheapest.sum(axis=0)
    summaries = []
    for parts, total, wins in zip(costs, totals, share_of_wins, strict=True):
        summary = {"total": total.mean(), **dict(zip(COST_PARTS, parts.mean(axis=1), strict=True))}
        if sampled:
            low, high = np.quantile(total, [0.05, 0.95])
            summary |= {"sd": total.std(), "p5": low, "p95": high, "chance_cheapest": wins.mean()}
        summaries.append({name: float(value) for name, value in summary.items()})
    return summaries


def _timelines(upkeep: Upkeep) -> dict[str, list[float]]:
    """The years in which each action is done."""
    return {action: [round(year, 4) for year in work.times()] for action, work in upkeep.work.items()}


def _profiles(upkeep: Upkeep, lines: Mapping[str, Line], period_yr: float) -> dict[str, dict[str, list[float]]]:
    """The course of each index, at every time at which it jumps or starts to fall."""
    work_years = np.array([year for years in _timelines(upkeep).values() for year in years])
    onsets = [start + line.initiation_yr for line in lines.values() for start in upkeep.generations.start[0]]
    corners = np.r_[0, work_years - _INSTANT_YR, work_years + _INSTANT_YR, onsets, period_yr]
    years = np.unique(corners.clip(0, period_yr))
    profiles = {}
    for action, name in LINE_OF_ACTION.items():
        if line := lines.get(name):
            index = upkeep.generations.index(years, line, np.array([line.fall_per_yr]), upkeep.work.get(action))[0]
            profiles[name] = {"year": years.round(3).tolist(), "index": index.round(3).tolist()}
    return profiles
