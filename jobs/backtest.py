"""Backtests: forecast from the facts known at an origin, and score against those that came later."""

import datetime as dt
from collections.abc import Iterable
from typing import Any

import pandas as pd
from sqlalchemy import Connection, Engine

from bms.condition.model import Recipe, fit_model
from bms.condition.scoring import member_scores, summary
from bms.condition.states import member_states
from bms.db.engine import is_absent, open_database, reading
from bms.db.memory import saving_memory
from bms.domain.time import decimal_year
from bms.errors import BmsError
from bms.ingest.derive import Derived, derive
from bms.lifetime.estimates import published_life
from bms.settings.config import Settings

_FEWEST_SCORED = 100
_NIGHTLY_HORIZON_YR, _MOST_BRIDGES = 5, 60_000


@saving_memory()
def run_backtest(settings: Settings, origin: int, horizons: Iterable[int]) -> dict[str, Any]:
    horizons = sorted(set(horizons))
    if not horizons or horizons[0] < 1 or not 1800 <= origin <= 2200 - horizons[-1]:
        raise BmsError("the origin or the horizon is out of range", "Give a year, and one or more years ahead of it.")
    if is_absent(settings.database_url):
        raise BmsError("the database holds no bridges", "Load at least two years of grades with `bms ingest FILE...`.")
    with open_database(settings.database_url) as engine, reading(engine) as connection:
        later = {origin + each: known_in(connection, origin + each) for each in horizons}
        if found := backtest(known_in(connection, origin), origin, later, settings):
            return found
        years = ", ".join(f"{each:.0f}" for each in sorted(derive(connection).history.inspections["year"].unique()))
    cause = f"no member was graded both by {origin} and again in {' or '.join(map(str, later))}"
    raise BmsError(cause, f"There are grades of {years or 'no year'}: choose --origin and --horizon from them.")


def nightly_backtest(engine: Engine, today: Derived, settings: Settings) -> dict[str, Any] | None:
    """Scores the last well-graded year, from the year nearest to five before it that has earlier grades too."""
    counts = today.history.inspections["year"].value_counts().sort_index()
    years = [int(year) for year in counts.index[counts >= max(_FEWEST_SCORED, 0.05 * counts.max())]]
    if len(years) < 2:
        return None
    origin = min(years[1:-1] or years[:1], key=lambda year: abs(years[-1] - year - _NIGHTLY_HORIZON_YR))
    sizes = today.history.standing()["authority"].value_counts().sort_index()
    # A spread of states tells nearly as much as a whole country, in a fraction of the time.
    some = list(sizes.index[:: sizes.sum() // _MOST_BRIDGES + 1]) if sizes.sum() > _MOST_BRIDGES else None
    with reading(engine) as connection:
        then = known_in(connection, origin, some)
    found = backtest(then, origin, {years[-1]: today}, settings)
    return found if found and found["n"] >= _FEWEST_SCORED else None


def known_in(connection: Connection, year: int, authorities: list[str] | None = None) -> Derived:
    return derive(connection, dt.date(year, 12, 31), authorities)


def backtest(
    then: Derived, origin: int, later: dict[int, Derived], settings: Settings, recipe: Recipe | None = None
) -> dict[str, Any] | None:
    """None if there is nothing to score. The forecast is made from `then` alone."""
    history, now = then.history, decimal_year(dt.date(origin, 12, 31))
    if history.inspections.empty or history.standing().empty:
        return None
    states = member_states(history, settings.members, settings.treatments, now)
    # Lifetimes steer only the members with no grade, and those are not scored.
    model = fit_model(history, states, lambda kind, member: published_life(kind, member)[0], now, recipe)
    scores = pd.concat(
        [member_scores(history, model, _found(then, states, each, year), year) for year, each in later.items()]
    )
    if scores.empty:
        return None
    head = {"origin": origin, "horizon": max(later) - origin, "years": list(later)}
    return head | {"basis": sorted(set(model.starts.loc[scores.index, "basis"]))} | summary(scores)


def _found(then: Derived, states: pd.DataFrame, later: Derived, year: int) -> pd.DataFrame:
    """The new grade in `year` of each member that stood at the origin, or of its successor on the same site."""
    same_row = then.sightings[["import_id", "row", "bridge"]].merge(later.sightings[["import_id", "row", "site"]])
    site = same_row.drop_duplicates("bridge", keep="last").set_index("bridge")["site"]
    seen = later.history.inspections.query("year == @year").join(later.history.members, on="member_no")
    seen = seen.assign(site=seen["bridge"].map(later.history.bridges["site"])).sort_values("time", kind="stable")
    seen = seen.drop_duplicates(["site", "member"], keep="last").set_index(["site", "member"])
    found = states[["member", "inspected"]].assign(site=states["bridge"].map(site))
    found = found.join(seen[["scale", "step", "time"]], on=["site", "member"], how="inner")
    return found[found["time"] > found["inspected"]]
