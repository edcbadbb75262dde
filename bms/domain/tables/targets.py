"""The reliability that is worth paying for."""

from typing import Annotated

import pandas as pd

from bms.domain.tables import Column, Table

Targets = Annotated[
    pd.DataFrame,
    Table(
        "targets",
        "One row for each limit state and class of bridge. An index refers to the whole design life.",
        [
            Column("limit_state", "text", "`LS-1`, where dead load governs, or `LS-2`, where live load does"),
            Column("consequence_class", "text", "`all`, `ordinary` or `major` bridges, by what a failure would cost"),
            Column("optimal_beta", "number", "The reliability index at which benefit most exceeds expected cost"),
            Column("code_beta", "number", "The design code's target index, for comparison"),
            Column("residual_life_yr", "number", "The mean life left to a bridge that reaches its design life", "yr"),
            Column("low_beta", "number", "The lowest index that loses under 1% of the benefit against the optimum"),
            Column("high_beta", "number", "The highest such index"),
            Column("beta_by_ratio", "json", "The optimal index at each benefit-cost ratio from 1 to 5"),
            Column(
                "curve",
                "json",
                "Lists of `beta` and of the benefit `value` there, in units of the construction cost at an index of 0. "
                "`value_by_ratio` has such a list for each benefit-cost ratio, and `strength` one for each resistance: "
                "the nominal strength needed, over the nominal load, whose `strength_basis` is `published` or `set`",
            ),
            Column(
                "resistances",
                "json",
                "For each resistance, `k2` and `k3` of the required strength k2 exp(k3 beta), and at the optimum its "
                "strength, design point, and load and resistance factors",
            ),
            Column("basis", "text", "Whether the residual life is `fitted`, `published` or `set` in the settings"),
        ],
    ),
]
