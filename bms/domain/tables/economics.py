"""What bridges are worth, and what their condition costs road users."""

from typing import Annotated

import pandas as pd

from bms.domain.tables import Column, Table
from bms.domain.tables.common import BRIDGE, MONEY

BridgeValues = Annotated[
    pd.DataFrame,
    Table(
        "bridge_values",
        "One row for each bridge. A size or traffic that the inventory lacks is taken as the network's median.",
        [
            Column("area_m2", "number", "Deck area", "m²"),
            Column("value", "number", "The cost of replacing the bridge", MONEY),
            Column("user_cost", "number", "What detours cost road users while the bridge is poor", f"{MONEY} a year"),
            Column("delay_cost", "number", "What delay costs road users during work on it", f"{MONEY} a day"),
            Column("size_assumed", "flag", "Whether the inventory lacks its deck area"),
            Column("traffic_assumed", "flag", "Whether the inventory lacks its traffic or its detour"),
        ],
        index=BRIDGE,
    ),
]
