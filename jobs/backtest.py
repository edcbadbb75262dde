"""Backtests: forecast from the facts known at an origin, and score members and the network on those that came later."""

import datetime as dt
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd
from sqlalchemy import Connection, Engine

from bms.condition.evidence import graded_years, well_graded_years
from bms.condition.fitting import Recipe
from bms.condition.model import Model
from bms.condition.network import fit_model
from bms.condition.scoring import member_scores, summary
from bms.condition.states import inspected_states
from bms.db.cores import on_cores
from bms.db.engine import is_new_site, open_database, reading
from bms.db.memory import saving_memory
from bms.domain.arrays import stacked
from bms.domain.details import Backtest, Hindcast
from bms.domain.history import History
from bms.domain.tables import arranged, checked, from_rows
from bms.domain.tables.condition import LaterGrades, MemberStates
from bms.domain.tables.outlook import HINDCAST_HORIZON_YR, Conditions, Hindcasts
from bms.domain.time import decimal_year
from bms.errors import BmsError
from bms.ingest.derive import Derived, derivation, derive
from bms.lifetime.estimates import published_life
from bms.outlook.groups import stock_of
from bms.outlook.hindcast import hindcast
from bms.outlook.past import conditions_by_year
from bms.outlook.spending import Prices
from bms.settings.config import Settings

_FEWEST_SCORED = 100
_MOST_BRIDGES = 60_000
_ORIGINS_AT_ONCE = 4


@checked
@dataclass(frozen=True)
class Origin:
    """What was known at the end of a `year`, and the model that was fitted to that alone."""

    year: int
    known: Derived
    states: MemberStates
    model: Model

    def sites_in(self, later: Derived) -> pd.Series:
        """The number that a later history gives to the site of each bridge. The rows of the files join the two."""
        row = ["import_id", "row"]
        same_row = self.known.sightings[[*row, "bridge"]].merge(later.sightings[[*row, "site"]], on=row)
        return same_row.drop_duplicates("bridge", keep="last").set_index("bridge")["site"]


@saving_memory()
def run_backtest(settings: Settings, origin: int, horizons: Iterable[int]) -> Backtest:
    """Score the forecast from the end of `origin` on the grades of so many years later."""
    horizons = sorted(set(horizons))
    if not horizons or horizons[0] < 1 or not 1800 <= origin <= 2200 - horizons[-1]:
        raise BmsError("the origin or the horizon is out of range", "Give a year, and one or more years ahead of it.")
    if is_new_site(settings):
        raise BmsError("the database holds no bridges", "Load at least two years of grades with `bms ingest FILE...`.")
    with open_database(settings.database_url) as engine, reading(engine) as connection:
        later = {origin + horizon: known_in(connection, origin + horizon) for horizon in horizons}
        last = later[max(later)]
        settings = settings.for_origin(last.history.is_korean())
        start = origin_of(known_in(connection, origin), origin, settings)
        if start and (scored := member_backtest(start, later)):
            found = _of_graded_authorities(conditions_by_year(last.history, settings.members, later), last.history)
            rows = network_hindcast(start, last, found, settings).to_dict("records")
            return replace(scored, hindcasts=[Hindcast(**row) for row in rows])
        graded = ", ".join(f"{year:.0f}" for year in sorted(derive(connection).history.inspections["year"].unique()))
    cause = f"no member was graded both by {origin} and again in {' or '.join(map(str, later))}"
    raise BmsError(cause, f"There are grades of {graded or 'no year'}: choose --origin and --horizon from them.")


