"""Backtests: forecast from the facts known at an origin, and score against those that came later."""

import datetime as dt
from collections.abc import Iterable, Mapping

import pandas as pd
from sqlalchemy import Connection, Engine

from bms.condition.evidence import well_graded_years
from bms.condition.model import Recipe, fit_model
from bms.condition.scoring import member_scores, summary
from bms.condition.states import inspected_states
from bms.db.engine import is_absent, open_database, reading
from bms.db.memory import saving_memory
from bms.domain.details import Backtest
from bms.domain.tables import arranged, checked
from bms.domain.tables.condition import LaterGrades, MemberStates
from bms.domain.time import decimal_year
from bms.errors import BmsError
from bms.ingest.derive import Derived, derive
from bms.lifetime.estimates import published_life
from bms.settings.config import Settings

_FEWEST_SCORED = 100
_NIGHTLY_HORIZON_YR = 5
_MOST_BRIDGES = 60_000


@saving_memory()
def run_backtest(settings: Settings, origin: int, horizons: Iterable[int]) -> Backtest:
    """Score the forecast from the end of `origin` on the grades of so many years later."""
    horizons = sorted(set(horizons))
    if not horizons or horizons[0] < 1 or not 1800 <= origin <= 2200 - horizons[-1]:
        raise BmsError("the origin or the horizon is out of range", "Give a year, and one or more years ahead of it.")
    if is_absent(settings.database_url):
        raise BmsError("the database holds no bridges", "Load at least two years of grades with `bms ingest FILE...`.")
    with open_database(settings.database_url) as engine, reading(engine) as connection:
        later = {origin + horizon: known_in(connection, origin + horizon) for horizon in horizons}
        if scored := backtest(known_in(connection, origin), origin, later, settings):
            return scored
        graded = ", ".join(f"{year:.0f}" for year in sorted(derive(connection).history.inspections["year"].unique()))
    cause = f"no member was graded both by {origin} and again in {' or '.join(map(str, later))}"
    raise BmsError(cause, f"There are grades of {graded or 'no year'}: choose --origin and --horizon from them.")


def nightly_backtest(engine: Engine, today: Derived, settings: Settings) -> Backtest | None:
    """Score the last well-graded year, from the year nearest to five before it that has earlier grades too."""
    years = well_graded_years(today.history.inspections["year"], _FEWEST_SCORED)
    if len(years) < 2:
        return None
    origin = min(years[1:-1] or years[:1], key=lambda year: abs(years[-1] - year - _NIGHTLY_HORIZON_YR))
    sizes = today.history.standing()["authority"].value_counts().sort_index()
    # A spread of states tells nearly as much as a whole country, in a fraction of the time.
    sample = list(sizes.index[:: sizes.sum() // _MOST_BRIDGES + 1]) if sizes.sum() > _MOST_BRIDGES else None
    with reading(engine) as connection:
        then = known_in(connection, origin, sample)
    scored = backtest(then, origin, {years[-1]: today}, settings)
    return scored if scored and scored.n >= _FEWEST_SCORED else None


def known_in(connection: Connection, year: int, authorities: list[str] | None = None) -> Derived:
    """The history of these authorities, or of all, as it was known at the end of a year."""
    return derive(connection, dt.date(year, 12, 31), authorities)


def backtest(
    then: Derived, origin: int, later: Mapping[int, Derived], settings: Settings, recipe: Recipe | None = None
) -> Backtest | None:
    """Forecast from `then` alone, and score on the new grades of each `later` year. None if there are none."""
    history = then.history
    if history.inspections.empty or history.standing().empty:
        return None
    now = decimal_year(dt.date(origin, 12, 31))
    states, later_works = inspected_states(history, settings.members, now)

    # Lifetimes steer only the members with no grade, and those are not scored.
    def mean_life_yr(kind: str, member: str) -> float:
        return published_life(kind, member)[0].mean()

    model = fit_model(history, states, later_works, settings.treatments, mean_life_yr, now, recipe)
    scores = pd.concat(
        [member_scores(history, model, _later_grades(then, states, known, year), year) for year, known in later.items()]
    )
    if scores.empty:
        return None
    return summary(scores, origin, list(later), sorted(set(model.starts.loc[scores.index, "basis"])))


@checked
def _later_grades(then: Derived, states: MemberStates, later: Derived, year: int) -> LaterGrades:
    """The new grade in `year` of each member that stood at the origin, or of its successor on the same site."""
    row = ["import_id", "row"]
    same_row = then.sightings[[*row, "bridge"]].merge(later.sightings[[*row, "site"]], on=row)
    site = same_row.drop_duplicates("bridge", keep="last").set_index("bridge")["site"]
    inspections = later.history.inspections
    seen = inspections[inspections["year"] == year].join(later.history.members, on="member_no")
    seen = seen.assign(site=seen["bridge"].map(later.history.bridges["site"])).sort_values("time", kind="stable")
    seen = seen.drop_duplicates(["site", "member"], keep="last").set_index(["site", "member"])
    members = states[["member", "inspected"]].assign(site=states["bridge"].map(site))
    members = members.join(seen[["scale", "step", "time"]], on=["site", "member"], how="inner")
    return arranged(members[members["time"] > members["inspected"]], LaterGrades)
