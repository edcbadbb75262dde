"""Maintenance events: those on record, and those that the inventories and the grades imply."""

import numpy as np
import pandas as pd

from bms.domain.arrays import stacked
from bms.domain.grades import is_continuous, letter_level
from bms.domain.history import NEW_YEAR_BUILT, NEW_YEAR_REBUILT, RISE_IN_GRADE
from bms.domain.members import WHOLE_BRIDGE, WORK_TEXTS
from bms.domain.tables import arranged, checked
from bms.domain.tables.linking import (
    BridgeEvents,
    GradeMoves,
    InventoryWork,
    LinkedOutlines,
    MergedGrades,
    PlacedRecords,
    SurveyedBridges,
)
from bms.domain.time import MID_YEAR, mid_year_dates
from bms.ingest.linking.bridges import LONGEST_LAG_YR
from bms.ingest.reading.sheets import key

# Work is often booked some time before or after the inspection that shows it.
_SLACK_YR = 1.0
# A year of reconstruction that moves by no more than this is a correction.
_LARGEST_CORRECTION_YR = 2


def inventory_work(rows: LinkedOutlines, bridges: SurveyedBridges) -> InventoryWork:
    """The work that the inventories imply: replacements, then reconstructions, then repairs that a note describes."""
    strongest_first = [replacements(bridges, NEW_YEAR_BUILT), _reconstructions(rows), _noted_repairs(rows)]
    return stacked([work.assign(evidence_rank=rank) for rank, work in enumerate(strongest_first)])


@checked
def dated_events(records: PlacedRecords, shown: InventoryWork) -> BridgeEvents:
    """The work on record, and then that `shown` by the inventories.

    Each kind of evidence adds only the work that the kinds before it do not explain.
    """
    events = _recorded(records)
    for _, inferred in shown.groupby("evidence_rank"):
        events = _with_unexplained(events, inferred)
    return events


@checked
def with_rises(events: BridgeEvents, graded: MergedGrades, moves: GradeMoves) -> BridgeEvents:
    """The events, and a repair for each lasting rise that neither they nor a change in rating practice explain."""
    recoded = graded["time"].to_numpy()[moves["after"]] >= graded["comparable_until"].to_numpy()[moves["before"]]
    return _with_unexplained(events, repairs_between(graded, moves[moves["lasting"] & ~recoded]))


def _with_unexplained(events: BridgeEvents, inferred: BridgeEvents | InventoryWork) -> BridgeEvents:
    unexplained = inferred.loc[~explained(inferred, events), events.columns]
    return stacked([events, unexplained]).reset_index(drop=True)


def _recorded(records: PlacedRecords) -> BridgeEvents:
    """The work on record. Rows of one file add up; a later file that lists the same work again corrects it."""
    work = records[records["action"].notna()]
    latest_file = work.groupby(["bridge", "member", "date", "action"])["import_id"].transform("max")
    work = work[work["import_id"] == latest_file]
    work = work.assign(earliest=work["time"], latest=work["time"], origin="recorded")
    return arranged(work, BridgeEvents)


