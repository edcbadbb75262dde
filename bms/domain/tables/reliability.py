"""Reliability profiles, and the ways of maintaining a member."""

from typing import Annotated

import pandas as pd

from bms.domain.scenarios import MAINTENANCE_SCENARIOS
from bms.domain.tables import Column, Table, columns_of
from bms.domain.tables.common import BRIDGE, DECIMAL_YEAR, MEMBER, MEMBER_NO, MONEY, STEP
from bms.domain.tables.condition import MemberStates
from bms.domain.tables.history import Bridges

_REPAIR_BETA = Column("repair_beta", "number", "The reliability index at which its repair falls due")
_ORIGIN = Column("origin", "number", "When its curve starts from the index of a new member", DECIMAL_YEAR)
_RATE = Column("rate", "number", "k in beta = beta_new - k (t - origin)^alpha", "per yr^alpha")

ProfileInputs = Annotated[
    pd.DataFrame,
    Table(
        "profile_inputs",
        "One row for each member of a standing bridge, with all that sets its reliability profile.",
        [
            *columns_of(MemberStates, "bridge member di strength_ratio weight structural"),
            *columns_of(MemberStates, "renewed as_new known_at basis"),
            *(
                column.but(name=f"inspected_{column.name}", meaning=f"`{column.name}` before any later work")
                for column in columns_of(MemberStates, "di strength_ratio renewed known_at")
            ),
            *columns_of(Bridges, "structure_type"),
            Column("group", "text", "The group whose lives it takes"),
            _REPAIR_BETA,
            STEP.but(meaning="The step of its last grade"),
            Column("worse_in_yr", "number", "The forecast time to a poor grade, or to E if poor", "yr", optional=True),
        ],
        index=MEMBER_NO,
    ),
]

Curves = Annotated[
    pd.DataFrame,
    Table("curves", "One row for each member, with its reliability curve.", [_ORIGIN, _RATE], index=MEMBER_NO),
]

Profiles = Annotated[
    pd.DataFrame,
    Table(
        "profiles",
        "One row for each member of a standing bridge, and one for its fault tree as member `system`.",
        [
            BRIDGE,
            MEMBER.but(meaning="The kind of member, or `system`"),
            Column("beta", "number", "The reliability index today"),
            Column("fuzzy_beta", "number", "The fuzzy reliability index today"),
            Column("failure_possibility", "number", "The fuzzy possibility of failure; 0.5 when new"),
            Column("reliability_grade", "text", "A to E, by the lower of the two indices"),
            Column("repair_year", "integer", "When repair falls due with no work; this year if that is past"),
            Column("replace_year", "integer", "When replacement falls due, likewise"),
            Column("remaining_life_yr", "number", "The time until the index reaches the end of life", "yr"),
            _REPAIR_BETA,
            Column("basis", "text", "`inspected`, `measured`, `inferred` from later work, or `ungraded`"),
            _ORIGIN.but(optional=True),
            _RATE.but(optional=True),
            Column("in_system", "flag", "Whether it is one of the members that stand for the bridge"),
        ],
    ),
]

LIFE_YR = Column("life_yr", "number", "The time until replacement falls due", "yr")
LIFE_COST = Column("cost", "number", "The discounted cost of all work and of that replacement", MONEY)

MaintenanceScenarios = Annotated[
    pd.DataFrame,
    Table(
        "maintenance_scenarios",
        "One row for each standing bridge, with the eight ways of maintaining its weakest member.",
        [
            BRIDGE,
            MEMBER.but(meaning="Its weakest member"),
            *(
                column.but(name=f"{scenario.key}_{column.name}", meaning=f"{column.meaning}, under `{name}`")
                for name, scenario in MAINTENANCE_SCENARIOS.items()
                for column in (LIFE_YR, LIFE_COST)
            ),
        ],
    ),
]
