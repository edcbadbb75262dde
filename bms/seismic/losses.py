"""The expected cost of earthquake damage over a bridge's life. Money is in the case's `money_unit`."""

from typing import Any

import numpy as np

from bms.domain.arrays import Floats
from bms.economics.costs import mean_discount_factor
from bms.economics.users import daily_detour_cost
from bms.settings.cases.seismic import Damage, Hazard, Level, People, Study

DAMAGE_COSTS = ("repair_cost", "human_cost", "road_user_cost", "regional_cost")
_ACCELERATIONS = 121
_REPAIRABLE_STEPS = 16


def hazard_rates(hazard: Hazard) -> tuple[Floats, Floats]:
    """Peak ground accelerations in g, and the yearly rate of the earthquakes that each stands for.

    The hazard curve is interpolated linearly on log-log axes. The last acceleration takes all stronger earthquakes.
    """
    log_pga = np.linspace(np.log(hazard.pga_g[0]), np.log(hazard.pga_g[-1]), _ACCELERATIONS)
    lower_edges = np.r_[log_pga[0], (log_pga[1:] + log_pga[:-1]) / 2]
    exceeded_per_yr = np.exp(np.interp(lower_edges, np.log(hazard.pga_g), np.log(hazard.exceeded_per_yr)))
    return np.exp(log_pga), -np.diff(exceeded_per_yr, append=0)


def damage_indices(damage: Damage) -> Floats:
    """The damage indices at which exceedance is computed: even steps up to beyond repair, and then collapse."""
    return np.r_[np.linspace(0, damage.beyond_repair, _REPAIRABLE_STEPS + 1)[1:], damage.collapse]


def people_exposed(case: Study) -> float:
    """The mean number of people on the bridge.

        N = mean occupancy * lanes * density * length,    density = jam density * (1 - speed / free speed)

    The density, in vehicles per km of lane, is that of Greenshields (1935). Cho et al. (n.d.), eqs. 6 and 7; the
    latter misplaces its bracket.
    """
    people = case.people
    adt = sum(vehicles.adt for vehicles in case.vehicles.values())
    if not people or not adt:
        return 0.0
    occupancy = sum(vehicles.adt * vehicles.occupancy for vehicles in case.vehicles.values()) / adt
    density_per_km = people.jam_density_per_km * (1 - people.speed_kmh / people.free_speed_kmh)
    return occupancy * people.lanes * density_per_km * people.length_m / 1000


def speed_of_flow(flow_per_hour: float, free_speed_kmh: float, jam_density_per_km: float) -> float:
    """The speed in km/h at which a lane carries so many vehicles an hour, or else the most that it can.

        flow = speed * jam density * (1 - speed / free speed)

    It is the greater of the two roots, at which the traffic flows freely. Greenshields (1935).
    """
    share_of_capacity = min(4 * flow_per_hour / (free_speed_kmh * jam_density_per_km), 1)
    return float(free_speed_kmh * (1 + np.sqrt(1 - share_of_capacity)) / 2)


def closure_cost_per_day(case: Study) -> float:
    """What a day's closure costs road users in running costs and time. Cho et al. (n.d.), section 2.3."""
    total = 0.0
    if case.detour is None:
        return total
    for vehicles in case.vehicles.values():
        on_business = vehicles.business_share * vehicles.business_cost_per_hour
        in_private = (1 - vehicles.business_share) * vehicles.private_cost_per_hour
        total += daily_detour_cost(
            vehicles.adt,
            extra_km=case.detour.extra_km,
            per_km=vehicles.running_cost_per_km,
            extra_hours=case.detour.extra_minutes / 60,
            per_hour=vehicles.occupancy * (on_business + in_private),
        )
    return total


def expected_losses(case: Study, level: Level, exceedance: Floats, rates_per_yr: Floats) -> dict[str, float]:
    """The present value of each kind of loss, and the chances of severe damage, over the bridge's life.

        loss = lambda L * sum over damage states of (yearly rate of the state * its cost)

    L is the life in years, and lambda is its `mean_discount_factor`. Cho et al. (n.d.), eqs. 2 to 5. Every earthquake
    closes the bridge for inspection, and the days of repair grow with the damage as its cost does.

    exceedance: by [acceleration, index], the chance of exceeding each of the `damage_indices`.
    rates_per_yr: by acceleration, as `hazard_rates` gives them.
    """
    damage = case.damage
    # The yearly rates of any earthquake, and of one that exceeds each damage index.
    exceeding = np.minimum.accumulate(np.r_[rates_per_yr.sum(), rates_per_yr @ exceedance])
    earthquake_rate = exceeding[0]
    repairable_rates = -np.diff(exceeding[:-1])
    beyond_repair_rate = exceeding[-2]
    collapse_rate = exceeding[-1]

    edges = np.r_[0, damage_indices(damage)[:-1]]
    repairable_indices = (edges[1:] + edges[:-1]) / 2
    repair_shares = np.minimum(damage.repair_factor * repairable_indices**damage.repair_power, damage.replace_factor)
    repair_days = np.minimum(
        damage.repair_days * (repairable_indices / damage.beyond_repair) ** damage.repair_power, damage.replace_days
    )
    value_share_per_yr = repairable_rates @ repair_shares + beyond_repair_rate * damage.replace_factor
    days_closed_per_yr = (
        earthquake_rate * damage.inspection_days
        + repairable_rates @ repair_days
        + beyond_repair_rate * damage.replace_days
    )

    bridge_value = level.initial_cost if level.bridge_value is None else level.bridge_value
    discounted_years = case.life_yr * mean_discount_factor(case.discount_rate, case.life_yr)
    return {
        "repair_cost": discounted_years * bridge_value * value_share_per_yr,
        "human_cost": discounted_years * collapse_rate * people_exposed(case) * _cost_per_person(case.people),
        "road_user_cost": discounted_years * days_closed_per_yr * closure_cost_per_day(case),
        "beyond_repair_probability": -np.expm1(-case.life_yr * beyond_repair_rate),
        "collapse_probability": -np.expm1(-case.life_yr * collapse_rate),
    }


def with_totals(case: Study, level: Level, losses: dict[str, Any]) -> dict[str, Any]:
    """The losses with the regional loss, their sum, and that sum plus the initial cost. Cho et al. (n.d.), eq. 1."""
    losses = losses | {"regional_cost": case.regional_ratio * losses["road_user_cost"]}
    damage_cost = sum(losses[name] for name in DAMAGE_COSTS)
    return losses | {"damage_cost": damage_cost, "total_cost": level.initial_cost + damage_cost}


def _cost_per_person(people: People | None) -> float:
    """The expected cost of a collapse for each person on the bridge. One injury in ten is priced as a death."""
    if people is None:
        return 0.0
    cost_per_injured = 0.9 * people.cost_per_injury + 0.1 * people.cost_per_death
    return people.killed_share * people.cost_per_death + people.injured_share * cost_per_injured
