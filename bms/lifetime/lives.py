"""Cut a network's history into spells of the three kinds of life.

Each function returns one row per spell: bridge, member, entry, lower, upper, and `source`, a key of SOURCES.
"""

import numpy as np
import pandas as pd

from bms.condition.states import renewals
from bms.domain.history import History
from bms.domain.members import WHOLE_BRIDGE
from bms.domain.scales import POOR_FROM
from bms.domain.time import MID_YEAR

SOURCES = {
    "recorded": "Maintenance records.",
    "unknown_start": "Maintenance records that begin late in most members' lives; unrecorded earlier work makes "
    "these lives look long.",
    "inferred": "Work inferred from rising grades and reconstruction years; work that left no such trace makes "
    "these lives look long.",
    "followed": "Successive inspections; members repaired before they were seen poor make these lives look long.",
    "current": "Age and latest grade only; past repairs and removals make these lives look long.",
    "dumps": "Removals and replacements in the inventory.",
}

# A member that opened this shortly before the maintenance records begin is unlikely to have had unrecorded work.
_GRACE_YR = 3.0
# Work this soon after opening or other work is the same job booked twice, or the previous bridge's. One such "life"
# would distort a lognormal fit, so every life enters at this age, which drops them without bias.
_SAME_JOB_YR = 1.0
# The service-life method leaves out unnamed bridges, and temporary ones: design loads D13 or T13 and lighter.
_UNNAMED = "무명교"
_LIGHT_LOAD = r"(?i)^[DT]\s*-?\s*(\d+(?:\.\d+)?)"
_COLUMNS = ["bridge", "member", "entry", "lower", "upper", "source"]


def _cut(units: pd.DataFrame, marks: pd.DataFrame) -> pd.DataFrame:
    """Spells between successive marks, as far as they were watched.

    units: bridge, member, opened, watched_from, watched_to. marks: unit, earliest, latest, and `ends`, which is
    false for a mark that restarts the clock without being the end that is measured.
    """
    units = units.dropna(subset=["opened", "watched_from", "watched_to"])
    marks = marks.join(units, on="unit", how="inner")
    marks = marks[(marks["earliest"] + marks["latest"]) / 2 > marks["opened"]].assign(last=False)
    # Work seen after the watch (a recorded repair later than the last inspection) cannot count: its absence would not.
    marks = marks[marks["earliest"] <= marks["watched_to"]]
    running = units.assign(unit=units.index, earliest=units["watched_to"], latest=np.inf, ends=False, last=True)
    spells = pd.concat([marks, running], ignore_index=True)
    spells["time"] = (spells["earliest"] + spells["latest"]) / 2
    spells = spells.sort_values(["unit", "time"])
    origin = spells.groupby("unit")["time"].shift().fillna(spells["opened"])
    spells["entry"] = (spells["watched_from"] - origin).clip(lower=0).round(2)
    spells["lower"] = np.maximum((spells["earliest"] - origin).round(2), spells["entry"])
    spells["upper"] = (spells["latest"] - origin).round(2).where(spells["ends"], np.inf)
    return spells[spells["upper"] > spells["entry"]]


def as_published(kind: str, spells: pd.DataFrame) -> pd.DataFrame:
    """The papers' treatment: all lives as if watched from birth, and of repair lives only those that have ended."""
    if kind == "threshold":
        return spells
    return spells[np.isfinite(spells["upper"]) | (kind == "service")].assign(entry=0.0)


