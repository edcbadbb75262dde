"""The evidence for the rates: what became of each bridge's members over spans of one to ten years."""

import numpy as np
import pandas as pd

from bms.condition.evidence import SHORTEST_GAP_YR, graded_years
from bms.domain.arrays import Floats, Ints
from bms.domain.history import History
from bms.domain.members import MEMBER_REPAIR, REHABILITATION, REMOVAL, REPLACEMENT, WHOLE_BRIDGE, WORK_KINDS
from bms.domain.scales import scale_named
from bms.domain.tables import arranged, checked
from bms.domain.tables.condition import Observations, Passages, ShownWork
from bms.domain.time import MID_YEAR

# A removal ends a poor bridge as a replacement does, and is often one under a new number.
KIND_CODES = {kind: code for code, kind in enumerate(WORK_KINDS)} | {REMOVAL: REPLACEMENT}
# An inspection that is this much early still ends a span.
_EARLY_YR = 0.5


@checked
def passages(
    history: History, seen: Observations, work: ShownWork, lag_yr: float, horizons_yr: tuple[float, ...]
) -> Passages:
    """From each grade to the member's next inspection, and to its first after each of the `horizons_yr`.

    Long spans show the drift that the scatter of inspectors hides in a short one. The spans from one grade share a
    weight of 1. A passage ends in major work if there was any within its span. That of a bridge which is gone ends at
    the first inventory that lacks it, since leaving it out would hide the bridges that wore fastest.
    No passage spans a change in rating practice, however it ends.
    """
    time = seen["time"].to_numpy()
    work = work.assign(code=work["kind"].map(KIND_CODES)).dropna(subset="code")
    whole = work["member"] == WHOLE_BRIDGE
    gone_at = seen["bridge"].map(work[work["code"] == REPLACEMENT].groupby("bridge")["time"].max())
    gone_at = gone_at.where(seen["bridge"].map(history.bridges["status"]) != "in_service").to_numpy(dtype=float)
    next_work = {
        MEMBER_REPAIR: np.fmin(
            _next_time(seen, work[whole & (work["code"] == MEMBER_REPAIR)], ["bridge"]),
            _next_time(seen, work[~whole], ["bridge", "member"]),
        ),
        REHABILITATION: _next_time(seen, work[work["code"] == REHABILITATION], ["bridge"]),
        REPLACEMENT: _next_time(seen, work[work["code"] == REPLACEMENT], ["bridge"]),
    }
    steps = seen["scale"].map({name: len(scale_named(name).grades) for name in seen["scale"].unique()}).to_numpy()
    step = seen["step"].to_numpy()

    years_of = graded_years(history)
    parts = []
    for horizon, not_before_yr in enumerate([SHORTEST_GAP_YR, *(years - _EARLY_YR for years in horizons_yr)]):
        later = _first_grade_from(seen, time + not_before_yr)
        ended = np.where(later >= 0, time[later], np.nan)
        lost = np.flatnonzero((later < 0) & (gone_at > time))
        missed_from = np.fmax(time[lost] + not_before_yr, gone_at[lost] - lag_yr - MID_YEAR)
        ended[lost] = _first_inventory_from(history, years_of, seen.iloc[lost], missed_from, lag_yr)
        ended[ended >= seen["comparable_until"].to_numpy()] = np.nan
        end = step[later]
        for code, when in next_work.items():
            end = np.where(when <= ended, steps + code, end)
        # An inventory may lack a bridge sooner than it would show its next grade.
        end[lost] = np.where(end[lost] == steps[lost] + REHABILITATION, end[lost], steps[lost] + REPLACEMENT)
        part = pd.DataFrame({"gap": ended - time, "start": step, "end": end, "horizon": horizon})
        parts.append(part[part["gap"].notna() & ~(gone_at <= time)].reset_index(names="first"))
    return _weighted(pd.concat(parts, ignore_index=True), seen)


