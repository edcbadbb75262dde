"""The elements' part in a night. Their quantities are read a part at a time, since a country has millions."""

import numpy as np
from sqlalchemy import Engine

from bms.condition.element_forecast import element_forecasts, member_health
from bms.condition.element_rates import fit_element_rates
from bms.condition.element_surveys import (
    passages_from_opening,
    successive_passages,
    timed_surveys,
    work_on_elements,
)
from bms.db.engine import reading
from bms.db.quantities import read_quantities
from bms.domain.arrays import stacked
from bms.domain.elements import ELEMENTS
from bms.domain.history import History
from bms.domain.tables import checked, from_rows
from bms.domain.tables.condition import MemberStates
from bms.domain.tables.elements import ElementForecasts, ElementRates, MemberHealth

# The rates of a larger network are fitted to an even sample of its bridges.
_MOST_SURVEYS = 60_000
_SURVEYS_AT_ONCE = 50_000


@checked
def refit_elements(
    engine: Engine, history: History, states: MemberStates, now: float
) -> tuple[ElementRates, MemberHealth]:
    """The rates of the elements that standing bridges have, and the health of their members at `now`."""
    surveys = timed_surveys(history)
    latest = surveys[surveys["bridge"].isin(history.standing_numbers())].drop_duplicates("bridge", keep="last")
    if latest.empty:
        return from_rows([], ElementRates), from_rows([], MemberHealth)
    work = work_on_elements(history)
    sample = surveys[surveys["bridge"].isin(surveys["bridge"].unique()[:: len(surveys) // _MOST_SURVEYS + 1])]
    with reading(engine) as connection:
        quantities = read_quantities(connection, sample)
        pairs = successive_passages(sample, quantities, work)
        rates = fit_element_rates(ELEMENTS, pairs, passages_from_opening(sample, quantities, work, history.bridges))
        parts = []
        present: set[int] = set()
        for rows in np.array_split(np.arange(len(latest)), len(latest) // _SURVEYS_AT_ONCE + 1):
            quantities = read_quantities(connection, latest.iloc[rows])
            present.update(quantities["element"].unique())
            parts.append(member_health(latest.iloc[rows], quantities, rates, work, states, now))
    return rates[rates["element"].isin(present)], stacked(parts).reset_index(drop=True)


@checked
def elements_of(engine: Engine, rates: ElementRates, members: MemberHealth, time: float) -> ElementForecasts:
    """The elements of these members, with their forecast for a decimal year."""
    with reading(engine) as connection:
        return element_forecasts(members, read_quantities(connection, members), rates, time)