@checked
def nightly_tests(
    engine: Engine, today: Derived, found: Mapping[int, Conditions], settings: Settings
) -> tuple[Hindcasts, Backtest | None]:
    """The hindcasts from each year that was `found` but the last, and one backtest of the members.

    That scores the last well-graded year, from the year nearest to five before it that has earlier grades too.
    """
    years = well_graded_years(today.history.inspections["year"], _FEWEST_SCORED)
    of_members = min(years[1:-1] or years[:-1], key=lambda year: abs(years[-1] - year - HINDCAST_HORIZON_YR), default=0)
    sizes = today.history.standing()["authority"].value_counts().sort_index()
    # A spread of states tells nearly as much as a whole country, in a fraction of the time.
    sample = list(sizes.index[:: sizes.sum() // _MOST_BRIDGES + 1]) if sizes.sum() > _MOST_BRIDGES else None
    found = _of_graded_authorities(found, today.history)

    def tests_from(year: int, known: Callable[[], Derived]) -> tuple[Hindcasts, Backtest | None]:
        if not (start := origin_of(known(), year, settings)):
            return from_rows([], Hindcasts), None
        scored = member_backtest(start, {years[-1]: today}) if year == of_members else None
        return network_hindcast(start, today, found, settings), scored

    origins = sorted(found)[:-1]
    results: list[tuple[Hindcasts, Backtest | None]] = [(from_rows([], Hindcasts), None)]
    for first in range(0, len(origins), _ORIGINS_AT_ONCE):
        with reading(engine) as connection:
            tasks = [
                partial(tests_from, year, derivation(connection, dt.date(year, 12, 31), sample))
                for year in origins[first : first + _ORIGINS_AT_ONCE]
            ]
        # A later origin has more facts, so it is started first.
        results += on_cores(tasks[::-1])[::-1]
    scored = next((scored for _, scored in results if scored and scored.n >= _FEWEST_SCORED), None)
    return stacked([hindcasts for hindcasts, _ in results]).reset_index(drop=True), scored


def known_in(connection: Connection, year: int, authorities: list[str] | None = None) -> Derived:
    """The history of these authorities, or of all, as it was known at the end of a year."""
    return derive(connection, dt.date(year, 12, 31), authorities)


def origin_of(known: Derived, year: int, settings: Settings, recipe: Recipe | None = None) -> Origin | None:
    """Fit the model to what was `known` at the end of a year. None if no standing bridge had a grade."""
    history = known.history
    if history.inspections.empty or history.standing_numbers().empty:
        return None
    now = decimal_year(dt.date(year, 12, 31))
    states, later_works = inspected_states(history, settings.members, now)

    # Lifetimes steer only the members with no grade, and those are not scored.
    def mean_life_yr(kind: str, member: str) -> float:
        return published_life(kind, member)[0].mean()

    model = fit_model(history, states, later_works, settings.treatments, mean_life_yr, now, recipe)
    return Origin(year, known, states, model)


@checked
def network_hindcast(start: Origin, later: Derived, found: Mapping[int, Conditions], settings: Settings) -> Hindcasts:
    """The outlook from an origin, for each later year.

    found: by year, from the `later` history, as `_of_graded_authorities` gives it.
    """
    history = start.known.history
    at_origin = conditions_by_year(history, settings.members, [start.year])[start.year]
    at_origin = at_origin.assign(site=start.sites_in(later)).dropna(subset="site").astype({"site": int})
    graded = {year: shown for year, shown in found.items() if year > start.year}
    prices = Prices(settings.costs, settings.treatments, settings.members)
    return hindcast(start.model, stock_of(history.standing(), settings.costs), start.year, at_origin, graded, prices)


def _of_graded_authorities(found: Mapping[int, Conditions], history: History) -> dict[int, Conditions]:
    """Each year's bridges, of only those authorities that were graded in that year."""
    years_of = graded_years(history)
    return {
        year: shown[shown["authority"].isin([name for name, years in years_of.items() if year in years])]
        for year, shown in found.items()
    }


def member_backtest(start: Origin, later: Mapping[int, Derived]) -> Backtest | None:
    """Score the members on the new grades of each `later` year. None if there are none."""
    grades = {year: _later_grades(start, known, year) for year, known in later.items()}
    scores = member_scores(start.known.history, start.model, grades)
    if scores.empty:
        return None
    return summary(scores, start.year, list(later), sorted(set(start.model.starts.loc[scores.index, "basis"])))


@checked
def _later_grades(start: Origin, later: Derived, year: int) -> LaterGrades:
    """The new grade in `year` of each member that stood at the origin, or of its successor on the same site."""
    inspections = later.history.inspections
    seen = inspections[inspections["year"] == year].join(later.history.members, on="member_no")
    seen = seen.assign(site=seen["bridge"].map(later.history.bridges["site"])).sort_values("time", kind="stable")
    seen = seen.drop_duplicates(["site", "member"], keep="last").set_index(["site", "member"])
    members = start.states[["member", "inspected"]].assign(site=start.states["bridge"].map(start.sites_in(later)))
    members = members.join(seen[["scale", "step", "time"]], on=["site", "member"], how="inner")
    return arranged(members[members["time"] > members["inspected"]], LaterGrades)
