"""What bridges cost to build, to keep and to do without."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bms.domain.arrays import Floats
from bms.economics.users import daily_delay_cost, daily_detour_cost
from bms.settings.parameters import Costs

# Used only where no bridge of the network has the figure.
_DEFAULTS = {"length_m": 30.0, "width_m": 10.0, "adt": 1000.0, "detour_km": 5.0}
# A work zone is this much longer than its bridge, and slows the traffic between these speeds.
_APPROACH_KM, _SPEEDS_KMH = 0.3, (80.0, 55.0)


def discount_factors(years_ahead: ArrayLike, rate: float | Floats) -> Floats:
    return (1 + rate) ** -np.asarray(years_ahead, dtype=float)


def mean_discount_factor(rate: float, life_yr: float) -> float:
    """(1 - (1 + q)^-L) / (L ln(1 + q)): for a cost that is as likely at any time in a life."""
    return float((1 - discount_factors(life_yr, rate)) / (life_yr * np.log1p(rate))) if rate > 1e-9 else 1.0


def value_bridges(bridges: pd.DataFrame, costs: Costs) -> pd.DataFrame:
    """Each bridge's deck `area_m2`, replacement `value`, yearly `user_cost` to traffic while it is poor, and
    daily `delay_cost` to traffic during work.

    A missing figure takes the network's median, and `size_assumed` or `traffic_assumed` says so.
    """
    given = bridges[list(_DEFAULTS)].astype(float)
    filled = given.fillna(given.dropna(axis="columns", how="all").median()).fillna(_DEFAULTS)
    area = bridges["deck_area_m2"].fillna(filled["length_m"] * filled["width_m"])
    price = np.where(bridges["on_nhs"] == 1, costs.nhs_replacement_per_m2, costs.replacement_per_m2)
    detour_km, zone_km = filled["detour_km"].clip(upper=costs.max_detour_km), filled["length_m"] / 1000 + _APPROACH_KM
    return pd.DataFrame(
        {
            "area_m2": area,
            "value": area * price,
            "user_cost": 365
            * daily_detour_cost(costs.detoured_share * filled["adt"], detour_km, costs.detour_per_vehicle_km),
            "delay_cost": daily_delay_cost(filled["adt"], zone_km, *_SPEEDS_KMH, costs.time_per_vehicle_hour),
            "size_assumed": bridges["deck_area_m2"].isna(),
            "traffic_assumed": given[["adt", "detour_km"]].isna().any(axis="columns"),
        }
    )
