"""The exports of elements."""

import pandas as pd
from sqlalchemy import Connection, select

from bms.condition.element_forecast import element_forecasts
from bms.db.bulk import read_frame
from bms.db.facts import Bridge, ElementSurvey, PlacedSurvey
from bms.db.quantities import read_quantities
from bms.db.result_tables import BRIDGE_NAME, read_result
from bms.db.runs import StoredJob
from bms.domain.elements import MEMBER_OF, NAME_OF, UNIT_OF, health_index
from bms.domain.tables import arranged
from bms.domain.tables.elements import (
    FORECAST_STATES,
    STATES,
    SURVEY_KEY,
    WORKED,
    ElementRates,
    MemberHealth,
)
from bms.domain.time import MID_YEAR


def elements_export(connection: Connection) -> pd.DataFrame:
    """Every element that no later file corrects. One whose bridge is in no inventory has the file's identifier."""
    own = (ElementSurvey.import_id, ElementSurvey.survey, ElementSurvey.date, ElementSurvey.date_precision)
    names = (ElementSurvey.authority, ElementSurvey.bridge_id, Bridge.bridge_id.label("listed_id"))
    query = select(*own, *names, PlacedSurvey.prior, PlacedSurvey.bridge)
    same = (PlacedSurvey.import_id == ElementSurvey.import_id) & (PlacedSurvey.survey == ElementSurvey.survey)
    query = query.join_from(PlacedSurvey, ElementSurvey, same)
    surveys = read_frame(connection, query.outerjoin(Bridge, Bridge.id == PlacedSurvey.bridge))
    lives = read_frame(connection, select(Bridge.id, Bridge.life, Bridge.status)).set_index("id")
    surveys = surveys.assign(
        bridge_id=surveys["listed_id"].where(surveys["bridge"].notna(), surveys["bridge_id"]),
        life=surveys["bridge"].map(lives["life"]).mask(surveys["prior"]).astype("Int64"),
        status=surveys["bridge"].map(lives["status"]).astype(object).mask(surveys["prior"], "earlier_bridge"),
    )
    surveys["status"] = surveys["status"].where(surveys["bridge"].notna(), "not_in_inventory")
    surveys = surveys.sort_values(["authority", "bridge_id", "date"]).drop(columns=["listed_id", "prior", "bridge"])
    frame = surveys.merge(read_quantities(connection, surveys), on=SURVEY_KEY)
    return _described(frame.assign(health_index=health_index(frame[STATES].to_numpy()).round(1)))


def _described(frame: pd.DataFrame) -> pd.DataFrame:
    """With the `name`, `unit` and `member` of each element."""
    words = {"name": NAME_OF, "unit": UNIT_OF, "member": MEMBER_OF}
    frame = frame.assign(**{name: frame["element"].map(of).astype(object) for name, of in words.items()})
    return (
        frame.assign(parent=frame["parent"].astype("Int64").mask(frame["parent"] == 0)) if "parent" in frame else frame
    )


def element_rates_export(connection: Connection, writer: StoredJob) -> pd.DataFrame:
    """The medians that a job fitted."""
    return _described(read_result(connection, writer, ElementRates))


def element_forecast_export(connection: Connection, writer: StoredJob, year: int) -> pd.DataFrame:
    """The quantities that a job's rates give for the middle of a year, but for the members that have had work."""
    members = read_result(connection, writer, MemberHealth)
    members = members[members["status"] != WORKED]
    members = members.assign(bridge=members.groupby(BRIDGE_NAME, sort=False).ngroup())
    rates = read_result(connection, writer, ElementRates)
    quantities = read_quantities(connection, members)
    frame = element_forecasts(arranged(members, MemberHealth), quantities, rates, year + MID_YEAR)
    expected = {state: frame[name].round(2) for state, name in zip(STATES, FORECAST_STATES, strict=True)}
    frame = frame[["bridge", "member", "element", "parent", "total"]].assign(
        **expected, health_index=frame["forecast_health"].round(1), year=year
    )
    frame = frame.merge(members[["bridge", "member", *BRIDGE_NAME, "date", "status"]], on=["bridge", "member"])
    return _described(frame.join(rates.set_index("element")[["basis", "source"]], on="element"))
