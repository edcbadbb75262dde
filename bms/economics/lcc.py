"""Life-cycle cost of design alternatives: by fixed cycles and by performance, each with and without sampling."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from bms.domain.arrays import Floats
from bms.domain.degradation import CONDITION_LINES, RELIABILITY_LINES
from bms.domain.messages import studies as faults
from bms.domain.studies import COMPONENT_PARTS, COST_METHODS, COST_PARTS
from bms.economics.costs import discount_factors
from bms.economics.lines import Line, points_of, resolve
from bms.economics.upkeep import Samples, Upkeep, draws_of, mid_years, upkeep_of
from bms.economics.users import daily_delay_cost
from bms.settings.cases.lcc import Alternative, Comparison, Component, Start, Traffic

# The discount rates at which the totals are also given.
_OTHER_RATES = np.arange(0.01, 0.0801, 0.005).round(3)
# An index is drawn this long before and after each work, so that its rise is a vertical step.
_INSTANT_YR = 0.001
_AS_NEW = Start()

# By a component's name and its start.
_UpkeepByStart = dict[tuple[str, Start], Upkeep]
# For each part of the cost, its present value in each sample.
_Parts = dict[str, Floats]


def compare(case: Comparison, inspected: Mapping[str, Floats] | None = None) -> dict[str, Any]:
    """The present value of each alternative by each of the four methods, in the case's currency. Koo et al. (2013).

        total = construction + maintenance + road users' losses + expected failure loss + disposal + residual value

    The residual value is a credit, and so negative. Alternatives share the random draws of the components that they
    share, so that their difference is not noise. The timelines and profiles under `components` are those of a new one.
    If any component starts otherwise, each alternative has its own under `from_today`.

    inspected: for each kind of member that a line is fitted to, rows of age in years, condition index and weight.
    Raises ValueError, with a message that names the key, if a line cannot be used.
    """
    inspected = inspected or {}
    lines = {name: _lines(case, name, component, inspected) for name, component in case.components.items()}
    alternatives: list[dict[str, Any]] = [
        {"name": alternative.name, "methods": {}, "by_discount_rate": {}, "by_component": {}}
        for alternative in case.alternatives
    ]
    cheapest = {}
    unsampled = {}
    for method, (by_performance, sampled) in COST_METHODS.items():
        samples = _random_samples(case) if sampled else Samples(np.r_[case.discount_rate, _OTHER_RATES])
        upkeep = _upkeep(case, lines, samples, by_performance=by_performance)
        by_component = [_component_costs(case, alternative, upkeep, samples) for alternative in case.alternatives]
        costs = _present_values(case, by_component, samples)
        # Without sampling, the first sample is at the case's own discount rate, and the rest are at the other rates.
        own = slice(None if sampled else 1)
        if not sampled:
            unsampled[method] = upkeep
            for alternative, parts in zip(alternatives, costs, strict=True):
                alternative["by_discount_rate"][method] = parts.sum(axis=0)[1:].tolist()
        summaries = _summaries(costs[..., own], sampled)
        for alternative, summary, of_components in zip(alternatives, summaries, by_component, strict=True):
            alternative["methods"][method] = summary
            alternative["by_component"][method] = {name: _means(parts, own) for name, parts in of_components.items()}
        cheapest[method] = case.alternatives[int(costs[..., own].sum(axis=1).mean(axis=1).argmin())].name

    if any(alternative.starts for alternative in case.alternatives):
        for entry, given in zip(alternatives, case.alternatives, strict=True):
            entry["from_today"] = {
                name: _works(unsampled, name, start, case.period_yr) for name, start in _starts(given).items()
            }
    components = {
        name: {"lines": _line_entries(component, lines[name], inspected)}
        | _works(unsampled, name, _AS_NEW, case.period_yr)
        for name, component in case.components.items()
    }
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


def _starts(alternative: Alternative) -> dict[str, Start]:
    """How each component that the alternative has any of starts."""
    return {name: alternative.starts.get(name, _AS_NEW) for name, amount in alternative.quantities.items() if amount}


def _upkeep(
    case: Comparison, lines: Mapping[str, Mapping[str, Line]], samples: Samples, *, by_performance: bool
) -> _UpkeepByStart:
    """The upkeep of each component when new, and from each other start that an alternative gives it."""
    upkeep = {}
    for name, component in case.components.items():
        draws = draws_of(case, component, lines[name], samples, by_performance)
        for start in {_AS_NEW, *(alternative.starts.get(name, _AS_NEW) for alternative in case.alternatives)}:
            upkeep[name, start] = upkeep_of(
                case, component, lines[name], start, draws, samples, by_performance=by_performance
            )
    return upkeep


def _delay_per_day(traffic: Traffic) -> float:
    return daily_delay_cost(
        traffic.adt, traffic.zone_km, traffic.normal_speed_kmh, traffic.slowed_speed_kmh, traffic.time_per_vehicle_hour
    )


def _component_costs(
    case: Comparison, alternative: Alternative, upkeep: _UpkeepByStart, samples: Samples
) -> dict[str, _Parts]:
    """The `COMPONENT_PARTS` of each component. The detours of a year are shared among those that are poor in it."""
    own = {name: upkeep[name, start] for name, start in _starts(alternative).items()}
    poor_count = sum(component.is_poor for component in own.values() if component.is_poor is not None)
    costs = {}
    for name, component in own.items():
        road_user = _delay_per_day(case.traffic) * component.traffic_days
        if component.is_poor is not None:
            poor_years = samples.present_value(component.is_poor / np.maximum(poor_count, 1), mid_years(case.period_yr))
            road_user += case.traffic.detour_cost_per_yr * poor_years
        costs[name] = {
            "maintenance": alternative.quantities[name] * component.unit_cost,
            "road_user": road_user,
            "failure": alternative.failure_cost * component.failures,
            "residual_value": 0 - alternative.quantities[name] * component.residual_value,
        }
    return costs


def _present_values(case: Comparison, by_component: Sequence[Mapping[str, _Parts]], samples: Samples) -> Floats:
    """The costs by [alternative, part, sample], with the parts in the order of `COST_PARTS`."""
    nothing = np.zeros(len(samples))
    costs = []
    for alternative, components in zip(case.alternatives, by_component, strict=True):
        parts = {part: sum((own[part] for own in components.values()), nothing) for part in COMPONENT_PARTS}
        parts["road_user"] = parts["road_user"] + _delay_per_day(case.traffic) * alternative.traffic_days
        parts["construction"] = alternative.construction_cost * samples.factors(case.sampling.construction_cov)
        parts["disposal"] = alternative.disposal_cost * discount_factors(case.period_yr, samples.discount_rate)
        costs.append([parts[part] for part in COST_PARTS])
    return np.array(costs)


def _means(parts: _Parts, samples: slice) -> dict[str, float]:
    """The mean of each part over some samples, and their total."""
    means = {part: float(costs[samples].mean()) for part, costs in parts.items()}
    return {"total": sum(means.values()), **means}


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


def _line_entries(component: Component, lines: Mapping[str, Line], inspected: Mapping[str, Floats]) -> dict[str, Any]:
    """Each line's figures, and under `points` the data that it was fitted to, by their source."""
    entries = {}
    for name, line in lines.items():
        points = {
            source: dict(zip(("age_yr", "index", "weight"), rows.T.round(4).tolist(), strict=True))
            for source, rows in points_of(getattr(component, name), inspected).items()
        }
        entries[name] = asdict(line) | {"points": points}
    return entries