def _inferred(work: pd.DataFrame) -> BridgeEvents:
    """Complete inferred work, which is dated in the year midway between its `earliest` and `latest`."""
    work = work.reset_index(drop=True).assign(date_precision="year", cost=np.nan, origin="inferred")
    work["date"] = mid_year_dates((work["earliest"] + work["latest"]) // 2)
    return arranged(work.assign(**dict.fromkeys(WORK_TEXTS)), BridgeEvents)


def replacements(bridges: SurveyedBridges, evidence: str) -> BridgeEvents:
    """The replacement of each bridge that has a successor, in the successor's year built."""
    replaced = bridges[bridges["status"] == "replaced"].reset_index()
    work = replaced.assign(
        member=WHOLE_BRIDGE,
        earliest=replaced["replaced_year"],
        latest=replaced["replaced_year"] + 1,
        action="replace",
        import_id=replaced["ended_import"].astype(int),
        evidence=evidence,
    )
    return _inferred(work)


def _reconstructions(rows: LinkedOutlines) -> BridgeEvents:
    """A reconstruction year that moves forward to about the last dump. An older one only corrects the record."""
    year = rows["rebuilt_year"]
    latest_so_far = year.fillna(0).groupby(rows["bridge"]).cummax()
    before = rows.assign(latest_so_far=latest_so_far).groupby("bridge")[["latest_so_far", "year"]].shift()
    moved_forward = year > before["latest_so_far"] + _LARGEST_CORRECTION_YR
    recent = year >= before["year"] - LONGEST_LAG_YR
    rebuilt = rows[moved_forward & recent & ~(year <= rows["built_year"])]
    work = rebuilt.assign(
        member=WHOLE_BRIDGE,
        earliest=rebuilt["rebuilt_year"],
        latest=rebuilt["rebuilt_year"] + 1,
        action="strengthen",
        evidence=NEW_YEAR_REBUILT,
    )
    return _inferred(work)


def _noted_repairs(rows: LinkedOutlines) -> BridgeEvents:
    """Korea's list describes repairs without a date, so a new description dates one between two dumps."""
    noted = rows[rows["work_note"].notna()]
    words = noted["work_note"].map(key)
    previous_year = noted.groupby("bridge")["year"].shift()
    is_new = previous_year.notna() & (words != "") & ~noted.assign(words=words).duplicated(["bridge", "words"])
    work = noted.assign(
        member=WHOLE_BRIDGE,
        earliest=previous_year + MID_YEAR,
        latest=noted["year"] + MID_YEAR,
        action="repair",
        evidence="new repair note: " + noted["work_note"],
    )
    return _inferred(work[is_new])


@checked
def grade_moves(graded: MergedGrades) -> GradeMoves:
    """The moves between a member's successive grades, and whether the grade rose and stayed up.

    A rise of two steps counts unless the next inspection undoes it. One step is within the scatter of inspectors, so it
    counts only once the next inspection confirms it, and not if it merely undoes a one-step dip.
    """
    # The bands of a continuous scale are too fine to tell work from scatter, so it is read in letters.
    steps = np.where(is_continuous(graded["scale"]), letter_level(graded["di"]), graded["step"])
    time = graded["time"].to_numpy()
    # A series holds the grades of one member on one scale.
    series_numbers = graded.groupby(["bridge", "member", "scale"], sort=False).ngroup().to_numpy()
    order = np.lexsort((time, series_numbers))
    series = pd.Series(series_numbers[order])
    step = pd.Series(steps[order])

    def step_before(inspections: int) -> pd.Series:
        return step.shift(inspections).where(series.shift(inspections) == series)

    previous = step_before(1)
    following = step_before(-1)
    # Step 0 is the best grade, so a rise in grade is a fall in step.
    rise = previous - step
    large = (rise >= 2) & ~(following >= previous)
    confirmed = (rise == 1) & (following <= step) & ~(step_before(2) <= step)
    positions = np.flatnonzero(rise.notna())
    return pd.DataFrame(
        {
            "before": order[positions - 1],
            "after": order[positions],
            "rise": rise.to_numpy()[positions].astype(int),
            "lasting": (large | confirmed).to_numpy()[positions],
        }
    )


def repairs_between(graded: MergedGrades, moves: GradeMoves) -> BridgeEvents:
    """A repair between the two inspections of each move, in the order of the moves."""
    time = graded["time"].to_numpy()
    work = graded.iloc[moves["after"]].assign(
        earliest=time[moves["before"]], latest=time[moves["after"]], action="repair", evidence=RISE_IN_GRADE
    )
    return _inferred(work)


def explained(inferred: BridgeEvents | InventoryWork, events: BridgeEvents) -> pd.Series:
    """Whether one of the `events` accounts for each inferred work: on its member, about then, and heavy enough."""
    pairs = inferred.reset_index(names="label").merge(events, on="bridge", suffixes=("", "_known"))
    reaches_member = (pairs["member_known"] == pairs["member"]) | (pairs["member_known"] == WHOLE_BRIDGE)
    not_too_late = pairs["earliest_known"] <= pairs["latest"] + _SLACK_YR
    not_too_early = pairs["latest_known"] >= pairs["earliest"] - _SLACK_YR
    heavy_enough = (pairs["action"] != "replace") | (pairs["action_known"] == "replace")
    labels = pairs.loc[reaches_member & not_too_late & not_too_early & heavy_enough, "label"]
    return inferred.index.to_series().isin(labels)
