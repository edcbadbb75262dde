"""What bridges cost to build, to keep and to do without."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bms.arrays import Floats
from bms.parameters import Costs

# Used only where no bridge of the network has the figure.
_DEFAULTS = {"length_m": 30.0, "width_m": 10.0, "adt": 1000.0, "detour_km": 5.0}


def discount_factors(years_ahead: ArrayLike, rate: float) -> Floats:
    return (1 + rate) ** -np.asarray(years_ahead, dtype=float)


def value_bridges(bridges: pd.DataFrame, costs: Costs) -> pd.DataFrame:
    """Each bridge's deck `area_m2`, replacement `value`, and yearly `user_cost` to traffic while it is poor.

    A missing figure takes the network's median, and `size_assumed` or `traffic_assumed` says so.
    """
    given = bridges[list(_DEFAULTS)].astype(float)
    filled = given.fillna(given.dropna(axis="columns", how="all").median()).fillna(_DEFAULTS)
    area = bridges["deck_area_m2"].fillna(filled["length_m"] * filled["width_m"])
    price = np.where(bridges["on_nhs"] == 1, costs.nhs_replacement_per_m2, costs.replacement_per_m2)
    detoured_km = 365 * costs.detoured_share * filled["adt"] * filled["detour_km"].clip(upper=costs.max_detour_km)
    return pd.DataFrame(
        {
            "area_m2": area,
            "value": area * price,
            "user_cost": detoured_km * costs.detour_per_vehicle_km,
            "size_assumed": bridges["deck_area_m2"].isna(),
            "traffic_assumed": given[["adt", "detour_km"]].isna().any(axis="columns"),
        }
    )
