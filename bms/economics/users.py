"""What road users lose when a bridge slows them or sends them round."""

from typing import TypeVar

import pandas as pd

from bms.domain.arrays import Floats

Amount = TypeVar("Amount", float, Floats, pd.Series)


def daily_delay_cost(adt: Amount, zone_km: Amount, normal_kmh: float, slowed_kmh: float, per_hour: float) -> Amount:
    """The value of the time that all vehicles lose in a work zone, in money a day.

        cost = adt zone_km (1 / slowed_kmh - 1 / normal_kmh) per_hour

    adt: vehicles a day. per_hour: money for each hour that one vehicle loses.
    """
    return adt * zone_km * (1 / slowed_kmh - 1 / normal_kmh) * per_hour


def daily_detour_cost(
    adt: Amount, extra_km: Amount, per_km: float, extra_hours: float = 0, per_hour: float = 0
) -> Amount:
    """The running cost and the value of the time of all detours, in money a day.

        cost = adt (extra_km per_km + extra_hours per_hour)

    adt: vehicles a day that take the detour. per_km, per_hour: money for one vehicle.
    """
    return adt * (extra_km * per_km + extra_hours * per_hour)
