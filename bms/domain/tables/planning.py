"""The programme, what it leaves out, and what each budget buys."""

from typing import Annotated

import pandas as pd

from bms.domain.tables import Column, Table
from bms.domain.tables.common import ACTION, AUTHORITY, BRIDGE, BRIDGE_ID, COST, MEMBER, MONEY

_BENEFIT = Column("benefit", "number", "The discounted life-cycle cost that it saves, after paying for it", MONEY)
_SAFETY = Column("safety", "flag", "Whether the bridge is poor, with an index at or under the replacement level")
_SCENARIO = Column("scenario", "text", "`base`, `none`, another multiple of the budget, or the name of a goal")
_YEAR = Column("year", "integer", "The year of the programme")
_SHARES = [
    Column(f"{condition}_{measure}_pct", "number", f"The expected share of {what} that is {condition}", "%")
    for measure, what in (("area", "deck area"), ("count", "the number of bridges"))
    for condition in ("good", "fair", "poor")
]

# The cautions on committed work.
TOO_LIGHT = "too light"
TOO_LATE = "too late"

ProgrammeItems = Annotated[
    pd.DataFrame,
    Table(
        "programme",
        "One row for each member that is worked on in each year. A new bridge is one row.",
        [
            BRIDGE,
            MEMBER,
            _YEAR,
            ACTION,
            Column("committed", "flag", "Whether the agency had already promised it"),
            COST.but(meaning="Its cost in that year's prices, with its share of the project's set-up"),
            _BENEFIT,
            _SAFETY,
            Column("reason", "message", "Why it is in the programme"),
            Column(
                "caution",
                "text",
                "On committed work: `too light` if the bridge stays poor, `too late` if a safety case waits for it",
                optional=True,
            ),
        ],
    ),
]

UnfundedBridges = Annotated[
    pd.DataFrame,
    Table(
        "unfunded",
        "One row for each bridge that is poor, falls due or has work that would pay, and gets no project.",
        [
            BRIDGE,
            Column("work", "text", "Its best option: an action, or `new bridge`"),
            Column(
                "cause",
                "text",
                "`no money` in its fund; `too dear` for any one year; `shortfall`, a safety case for which others "
                "leave too little; `no return`, work that saves less than it costs; or `outranked` by work that "
                "saves more",
            ),
            COST,
            _BENEFIT,
            _SAFETY,
            Column("reason", "message", "What is known of it, and why it gets no project"),
        ],
    ),
]

ProgrammeChanges = Annotated[
    pd.DataFrame,
    Table(
        "programme_changes",
        "One row for each bridge whose first project is not what the programme before gave it.",
        [
            AUTHORITY,
            BRIDGE_ID,
            Column("change", "text", "`added`, `dropped`, `moved` to another year, or `changed`"),
            Column("year", "integer", "The year of its first project", optional=True),
            Column("year_before", "integer", "The same in the programme before", optional=True),
            COST.but(meaning="The cost of its first project", optional=True),
            COST.but(name="cost_before", meaning="The same in the programme before", optional=True),
        ],
    ),
]

Budgets = Annotated[
    pd.DataFrame,
    Table(
        "budgets",
        "One row for each year of each scenario. The benefits, bound, gap and status are those of all its years.",
        [
            _SCENARIO,
            _YEAR,
            Column("budget", "number", "The year's money, with any that is carried over", MONEY),
            Column("spent", "number", "The cost of the year's projects", MONEY),
            _BENEFIT,
            Column("upper_bound", "number", "No choice among the listed plans has a greater benefit", MONEY),
            Column("gap", "number", "The share by which the benefit falls short of that bound"),
            Column("projects", "integer", "The number of bridges that are worked on in the year"),
            Column("status", "text", "`optimal`, `feasible`, or `time limit` if the optimiser was stopped"),
            _BENEFIT.but(name="benefit_cost_benefit", meaning="The benefit of ranking by benefit over cost instead"),
            _BENEFIT.but(name="worst_first_benefit", meaning="The benefit of taking the worst bridges first instead"),
            *_SHARES,
        ],
    ),
]

GroupOutlooks = Annotated[
    pd.DataFrame,
    Table(
        "group_outlooks",
        "One row for each year of each scenario, for the bridges of each region and of each owner.",
        [
            _SCENARIO,
            _YEAR,
            Column("by", "text", "`region` or `owner`"),
            Column("name", "text", "The region or the owner"),
            *_SHARES,
        ],
    ),
]

Funds = Annotated[
    pd.DataFrame,
    Table(
        "funds",
        "One row for each group with a budget of its own, after one for all other bridges.",
        [
            Column("fund", "integer", "Its number; 0 is that of all other bridges"),
            Column("name", "text", "The owner, region or district", optional=True),
            Column("budget", "number", "Its money over all years of the programme", MONEY),
            Column("spent", "number", "The cost of its projects over those years", MONEY),
        ],
    ),
]

Goals = Annotated[
    pd.DataFrame,
    Table(
        "goals",
        "One row for each goal, with the least budget found that meets it, or else comes closest.",
        [
            Column("name", "text", "`goal` for that of the settings; `hold` for keeping today's share"),
            Column("goal_pct", "number", "The most deck area that may be poor in the last year", "%"),
            Column("budget", "number", "The budget of the first year", MONEY),
            Column("reached_pct", "number", "The deck area that is then expected to be poor", "%"),
            Column("met", "flag", "Whether that meets the goal"),
        ],
    ),
]