def _works(by_method: Mapping[str, _UpkeepByStart], name: str, start: Start, period_yr: float) -> dict[str, Any]:
    """A component's timelines by each method, and the profiles of its indices by performance."""
    return {
        "timelines": {method: _timelines(upkeep[name, start]) for method, upkeep in by_method.items()},
        "profiles": _profiles(by_method["performance"][name, start], period_yr),
    }


def _timelines(upkeep: Upkeep) -> dict[str, list[float]]:
    """The years in which each action is done."""
    return {action: [abs(round(year, 4)) for year in work.times()] for action, work in upkeep.work.items()}


def _profiles(upkeep: Upkeep, period_yr: float) -> dict[str, dict[str, list[float]]]:
    """The course of each index, at every time at which it jumps or starts to fall."""
    work_years = np.array([year for years in _timelines(upkeep).values() for year in years])
    courses = upkeep.courses
    onsets = [start + course.line.initiation_yr for course in courses.values() for start in course.generations.start[0]]
    corners = np.r_[0, work_years - _INSTANT_YR, work_years + _INSTANT_YR, onsets, period_yr]
    years = np.unique(corners.clip(0, period_yr))
    return {
        name: {"year": years.round(3).tolist(), "index": course.index(years)[0].round(3).tolist()}
        for name, course in courses.items()
    }