def repair_spells(history: History, min_events: int) -> pd.DataFrame:
    """From opening, or a member's last work, to its next work."""
    work = history.work().rename(columns={"member_no": "unit"})
    # A new bridge cuts its members' lives short; it does not show that they needed work.
    work["ends"] = ~(work["whole"] & (work["action"] == "replace")) & (work["origin"] != "stated")
    # A whole-bridge member that is not in service only carries events for the other members.
    units = history.members.assign(opened=history.opened()).query("in_service or member != @WHOLE_BRIDGE")
    units = units.join(history.bridges[["records_from", "records_to", "ended_after"]], on="bridge")

    # Records, where a kind of member mostly has them, are taken as complete, and guesses would only add noise.
    on_record = work[work["ends"]].join(units[["member", "records_from"]], on="unit").dropna(subset="records_from")
    mostly_recorded = (on_record["origin"] == "recorded").groupby(on_record["member"]).mean() >= 0.5
    recorded = units["records_from"].notna() & units["member"].isin(mostly_recorded.index[mostly_recorded])

    watch = units[recorded]
    watch = watch.assign(
        watched_from=watch["records_from"], watched_to=np.fmin(watch["records_to"], watch["ended_after"])
    )
    on_records = _cut(watch, work[work["origin"] != "inferred"])
    known_start = on_records["entry"] <= _GRACE_YR
    events = (known_start & on_records["ends"]).groupby(on_records["member"]).transform("sum")
    on_records["source"] = np.where(events >= min_events, "recorded", "unknown_start")
    on_records = on_records[known_start | (events < min_events)]

    seen = history.inspections.groupby("member_no")["time"].agg(watched_from="min", watched_to="max")
    inferred = _cut(units[~recorded].join(seen), work).assign(source="inferred")
    # One kind of member takes one kind of evidence.
    inferred = inferred[~inferred["member"].isin(on_records["member"])]
    spells = pd.concat([on_records[_COLUMNS], inferred[_COLUMNS]], ignore_index=True)
    spells[["entry", "lower"]] = spells[["entry", "lower"]].clip(lower=_SAME_JOB_YR)
    return spells[spells["upper"].where(np.isfinite(spells["upper"]), spells["lower"]) > spells["entry"]]


def threshold_spells(history: History, min_events: int) -> pd.DataFrame:
    """From opening, or a member's last renewal, to its first poor grade."""
    renewed = renewals(history)[["member_no", "time"]].assign(origin=lambda frame: frame["time"])
    seen = pd.merge_asof(
        history.inspections[["member_no", "time", "di"]].sort_values("time"),
        renewed.sort_values("time"),
        on="time",
        by="member_no",
    )
    seen["origin"] = np.fmax(seen["origin"], seen["member_no"].map(history.opened()))
    seen["age"] = (seen["time"] - seen["origin"]).round(1)
    seen = seen[seen["age"] > 0]
    life = ["member_no", "origin"]
    seen["poor_age"] = seen["age"].where(seen["di"] >= POOR_FROM)
    first_poor = seen.groupby(life)["poor_age"].transform("min").fillna(np.inf)
    seen["sound_age"] = seen["age"].where(seen["age"] < first_poor)
    spells = seen.groupby(life).agg(entry=("sound_age", "min"), lower=("sound_age", "max"), upper=("poor_age", "min"))
    spells = spells.reset_index().join(history.members[["bridge", "member"]], on="member_no").fillna({"upper": np.inf})

    # Following sound members forward is free of the bias in a snapshot, so it is used wherever it shows enough.
    followed = spells["entry"].notna()
    enough = (followed & np.isfinite(spells["upper"])).groupby(spells["member"]).transform("sum") >= min_events
    snapshot = spells[~enough].fillna({"lower": 0.0}).assign(entry=0.0, source="current")
    return pd.concat([spells[enough & followed].assign(source="followed")[_COLUMNS], snapshot[_COLUMNS]])


def service_spells(history: History) -> pd.DataFrame:
    """From opening to the removal or replacement of the bridge."""
    bridges = history.bridges
    light = bridges["design_load"].astype("string").str.extract(_LIGHT_LOAD)[0].astype(float) <= 13
    bridges = bridges[~light & ~bridges["name"].astype("string").str.contains(_UNNAMED, na=False)]
    units = bridges[["watched_from", "watched_to"]].assign(
        bridge=bridges.index, member=WHOLE_BRIDGE, opened=bridges["built_year"] + MID_YEAR
    )

    gone = bridges.dropna(subset="ended_by")
    ends = pd.DataFrame({"unit": gone.index, "earliest": gone["ended_after"], "latest": gone["ended_by"]})
    # A replacement that only the maintenance records show: the inventory kept the old year built.
    events = history.events.join(history.members[["bridge", "member"]], on="member_no")
    events = events[(events["member"] == WHOLE_BRIDGE) & (events["action"] == "replace")]
    events = events[~events["bridge"].isin(gone.index)]
    events = events[events["earliest"] > events["bridge"].map(units["opened"]) + _GRACE_YR]
    marks = pd.concat([ends, events.rename(columns={"bridge": "unit"})[ends.columns]], ignore_index=True)
    spells = _cut(units, marks.assign(ends=True))
    return spells[~(spells["last"] & spells["unit"].isin(gone.index))].assign(source="dumps")[_COLUMNS]
