"""What the inspections say about deterioration: moves between grades, and what was known when each move began."""

import numpy as np
import pandas as pd

from bms.condition.states import renewals
from bms.domain.grades import is_continuous
from bms.domain.history import History
from bms.domain.scales import SCALES
from bms.domain.tables import arranged, checked
from bms.domain.tables.condition import Moves, Observations, Traits

_CATEGORIES = ("material", "owner", "structure_type", "authority", "district")
# Two grades that are closer than this are one visit.
_SHORTEST_GAP_YR = 0.1
_LONGEST_GAP_YR = 12
# A year is well graded if it has this share of the grades of the best-graded year.
_WELL_GRADED_SHARE = 0.05


@checked
def observations(history: History) -> Observations:
    """The inspections in order of series and time. A series is one member of a site, through any replacement."""
    seen = history.inspections[["member_no", "time", "year", "scale", "di", "step"]]
    seen = seen.join(history.members[["bridge", "member"]], on="member_no")
    seen["series"] = seen.groupby([seen["bridge"].map(history.bridges["site"]), "member", "scale"]).ngroup()
    return seen.sort_values(["series", "time"], ignore_index=True)


def well_graded_years(years: pd.Series, fewest: int = 1) -> list[int]:
    """The years that hold more than a few stray grades, and at least `fewest`, given the year of every grade."""
    counts = years.value_counts().sort_index()
    return [int(year) for year in counts.index[counts >= max(fewest, _WELL_GRADED_SHARE * counts.max())]]


@checked
def moves(seen: Observations, reaches: tuple[int, ...] = (1,)) -> Moves:
    """The moves from each observation to later ones of its series. Those from one observation share a weight of 1.

    reaches: how many inspections later. Moves over several show the drift that inspectors' scatter hides in one.
    """
    series, time, step = (seen[name].to_numpy() for name in ("series", "time", "step"))
    parts = []
    for reach in reaches:
        first = np.flatnonzero(series[reach:] == series[: max(len(series) - reach, 0)])
        gap = time[first + reach] - time[first]
        part = pd.DataFrame({"first": first, "gap": gap, "start": step[first], "end": step[first + reach]})
        parts.append(part[(gap >= _SHORTEST_GAP_YR) & ((gap <= _LONGEST_GAP_YR) | (reach == 1))])
    all_moves = pd.concat(parts, ignore_index=True)
    return all_moves.assign(weight=1 / np.bincount(all_moves["first"])[all_moves["first"]])


@checked
def moves_from_new(history: History, seen: Observations) -> Moves:
    """Each member's last grade, as a move from the best grade at its opening or last renewal."""
    last = seen.drop_duplicates("member_no", keep="last")
    renewed = last["member_no"].map(renewals(history).groupby("member_no")["time"].max())
    age = last["time"] - np.fmax(renewed, last["member_no"].map(history.opened()))
    return pd.DataFrame({"first": last.index, "gap": age, "start": 0, "end": last["step"], "weight": 1.0})[age >= 0.5]


@checked
def traits(history: History, seen: Observations) -> Traits:
    """What was known at each observation that might set the member's pace. An unknown number is missing."""
    bridges = history.bridges
    place = bridges.index.get_indexer(seen["bridge"])

    def of_bridge(values: pd.Series) -> pd.Series:
        return pd.Series(values.array[place])

    change = seen["step"].diff().where(seen["member_no"].diff() == 0)
    stay = (change != 0).cumsum()
    years_in_grade = seen["time"] - seen["time"].groupby(stay).transform("min")
    arrival = np.sign(change.where(change != 0).groupby(stay).transform("first"))
    visit = seen.groupby(["bridge", "time"])["di"]
    others = (visit.transform("sum") - seen["di"]) / (visit.transform("size") - 1).replace(0, np.nan)
    categories = {
        name: of_bridge(bridges[name].astype("category")).cat.remove_unused_categories() for name in _CATEGORIES
    }
    known = pd.DataFrame(
        {
            "age": np.log((seen["time"] - of_bridge(bridges["built_year"])).clip(lower=0) + 3),
            "time_in_grade": np.log1p(years_in_grade),
            "last_rose": (arrival < 0).astype(float),
            "last_fell": (arrival > 0).astype(float),
            "other_members": others - seen["di"],
            "place_in_band": _place_in_band(seen),
            "traffic": np.log(of_bridge(bridges["adt"]).clip(lower=10)),
            "length": np.log(of_bridge(bridges["length_m"])),
            **categories,
        }
    )
    return arranged(known, Traits)


def _place_in_band(seen: pd.DataFrame) -> pd.Series:
    place = pd.Series(np.nan, seen.index)
    for scale, on_scale in seen[is_continuous(seen["scale"])].groupby("scale"):
        edges = np.array([0, *SCALES[scale].edges, 1])
        place[on_scale.index] = (on_scale["di"] - edges[on_scale["step"]]) / np.diff(edges)[on_scale["step"]]
    return place
