"""What the inspections say about deterioration: moves between grades, and what was known when each move began."""

import numpy as np
import pandas as pd

from bms.condition.states import renewals
from bms.domain.history import History
from bms.domain.scales import SCALES

CATEGORIES = ("material", "owner", "structure_type", "authority", "district")
_LONGEST_GAP_YR = 12


def observations(history: History) -> pd.DataFrame:
    """The inspections in order of `series` and time. A series is one member of a site, through any replacement."""
    seen = history.inspections[["member_no", "time", "year", "scale", "di", "step"]]
    seen = seen.join(history.members[["bridge", "member"]], on="member_no")
    seen["series"] = seen.groupby([seen["bridge"].map(history.bridges["site"]), "member", "scale"]).ngroup()
    return seen.sort_values(["series", "time"], ignore_index=True)


def moves(seen: pd.DataFrame, reaches: tuple[int, ...] = (1,)) -> pd.DataFrame:
    """Moves from the observation `first` to those so many inspections later. Those from one share a weight of 1."""
    series, time, step = (seen[each].to_numpy() for each in ("series", "time", "step"))
    parts = []
    for reach in reaches:
        first = np.flatnonzero(series[reach:] == series[: max(len(series) - reach, 0)])
        gap = time[first + reach] - time[first]
        part = pd.DataFrame({"first": first, "gap": gap, "start": step[first], "end": step[first + reach]})
        parts.append(part[(gap >= 0.1) & ((gap <= _LONGEST_GAP_YR) | (reach == 1))])
    found = pd.concat(parts, ignore_index=True)
    return found.assign(weight=1 / np.bincount(found["first"])[found["first"]])


def moves_from_new(history: History, seen: pd.DataFrame) -> pd.DataFrame:
    """Each member's last grade, as a move from the best grade at its opening or last renewal."""
    last = seen.drop_duplicates("member_no", keep="last")
    renewed = last["member_no"].map(renewals(history).groupby("member_no")["time"].max())
    age = last["time"] - np.fmax(renewed, last["member_no"].map(history.opened()))
    return pd.DataFrame({"first": last.index, "gap": age, "start": 0, "end": last["step"], "weight": 1.0})[age >= 0.5]


def traits(history: History, seen: pd.DataFrame) -> pd.DataFrame:
    """What was known at each observation that might set its pace: numbers, missing where unknown, and CATEGORIES."""
    bridges = history.bridges
    place = bridges.index.get_indexer(seen["bridge"])

    def of_bridge(values: pd.Series) -> pd.Series:
        return pd.Series(values.array[place])

    change = seen["step"].diff().where(seen["member_no"].diff() == 0)
    run = (change != 0).cumsum()
    in_grade = seen["time"] - seen["time"].groupby(run).transform("min")
    arrival = np.sign(change.where(change != 0).groupby(run).transform("first"))
    visit = seen.groupby(["bridge", "time"])["di"]
    others = (visit.transform("sum") - seen["di"]) / (visit.transform("size") - 1).replace(0, np.nan)
    edges = np.array([0, *SCALES["index"].edges, 1])
    in_band = (seen["di"] - edges[seen["step"]]) / np.diff(edges)[seen["step"]]
    log_age = np.log((seen["time"] - of_bridge(bridges["built_year"])).clip(lower=0) + 3)
    return pd.DataFrame(
        {
            "age": log_age,
            "time in grade": np.log1p(in_grade),
            "last rose": (arrival < 0).astype(float),
            "last fell": (arrival > 0).astype(float),
            "other members": others - seen["di"],
            "place in band": in_band.where(seen["scale"] == "index"),
            "traffic": np.log(of_bridge(bridges["adt"]).clip(lower=10)),
            "length": np.log(of_bridge(bridges["length_m"])),
            **{name: of_bridge(bridges[name].astype("category")).cat.remove_unused_categories() for name in CATEGORIES},
        }
    )
