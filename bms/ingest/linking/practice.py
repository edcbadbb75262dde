"""Changes in rating practice: so many grades rise at once that work cannot be the cause."""

import numpy as np
import pandas as pd

from bms.domain.messages import Message
from bms.domain.messages.history import RATING_PRACTICE_CHANGED
from bms.domain.tables import checked
from bms.domain.tables.linking import BridgeEvents, GradeMoves, MergedGrades, SurveyedBridges
from bms.ingest.linking.work import explained, repairs_between

# The largest share that rose in one year, with no work known, is 15% in Ontario, 5% in Alaska and 2% in Massachusetts.
_IMPLAUSIBLE_SHARE = 0.25
_FEWEST_RISES = 10
# The scatter of inspectors lowers about as many grades as it raises.
_LEAST_RISES_TO_A_FALL = 2
# Over a longer time, work that nobody recorded can lift many grades.
_LONGEST_CYCLE_YR = 3.0
_OF_AUTHORITY = ["authority", "member", "scale", "year"]
_OF_OWNER = ["owner", *_OF_AUTHORITY]


@checked
def changes_in_practice(
    graded: MergedGrades, moves: GradeMoves, events: BridgeEvents, bridges: SurveyedBridges
) -> tuple[pd.Series, list[tuple[int, Message]]]:
    """For each grade, the start of the next year in which its rating practice changed, if any; and the warnings.

    A change is that of an owner, unless the rest of the authority shows it too.
    events: the work that is on record or in the inventories.
    """
    until = pd.Series(np.nan, graded.index)
    if (moves["rise"] > 0).sum() < _FEWEST_RISES:
        return until, []
    cycles = _cycles(graded, moves, bridges)
    # Most networks show no such year even before their work is allowed for, which is the slower step.
    if not (_is_implausible(cycles, _OF_AUTHORITY) | _is_implausible(cycles, _OF_OWNER)).any():
        return until, []
    cycles = cycles[~explained(repairs_between(graded, moves.loc[cycles.index]), events).to_numpy()]

    of_owner = _is_implausible(cycles, _OF_OWNER)
    rest_share = cycles["rose"].astype(float).mask(of_owner).groupby([cycles[name] for name in _OF_AUTHORITY])
    of_authority = _is_implausible(cycles, _OF_AUTHORITY) & ~(rest_share.transform("mean") < _IMPLAUSIBLE_SHARE)
    grades = graded[["member", "scale", "time"]].assign(**_keepers(graded["bridge"], bridges))
    notes = []
    for keys, flagged in ((_OF_AUTHORITY, of_authority), (_OF_OWNER, of_owner & ~of_authority)):
        for _, change in cycles[flagged].groupby(keys):
            first = change.iloc[0]
            concerned = (grades[keys[:-1]] == first[keys[:-1]]).all(axis="columns") & (grades["time"] < first["year"])
            until[concerned] = np.fmin(until[concerned], first["year"])
            note = RATING_PRACTICE_CHANGED(
                rises=change["rose"].sum(),
                n=len(change),
                member=first["member"],
                group=first[keys[0]],
                year=first["year"],
            )
            notes.append((change["import_id"].mode()[0], note))
    return until, notes


def _keepers(bridge: pd.Series, bridges: SurveyedBridges) -> dict[str, pd.Series]:
    return {name: bridge.map(bridges[name]) for name in ("authority", "owner")}


def _cycles(graded: MergedGrades, moves: GradeMoves, bridges: SurveyedBridges) -> pd.DataFrame:
    """The moves within one cycle of inspection, with the year of the later grade and the last import that they need."""
    time = graded["time"].to_numpy()
    moves = moves[time[moves["after"]] - time[moves["before"]] <= _LONGEST_CYCLE_YR]
    later = graded[["bridge", "member", "scale", "time", "import_id"]].iloc[moves["after"]].set_axis(moves.index)
    last_import = np.maximum(later["import_id"], graded["import_id"].to_numpy()[moves["before"]])
    return later.assign(
        **_keepers(later["bridge"], bridges),
        year=later["time"].astype(int),
        import_id=np.maximum(last_import, later["bridge"].map(bridges["first_import"])).astype(int),
        rose=moves["rise"] > 0,
        fell=moves["rise"] < 0,
    )


def _is_implausible(cycles: pd.DataFrame, keys: list[str]) -> pd.Series:
    """Whether too many rose of each move's group. A move with no owner is in no owner's group."""
    groups = cycles[["rose", "fell"]].astype(float).groupby([cycles[name] for name in keys])
    rises = groups["rose"].transform("sum")
    many = (rises >= _FEWEST_RISES) & (groups["rose"].transform("mean") >= _IMPLAUSIBLE_SHARE)
    return many & (rises >= _LEAST_RISES_TO_A_FALL * groups["fell"].transform("sum"))
