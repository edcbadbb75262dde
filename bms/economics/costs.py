"""Discounting, and what bridges cost to build, to work on and to do without."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bms.domain.arrays import Floats
from bms.domain.grades import letter_level
from bms.domain.scales import LETTER_SCALE, D
from bms.domain.tables import checked
from bms.domain.tables.economics import BridgeValues
from bms.domain.tables.history import Bridges
from bms.economics.users import daily_delay_cost, daily_detour_cost
from bms.settings.parameters import Costs

# Used only where no bridge of the network has the figure.
_DEFAULTS = {"length_m": 30.0, "width_m": 10.0, "adt": 1000.0, "detour_km": 5.0}
# A work zone is this much longer than its bridge.
APPROACH_KM = 0.3
NORMAL_SPEED_KMH = 80.0
WORK_ZONE_SPEED_KMH = 55.0


def discount_factors(years_ahead: ArrayLike, rate: float | Floats) -> Floats:
    """The present value of one unit of money that is paid `years_ahead`: (1 + rate)^-years, at a yearly `rate`."""
    return (1 + rate) ** -np.asarray(years_ahead, dtype=float)


def mean_discount_factor(rate: float, life_yr: float) -> float:
    """The present value of one unit of money that is equally likely to be paid at any time in a life.

        lambda = (1 - (1 + q)^-L) / (L ln(1 + q))

    q is the yearly `rate`, as a share, and L is `life_yr`. Cho et al. (n.d.), eq. 2.
    """
    if rate <= 1e-9:
        return 1.0
    return float((1 - discount_factors(life_yr, rate)) / (life_yr * np.log1p(rate)))


def upkeep_shares(di: Floats, costs: Costs) -> Floats:
    """A year's upkeep at each defect index, as a share of new cost. It is that of its letter for a poor member."""
    by_letter = np.array(costs.upkeep_shares)
    level = letter_level(di)
    return np.where(level >= D, by_letter[level], np.interp(di, LETTER_SCALE.defect_index, by_letter))


def sizes_and_traffic(bridges: Bridges) -> pd.DataFrame:
    """The length, width, traffic and detour of each bridge. What it lacks is the network's median, or a default."""
    given = bridges[list(_DEFAULTS)].astype(float)
    network_medians = given.dropna(axis="columns", how="all").median()
    return given.fillna(network_medians).fillna(_DEFAULTS)


@checked
def value_bridges(bridges: Bridges, costs: Costs) -> BridgeValues:
    """The replacement value of each bridge, and what its road users lose while it is poor or under repair.

        value = deck area x the unit cost of replacement x the project factor

    While a bridge is poor, `costs.detoured_share` of its traffic takes the detour. During work, all of it slows from
    80 to 55 km/h over the bridge and 0.3 km more.
    """
    filled = sizes_and_traffic(bridges)
    area_m2 = bridges["deck_area_m2"].fillna(filled["length_m"] * filled["width_m"])
    unit_cost = np.where(bridges["on_nhs"] == 1, costs.nhs_replacement_per_m2, costs.replacement_per_m2)
    detour_km = filled["detour_km"].clip(upper=costs.max_detour_km)
    detours_per_day = daily_detour_cost(costs.detoured_share * filled["adt"], detour_km, costs.detour_per_vehicle_km)
    zone_km = filled["length_m"] / 1000 + APPROACH_KM
    delay_per_day = daily_delay_cost(
        filled["adt"], zone_km, NORMAL_SPEED_KMH, WORK_ZONE_SPEED_KMH, costs.time_per_vehicle_hour
    )
    return pd.DataFrame(
        {
            "area_m2": area_m2,
            "value": area_m2 * unit_cost * costs.project_over_structure,
            "user_cost": 365 * detours_per_day,
            "delay_cost": delay_per_day,
            "size_assumed": bridges["deck_area_m2"].isna(),
            "traffic_assumed": bridges[["adt", "detour_km"]].isna().any(axis="columns"),
        }
    )
