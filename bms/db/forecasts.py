"""A run's deterioration model, and the forecasts that are derived from it on demand."""

from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Connection, Row

from bms.condition.chain import Chain
from bms.condition.forecast import POLICIES, listing, member_chances, work_by_member
from bms.condition.model import Model
from bms.db.results import GradeChain, MemberStart, ProgrammeItem
from bms.db.runs import jobs_of, read_results
from bms.errors import BmsError
from bms.settings.parameters import Treatment

_FURTHEST_YR = 100


def read_model(connection: Connection, run_id: int, starts: pd.DataFrame | None = None) -> Model:
    """A caller that already holds the members' `starts` passes them in."""
    starts = read_results(connection, MemberStart, run_id) if starts is None else starts
    chains = {
        (row["member"], row["scale"]): Chain(**row | {"rates": np.array(row["rates"])})
        for row in read_results(connection, GradeChain, run_id).to_dict("records")
    }
    return Model(chains, starts, jobs_of(connection, run_id)["refit"].details["lag_yr"])


def read_forecast(connection: Connection, run: Row[Any], year: int, policy: str) -> pd.DataFrame:
    if policy not in POLICIES:
        raise BmsError(f"there is no policy '{policy}'", f"Choose from {', '.join(POLICIES)}.")
    if not run.as_of.year <= year <= run.as_of.year + _FURTHEST_YR:
        remedy = f"Give a year from {run.as_of.year} to {run.as_of.year + _FURTHEST_YR}, or run with another --as-of."
        raise BmsError(f"the last run, as of {run.as_of}, has no forecast for {year}", remedy)
    model = read_model(connection, run.id)
    name = ["authority", "bridge_id"]
    model.starts["bridge"] = model.starts.groupby(name, sort=False).ngroup()
    names = model.starts.drop_duplicates("bridge").set_index("bridge")[name]
    work = None
    if policy == "plan":
        items = read_results(connection, ProgrammeItem, run.id).merge(names.reset_index())
        work = work_by_member(items, model.starts)
    treatments = {action: Treatment(**each) for action, each in run.settings["treatments"].items()}
    frame = listing(list(member_chances(model, year, policy, work, treatments))).join(names, on="bridge")
    return frame.assign(year=year)[
        ["bridge_id", "member", "year", "grade", "probability", "scale", "basis", "authority"]
    ]
