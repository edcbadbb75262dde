"""Expected damage costs over a bridge's life, and the level with the least total."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bms.domain.arrays import Floats
from bms.economics.costs import mean_discount_factor
from bms.economics.users import daily_detour_cost
from bms.seismic.fragility import given_exceedance, simulate_damage, simulated_exceedance
from bms.seismic.motions import unit_records
from bms.settings.cases.seismic import Hazard, Level, Study

COSTS = ("repair_cost", "human_cost", "road_user_cost", "regional_cost")
_ACCELERATIONS, _DAMAGE_STEPS, _RESAMPLES = 121, 16, 40


def hazard_weights(hazard: Hazard) -> tuple[Floats, Floats]:
    """Accelerations, and the yearly rate of earthquakes that each stands for. The last takes all stronger ones."""
    log_pga = np.linspace(np.log(hazard.pga_g[0]), np.log(hazard.pga_g[-1]), _ACCELERATIONS)
    edges = np.r_[log_pga[0], (log_pga[1:] + log_pga[:-1]) / 2]
    exceeded = np.exp(np.interp(edges, np.log(hazard.pga_g), np.log(hazard.exceeded_per_yr)))
    return np.exp(log_pga), -np.diff(exceeded, append=0)


def people_exposed(case: Study) -> float:
    """Mean occupancy times lanes times Greenshields' density, k_j (1 - v / v_free), times length."""
    adt = sum(each.adt for each in case.vehicles.values())
    if not (people := case.people) or not adt:
        return 0.0
    occupancy = sum(each.adt * each.occupancy for each in case.vehicles.values()) / adt
    density = people.jam_density_per_km * (1 - people.speed_kmh / people.free_speed_kmh)
    return occupancy * people.lanes * density * people.length_m / 1000


def closure_cost_per_day(case: Study) -> float:
    total = 0.0
    if case.detour is None:
        return total
    for each in case.vehicles.values():
        per_person = (
            each.business_share * each.business_cost_per_hour + (1 - each.business_share) * each.private_cost_per_hour
        )
        hours = case.detour.extra_minutes / 60
        total += daily_detour_cost(
            each.adt, case.detour.extra_km, each.running_cost_per_km, hours, each.occupancy * per_person
        )
    return total


def _indices(case: Study) -> Floats:
    return np.r_[np.linspace(0, case.damage.beyond_repair, _DAMAGE_STEPS + 1)[1:], case.damage.collapse]


def _expected(case: Study, level: Level, exceedance: Floats, weights: Floats) -> dict[str, float]:
    """lambda nu L E[C_D] for each cost, and the chances within the life."""
    damage, edges = case.damage, np.r_[0, _indices(case)[:-1]]
    rates = np.minimum.accumulate(np.r_[weights.sum(), weights @ exceedance])
    within, beyond, collapses, middles = -np.diff(rates[:-1]), rates[-2], rates[-1], (edges[1:] + edges[:-1]) / 2
    repair = np.minimum(damage.repair_factor * middles**damage.repair_power, damage.replace_factor)
    closed = np.minimum(
        damage.repair_days * (middles / damage.beyond_repair) ** damage.repair_power, damage.replace_days
    )
    days = rates[0] * damage.inspection_days + within @ closed + beyond * damage.replace_days
    each_person = 0.0
    if people := case.people:
        injury = 0.9 * people.cost_per_injury + 0.1 * people.cost_per_death
        each_person = people.killed_share * people.cost_per_death + people.injured_share * injury
    value = level.initial_cost if level.bridge_value is None else level.bridge_value
    years = case.life_yr * mean_discount_factor(case.discount_rate, case.life_yr)
    return {
        "repair_cost": years * value * (within @ repair + beyond * damage.replace_factor),
        "human_cost": years * collapses * people_exposed(case) * each_person,
        "road_user_cost": years * days * closure_cost_per_day(case),
        "beyond_repair_probability": -np.expm1(-case.life_yr * beyond),
        "collapse_probability": -np.expm1(-case.life_yr * collapses),
    }


