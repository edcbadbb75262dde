"""When each bridge was last inspected, and when it is next to be."""

import datetime as dt
from collections.abc import Sequence

import numpy as np
import pandas as pd

from bms.condition.states import bridge_condition, replaced_since_graded
from bms.domain.arrays import by_distinct
from bms.domain.grades import letter_level
from bms.domain.scales import scale_named
from bms.domain.tables import arranged, checked
from bms.domain.tables.condition import BridgeStates, LastGrades, MemberStates
from bms.domain.tables.history import Bridges
from bms.domain.time import month_dates


@checked
def bridge_states(
    standing: Bridges, inspected: MemberStates, intervals_yr: Sequence[float], day: dt.date
) -> BridgeStates:
    """Each standing bridge's condition, its worst grade as inspected, and its next inspection as seen on `day`.

        due = last inspection + interval

    The interval is the one that the inventory states, else the usual one on the bridge's scale, else that of its
    worst grade.
    intervals_yr: at letter levels A to E.
    """
    counted = inspected[inspected["weight"] > 0]
    worst = counted.sort_values("di", kind="stable").drop_duplicates("bridge", keep="last").set_index("bridge")
    by_grade = pd.Series(np.array(intervals_yr, dtype=float)[letter_level(worst["di"])], worst.index)
    by_scale = by_distinct(worst["scale"], lambda name: scale_named(name).inspection_interval_yr).astype(float)
    interval_yr = (standing["inspection_interval_mo"] / 12).fillna(by_scale.fillna(by_grade))
    last = counted.groupby("bridge")["inspected"].max().reindex(standing.index)
    due_date = month_dates(last + interval_yr)
    status = np.select(
        [due_date < pd.Timestamp(day.replace(day=1)), due_date.dt.year <= day.year + 1, due_date.notna()],
        np.array(["overdue", "due", "later"], dtype=object),
        None,  # type: ignore[call-overload]
    )
    grades = arranged(inspected, LastGrades)
    replaced_on = replaced_since_graded(grades)
    states = pd.DataFrame(index=standing.index).assign(
        condition=bridge_condition(grades, day),
        worst_member=worst["member"],
        worst_grade=worst["grade"],
        last_date=month_dates(last),
        due_date=due_date,
        status=status,
        replaced_year=replaced_on[replaced_on <= pd.Timestamp(day)].dt.year.astype(float),
    )
    return arranged(states.reset_index(), BridgeStates)
