"""Maintenance events: those on record, and those that the inventory and the grades give away."""

import numpy as np
import pandas as pd

from bms.domain.arrays import stacked
from bms.domain.grades import letter_level
from bms.domain.members import WHOLE_BRIDGE
from bms.domain.time import MID_YEAR, mid_year_dates
from bms.ingest.linking.bridges import LONGEST_LAG_YR
from bms.ingest.reading.sheets import key

_COLUMNS = ["bridge", "member", "date", "date_precision", "earliest", "latest", "action", "cost", "import_id"]
# Work is often booked some time before or after the inspection that shows it.
_SLACK_YR = 1.0


def inventory_work(rows: pd.DataFrame, bridges: pd.DataFrame) -> pd.DataFrame:
    """The work that the inventories show, with the `strength` of its evidence: 0 for the strongest."""
    parts = [
        _inferred(_replacements(bridges), "new year built").assign(strength=0),
        _inferred(_reconstructions(rows), "new reconstruction year").assign(strength=1),
        _inferred(_repair_notes(rows), "new repair note").assign(strength=2),
    ]
    return stacked(parts)


def all_events(records: pd.DataFrame, shown: pd.DataFrame, graded: pd.DataFrame) -> pd.DataFrame:
    """Each kind of evidence adds only the work that the stronger kinds before it do not explain."""
    events = _recorded(records)[_COLUMNS].assign(origin="recorded", evidence=None)
    for found in (*(each for _, each in shown.groupby("strength")), _inferred(_rises(graded), "rise in grade")):
        found = found.loc[~_explained(found, events), events.columns]
        if len(found):
            events = pd.concat([events, found], ignore_index=True) if len(events) else found
    return events


def _inferred(found: pd.DataFrame, evidence: str) -> pd.DataFrame:
    found = found.reset_index(drop=True).assign(date_precision="year", cost=np.nan)
    found["date"] = mid_year_dates((found["earliest"] + found["latest"]) // 2)
    return found[_COLUMNS].assign(origin="inferred", evidence=evidence + found.get("detail", ""))


def _recorded(records: pd.DataFrame) -> pd.DataFrame:
    """Rows of one file add up; a later file that lists the same work again corrects it."""
    work = records[records["action"].notna()]
    latest_file = work.groupby(["bridge", "member", "date", "action"])["import_id"].transform("max")
    return (
        work[work["import_id"] == latest_file]
        .assign(earliest=work["time"], latest=work["time"])
        .dropna(subset="action")
    )


def _replacements(bridges: pd.DataFrame) -> pd.DataFrame:
    old = bridges[bridges["status"] == "replaced"].reset_index()
    year = old["replaced_year"]
    return old.assign(
        member=WHOLE_BRIDGE, earliest=year, latest=year + 1, action="replace", import_id=old["ended_import"]
    )


def _reconstructions(rows: pd.DataFrame) -> pd.DataFrame:
    """A reconstruction year that moves forward to about the last dump. An older one only corrects the record."""
    year = rows["rebuilt_year"]
    highest = year.fillna(0).groupby(rows["bridge"]).cummax()
    before = rows.assign(highest=highest).groupby("bridge")[["highest", "year"]].shift()
    new = (year > before["highest"] + 2) & (year >= before["year"] - LONGEST_LAG_YR) & ~(year <= rows["built_year"])
    return rows[new].assign(member=WHOLE_BRIDGE, earliest=year[new], latest=year[new] + 1, action="strengthen")


def _repair_notes(rows: pd.DataFrame) -> pd.DataFrame:
    """Korea's list describes repairs without a date, so a new description dates one between two dumps."""
    noted = rows[rows["work_note"].notna()]
    words = noted["work_note"].map(key)
    before = noted.groupby("bridge")["year"].shift()
    new = before.notna() & (words != "") & ~noted.assign(words=words).duplicated(["bridge", "words"])
    found = noted.assign(
        member=WHOLE_BRIDGE, earliest=before + MID_YEAR, latest=noted["year"] + MID_YEAR, action="repair"
    )
    return found.assign(detail=": " + noted["work_note"])[new]


def _rises(graded: pd.DataFrame) -> pd.DataFrame:
    """A grade that rises and stays up.

    One step is within the scatter of inspectors, so it counts only once the next inspection confirms it, and not if
    it merely undoes a one-step dip.
    """
    # The bands of an index are too fine to tell work from scatter, so it is read in letters.
    steps = graded["step"].mask(graded["scale"].to_numpy() == "index", letter_level(graded["di"])).to_numpy()
    series, time = (
        graded.groupby(["bridge", "member", "scale"], sort=False).ngroup().to_numpy(),
        graded["time"].to_numpy(),
    )
    order = np.lexsort((time, series))
    now, series = pd.Series(steps[order]), pd.Series(series[order])
    before, earlier, after = (now.shift(n).where(series.shift(n) == series) for n in (1, 2, -1))
    confirmed = (before - now == 1) & (after <= now) & ~(earlier <= now)
    rose = np.flatnonzero((before - now >= 2) & ~(after >= before) | confirmed)
    return graded.iloc[order[rose]].assign(earliest=time[order[rose - 1]], latest=time[order[rose]], action="repair")


def _explained(found: pd.DataFrame, events: pd.DataFrame) -> pd.Series:
    pairs = found.reset_index().merge(events, on="bridge", suffixes=("", "_known"))
    reaches = (pairs["member_known"] == pairs["member"]) | (pairs["member_known"] == WHOLE_BRIDGE)
    overlaps = (pairs["earliest_known"] <= pairs["latest"] + _SLACK_YR) & (
        pairs["latest_known"] >= pairs["earliest"] - _SLACK_YR
    )
    enough = (pairs["action"] != "replace") | (pairs["action_known"] == "replace")
    return found.index.to_series().isin(pairs.loc[reaches & overlaps & enough, "index"])