def _totalled(case: Study, level: Level, figures: dict[str, Any]) -> dict[str, Any]:
    figures = figures | {"regional_cost": case.regional_ratio * figures["road_user_cost"]}
    damage = sum(figures[each] for each in COSTS)
    return figures | {"damage_cost": damage, "total_cost": level.initial_cost + damage}


def optimise(case: Study, given_records: Sequence[Floats] = ()) -> dict[str, Any]:
    """A simulated level uses the middle of Ditlevsen's bounds. Resampling the histories gives its errors."""
    rng, indices = np.random.default_rng(case.motions.seed), _indices(case)
    pga, weights = hazard_weights(case.hazard) if case.hazard else (np.ones(1), np.zeros(1))
    stripes = np.geomspace(pga[0], pga[-1], case.motions.intensities)
    simulated = any(each.piers for each in case.levels)
    records = unit_records(case.motions, rng, given_records) if simulated else np.empty((0, case.motions.histories))
    resamples = rng.integers(0, case.motions.histories, (_RESAMPLES, case.motions.histories))
    if given_records:
        # Histories that share a record are not independent, so whole records are resampled.
        sets = [np.arange(at, case.motions.histories, len(given_records)) for at in range(len(given_records))]
        picks = rng.integers(0, len(sets), (_RESAMPLES, len(sets)))
        resamples = np.array(
            [np.resize(np.concatenate([sets[at] for at in row]), case.motions.histories) for row in picks]
        )
    rows, totals = [], []
    for level in case.levels:
        row: dict[str, Any] = {"name": level.name, "initial_cost": level.initial_cost, "basis": "given"}
        again = []
        if level.expected:
            row |= _totalled(case, level, level.expected.model_dump())
        else:
            if level.fragility:
                exceedance, row["basis"] = given_exceedance(level.fragility, case.damage, pga, indices), "integrated"
            else:
                log_damage, counts = (
                    simulate_damage(case, level.piers, records, stripes),
                    [each.count for each in level.piers],
                )
                bounds = simulated_exceedance(log_damage, counts, stripes, pga, indices)
                exceedance, row["basis"] = np.mean(bounds, axis=0), "simulated"
                row["collapse_bounds"] = [
                    _expected(case, level, each, weights)["collapse_probability"] for each in bounds
                ]
                for picked in resamples:
                    middle = np.mean(
                        simulated_exceedance(log_damage[..., picked], counts, stripes, pga, indices), axis=0
                    )
                    again.append(_totalled(case, level, _expected(case, level, middle, weights)))
                for key in ("total_cost", "collapse_probability"):
                    row[f"{key}_error"] = float(np.std([each[key] for each in again], ddof=1))
            row |= _totalled(case, level, _expected(case, level, exceedance, weights))
            curves = {"pga_g": pga, "beyond_repair": exceedance[:, -2], "collapse": exceedance[:, -1]}
            row["fragility"] = {key: each[::2].round(5).tolist() for key, each in curves.items()}
        rows.append(row)
        totals.append([each["total_cost"] for each in again] or [row["total_cost"]] * _RESAMPLES)
    best = min(rows, key=lambda each: each["total_cost"])
    chances = np.bincount(np.argmin(totals, axis=0), minlength=len(rows)) / _RESAMPLES
    for row, chance in zip(rows, chances.tolist(), strict=True):
        row |= {"optimal": row is best, "chance_cheapest": chance if simulated else None}
    return {
        "optimal_level": best["name"],
        "total_cost": best["total_cost"],
        "collapse_probability": best["collapse_probability"],
        "levels": rows,
        "life_yr": case.life_yr,
        "discount_rate": case.discount_rate,
        "discount_factor": mean_discount_factor(case.discount_rate, case.life_yr),
        "money_unit": case.money_unit,
        "histories": case.motions.histories if simulated else 0,
        "left_out": [
            name
            for name in ("people", "vehicles")
            if not getattr(case, name) and not all(each.expected for each in case.levels)
        ],
    }
