"""Reading the quantities of elements, of which a country has millions."""

import pandas as pd
from sqlalchemy import Connection, select

from bms.db.bulk import read_frame
from bms.db.facts import ElementQuantity
from bms.domain.arrays import stacked
from bms.domain.tables import checked
from bms.domain.tables.elements import ElementQuantities

# Surveys are asked for by number, so many at a time.
_SURVEYS_AT_ONCE = 10_000


@checked
def read_quantities(connection: Connection, surveys: pd.DataFrame) -> ElementQuantities:
    """The elements of the surveys that these rows name by `import_id` and `survey`, in the order of those numbers."""
    everything = select(ElementQuantity.__table__).order_by(*ElementQuantity.__table__.primary_key)
    parts = [read_frame(connection, everything.limit(0))]
    for import_id, numbers in surveys.groupby("import_id")["survey"]:
        wanted = sorted(numbers.unique().tolist())
        for start in range(0, len(wanted), _SURVEYS_AT_ONCE):
            some = ElementQuantity.survey.in_(wanted[start : start + _SURVEYS_AT_ONCE])
            parts.append(read_frame(connection, everything.where(ElementQuantity.import_id == int(import_id), some)))
    return stacked(parts).reset_index(drop=True)
