"""What the inspections say about deterioration: moves between grades, and what was known when each move began."""

import numpy as np
import pandas as pd

from bms.domain.arrays import Bools
from bms.domain.grades import is_continuous
from bms.domain.history import History
from bms.domain.scales import POOR_FROM, scale_named
from bms.domain.tables import arranged, checked
from bms.domain.tables.condition import Moves, Observations, Traits

_CATEGORIES = ("material", "owner", "structure_type", "authority", "district")
# Two grades that are closer than this are one visit.
SHORTEST_GAP_YR = 0.1
# A year is well graded if it has this share of the grades of the best-graded year.
_WELL_GRADED_SHARE = 0.05


@checked
def observations(history: History) -> Observations:
    """The inspections in order of series and time. A series is one member of a site, through any replacement."""
    seen = history.inspections[["member_no", "time", "year", "scale", "di", "step", "comparable_until"]]
    seen = seen.join(history.members[["bridge", "member"]], on="member_no")
    seen["series"] = seen.groupby([seen["bridge"].map(history.bridges["site"]), "member", "scale"]).ngroup()
    return seen.sort_values(["series", "time"], ignore_index=True)


def comparable_with_next(seen: Observations) -> Bools:
    """For each observation but the last, whether rating practice stayed the same until the one after it."""
    return ~(seen["time"].to_numpy()[1:] >= seen["comparable_until"].to_numpy()[:-1])


def well_graded_years(years: pd.Series, fewest: int = 1) -> list[int]:
    """The years that hold more than a few stray grades, and at least `fewest`, given the year of every grade."""
    counts = years.value_counts().sort_index()
    return [int(year) for year in counts.index[counts >= max(fewest, _WELL_GRADED_SHARE * counts.max())]]


def graded_years(history: History) -> dict[str, list[int]]:
    """The well-graded years of each authority."""
    bridge = history.members["bridge"].to_numpy()[history.inspections["member_no"]]
    codes, names = pd.factorize(history.bridges["authority"])
    by_authority = history.inspections["year"].groupby(codes[history.bridges.index.get_indexer(bridge)])
    return {names[code]: well_graded_years(years) for code, years in by_authority}


@checked
def moves(seen: Observations) -> Moves:
    """The moves from each observation to the next of its series, whatever work lay between."""
    series, time, step = (seen[name].to_numpy() for name in ("series", "time", "step"))
    first = np.flatnonzero(
        (series[1:] == series[:-1]) & (np.diff(time) >= SHORTEST_GAP_YR) & comparable_with_next(seen)
    )
    gap = time[first + 1] - time[first]
    return pd.DataFrame({"first": first, "gap": gap, "start": step[first], "end": step[first + 1], "weight": 1.0})


@checked
def traits(history: History, seen: Observations) -> Traits:
    """What was known at each observation that might set the member's pace. An unknown number is missing."""
    bridges = history.bridges
    place = bridges.index.get_indexer(seen["bridge"])

    def of_bridge(values: pd.Series) -> pd.Series:
        return pd.Series(values.array[place])

    recoded = seen["time"] >= seen["comparable_until"].shift()
    change = seen["step"].diff().where((seen["member_no"].diff() == 0) & ~recoded)
    stay = (change != 0).cumsum()
    years_in_grade = seen["time"] - seen["time"].groupby(stay).transform("min")
    arrival = np.sign(change.where(change != 0).groupby(stay).transform("first"))
    visit = seen.groupby(["bridge", "time"])["di"]
    others = (visit.transform("sum") - seen["di"]) / (visit.transform("size") - 1).replace(0, np.nan)
    categories = {name: of_bridge(bridges[name].astype("category")) for name in _CATEGORIES}
    known = pd.DataFrame(
        {
            "age": np.log((seen["time"] - of_bridge(bridges["built_year"])).clip(lower=0) + 3),
            "time_in_grade": np.log1p(years_in_grade).where(arrival.notna()),
            "last_rose": (arrival < 0).astype(float),
            "last_fell": (arrival > 0).astype(float),
            "other_members": others,
            "worst_other": _worst_of_others(seen["di"], visit.ngroup()),
            "poor_members": np.log1p((seen["di"] >= POOR_FROM).groupby(visit.ngroup()).transform("sum")),
            "place_in_band": _place_in_band(seen),
            "traffic": np.log(of_bridge(bridges["adt"]).clip(lower=10)),
            "length": np.log(of_bridge(bridges["length_m"])),
            "size": np.log(of_bridge(bridges["deck_area_m2"]).clip(lower=1)),
            "on_nhs": of_bridge(bridges["on_nhs"].astype(float)),
            **categories,
        }
    )
    return arranged(known, Traits)


def _worst_of_others(di: pd.Series, visit: pd.Series) -> pd.Series:
    worst = di.groupby(visit).transform("max")
    is_worst = di == worst
    alone = is_worst & (is_worst.groupby(visit).transform("sum") == 1)
    return worst.mask(alone, di.mask(is_worst).groupby(visit).transform("max"))


def _place_in_band(seen: pd.DataFrame) -> pd.Series:
    place = pd.Series(np.nan, seen.index)
    for scale, on_scale in seen[is_continuous(seen["scale"])].groupby("scale"):
        edges = np.array([0, *scale_named(scale).edges, 1])
        place[on_scale.index] = (on_scale["di"] - edges[on_scale["step"]]) / np.diff(edges)[on_scale["step"]]
    return place