@checked
def passages_from_new(seen: Observations, opened: pd.Series, work: ShownWork) -> Passages:
    """Each member's last grade, as a passage from the best grade at its opening or its last major work.

    opened: by member.
    """
    last = seen.drop_duplicates("member_no", keep="last")
    work = work[work["action"].isin(["strengthen", "replace"])]
    whole = work["member"] == WHOLE_BRIDGE
    renewed = np.fmax(
        _next_time(last, work[whole], ["bridge"], "backward"),
        _next_time(last, work[~whole], ["bridge", "member"], "backward"),
    )
    age = last["time"] - np.fmax(renewed, last["member_no"].map(opened))
    from_new = last.assign(first=last.index, gap=age, start=0, end=last["step"], weight=1.0, shortest=True)
    return arranged(from_new.assign(span=last["bridge"])[age >= 0.5], Passages)


def _next_time(seen: pd.DataFrame, work: pd.DataFrame, keys: list[str], direction: str = "forward") -> Floats:
    """For each grade, the time of the nearest of these works in one direction that has the same `keys`, if any."""
    rows = np.flatnonzero(seen["bridge"].isin(work["bridge"]))
    grades = seen[[*keys, "time"]].iloc[rows].assign(row=rows).sort_values("time", kind="stable")
    times = np.full(len(seen), np.nan)
    if len(rows):
        works = work[[*keys, "time"]].assign(work_time=work["time"]).sort_values("time", kind="stable")
        exact = direction == "backward"
        nearest = pd.merge_asof(grades, works, on="time", by=keys, direction=direction, allow_exact_matches=exact)
        times[nearest["row"]] = nearest["work_time"]
    return times


def _first_grade_from(seen: pd.DataFrame, times: Floats) -> Ints:
    """For each grade, the row of the same member's first grade at or after a later time. It is -1 if there is none."""
    series, member_no = seen["series"].to_numpy(), seen["member_no"].to_numpy()
    # The rows are in order of series and time, and no time reaches the year 10,000.
    rows = np.searchsorted(1e4 * series + seen["time"].to_numpy(), 1e4 * series + times)
    rows = np.minimum(rows, len(seen) - 1)
    same = (series[rows] == series) & (member_no[rows] == member_no) & (rows > np.arange(len(seen)))
    return np.where(same & (seen["time"].to_numpy()[rows] >= times - 1e-5), rows, -1)


def _first_inventory_from(
    history: History, years_of: dict[str, list[int]], grades: pd.DataFrame, times: Floats, lag_yr: float
) -> Floats:
    """The usual time of the grades in the first later inventory of the same authority, at or after each time."""
    ended = np.full(len(grades), np.nan)
    authority = grades["bridge"].map(history.bridges["authority"])
    for name, rows in grades.groupby(authority).indices.items():
        years = np.r_[years_of[name], np.nan]
        shown = years + MID_YEAR - lag_yr
        later = np.searchsorted(years[:-1], grades["year"].to_numpy()[rows], side="right")
        ended[rows] = shown[np.maximum(later, np.searchsorted(shown[:-1], times[rows]))]
    return ended


def _weighted(spans: pd.DataFrame, seen: pd.DataFrame) -> pd.DataFrame:
    """Horizons that end at the same inspection give one passage, with the weight of them all."""
    spans = spans.assign(weight=1 / np.bincount(spans["first"])[spans["first"]])
    same = spans.groupby(["first", "gap"], as_index=False)
    spans = same.agg(
        start=("start", "first"), end=("end", "first"), weight=("weight", "sum"), horizon=("horizon", "min")
    )
    first = spans["first"].to_numpy()
    visit = [seen["bridge"].to_numpy()[first], seen["year"].to_numpy()[first], spans["horizon"]]
    return arranged(spans.assign(span=spans.groupby(visit).ngroup(), shortest=spans["horizon"] == 0), Passages)
