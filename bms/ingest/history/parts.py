"""The history of a few authorities, which depends on no other's."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from bms.db.packing import Frames
from bms.db.statements import Statements
from bms.domain.authorities import STATE_NAMES
from bms.domain.history import History
from bms.domain.messages import Message
from bms.domain.messages.elements import OF_EARLIER_BRIDGES
from bms.domain.messages.history import EARLIER_BRIDGES, GRADES_BEFORE_BRIDGE
from bms.domain.tables import checked
from bms.domain.tables.elements import PlacedSurveys, UnplacedSurveys
from bms.domain.tables.history import CommittedWork, Doubts, WaitingRows
from bms.domain.tables.linking import CountedNotes, ImportNotes, SurveyedSightings
from bms.ingest.formats.registry import format_names
from bms.ingest.history.following import Sources
from bms.ingest.history.years import Year
from bms.ingest.known import is_promised
from bms.ingest.linking.earlier import of_earlier_bridges
from bms.ingest.linking.elements import place_surveys, without_grades_of
from bms.ingest.linking.history import histories
from bms.ingest.linking.owners import join_owners
from bms.ingest.linking.records import place_records
from bms.ingest.linking.survey import Survey, combined, survey
from bms.ingest.linking.waiting import waiting_rows

_BATCH_ROWS = 150_000
_COUNTED = (GRADES_BEFORE_BRIDGE, EARLIER_BRIDGES, OF_EARLIER_BRIDGES)
HISTORY_TABLES = ("bridges", "members", "inspections", "events", "prior_work")
OTHER_TABLES = (
    *("sightings", "doubts", "commitments", "element_surveys", "waiting", "unlisted"),
    *("notes", "counted", "practice"),
)


@checked
@dataclass(frozen=True)
class Part:
    """All that follows from the statements of some authorities.

    history: what the methods see. whole_history: with the earlier bridges that no inventory lists.
    waiting, unlisted: the records and decisions, and the surveys of elements, that have no bridge.
    notes, counted, practice: the warnings of matching, those that count rows, and those of changes in rating practice.
    """

    history: History
    whole_history: History
    sightings: SurveyedSightings
    doubts: Doubts
    commitments: CommittedWork
    element_surveys: PlacedSurveys
    waiting: WaitingRows
    unlisted: UnplacedSurveys
    notes: ImportNotes
    counted: CountedNotes
    practice: ImportNotes

    def as_frames(self) -> Frames:
        """Its tables, to be packed. Those that the two histories share stand once."""
        listed, whole = vars(self.history), vars(self.whole_history)
        return {
            **{name: getattr(self, name) for name in OTHER_TABLES},
            **{name: listed[name] for name in HISTORY_TABLES},
            **{f"whole_{name}": whole[name] for name in HISTORY_TABLES if whole[name] is not listed[name]},
            # These flags are for the account of one load.
            "sightings": self.sightings.assign(changed=False, renumbered=False),
        }

    @classmethod
    def from_frames(cls, frames: Frames) -> "Part":
        """The reverse of `as_frames`."""
        history = History(*(frames[name] for name in HISTORY_TABLES))
        whole = History(*(frames.get(f"whole_{name}", frames[name]) for name in HISTORY_TABLES))
        return cls(history, whole, **{name: frames[name] for name in OTHER_TABLES})


def batches(authorities: Iterable[str], years: Iterable[Year], most_rows: int) -> Iterator[list[str]]:
    """These authorities, so few at a time that they have at most so many sightings, unless one alone has more."""
    sizes = dict.fromkeys(authorities, 0)
    for year in years:
        if year.authority in sizes:
            sizes[year.authority] += year.rows
    batch: list[str] = []
    for name, size in sizes.items():
        if batch and size + sum(map(sizes.__getitem__, batch)) > most_rows:
            yield batch
            batch = []
        batch.append(name)
    if batch:
        yield batch


def survey_of(
    authorities: Sequence[str], years: Sequence[Year], sources: Sources, compared: Collection[int] = ()
) -> Survey:
    """What the inventories say of these authorities. For `compared`, see `survey`.

    To bound the memory, a few are surveyed at a time. The owners' bridges that are joined to no state come last.
    """
    of_owners = [year for year in years if year.of_owners]
    owners = sources.follow(of_owners, in_full=True) if of_owners else None
    surveys = []
    for batch in list(batches(authorities, years, _BATCH_ROWS)) or [[]]:
        own_years = [year for year in years if year.authority in batch and not year.of_owners]
        national = sources.follow(own_years, in_full=owners is not None)
        if owners is None:
            surveys.append(survey(national, compared))
            continue
        joined, owners = join_owners(owners, national)
        beside_national = owners.sited["authority"].isin(STATE_NAMES.keys() & batch)
        national = national.with_sites_of(owners.only(beside_national))
        surveys.append(survey(national, compared, joined if len(joined) else None))
        owners = owners.only(~beside_national)
    if owners is not None:
        surveys.append(survey(owners.only(owners.sited["authority"].isin(authorities)), compared))
    return combined(surveys)


def with_records(surveyed: Survey, statements: Statements, reasons: pd.Series) -> Part:
    """The part that follows from a survey, and from the records, elements and decisions of its authorities.

    reasons: by label, why some of the records cannot have a bridge, where that takes other authorities to see.
    """
    imports = statements.imports
    to_come = is_promised(statements.records, imports)
    element_surveys, unlisted, predating = place_surveys(
        statements.element_surveys, statements.records[~to_come], surveyed, imports
    )
    placed, unplaced = place_records(statements.records, to_come, surveyed)
    unplaced = unplaced.assign(reason=unplaced["reason"].mask(unplaced.index.isin(reasons.index), reasons))
    placed = without_grades_of(predating, placed)
    promised = is_promised(placed, imports)
    history, whole_history, changes_in_practice = histories(surveyed, placed[~promised], imports)

    # A grade on a bridge's own row does not wait: that row did load its bridge.
    inventories = format_names(lambda entry: entry.lists_bridges)
    on_bridge_row = unplaced["import_id"].map(imports["format"]).isin(inventories)
    unlisted = unlisted[~unlisted["import_id"].map(imports["format"]).isin(inventories)]
    # The elements wait in place of the grades that were made of them.
    waiting_records = unplaced[~on_bridge_row & ~unplaced["import_id"].isin(unlisted["import_id"])]
    counted = (
        unplaced[on_bridge_row],
        of_earlier_bridges(placed[placed["prior"]]),
        element_surveys[element_surveys["prior"]],
    )
    counts = [
        (number, wording.code, count)
        for wording, rows in zip(_COUNTED, counted, strict=True)
        for number, count in rows["import_id"].value_counts().items()
    ]
    return Part(
        history=history,
        whole_history=whole_history,
        sightings=surveyed.sightings,
        doubts=surveyed.doubts,
        commitments=_commitments(placed[promised]),
        element_surveys=element_surveys,
        waiting=waiting_rows(waiting_records, statements.decisions.drop(surveyed.applied["label"])),
        unlisted=unlisted,
        notes=surveyed.notes,
        counted=pd.DataFrame(counts, columns=["import_id", "code", "rows"]),
        practice=pd.DataFrame(changes_in_practice, columns=["import_id", "message"]),
    )


def _commitments(records: pd.DataFrame) -> pd.DataFrame:
    """The latest file that names a bridge gives all of its committed work. Rows for the same work add up."""
    records = records[records["import_id"] == records.groupby("bridge")["import_id"].transform("max")]
    same = records.assign(year=records["date"].dt.year).groupby(["bridge", "member", "year", "action"])
    return same["cost"].sum(min_count=1).reset_index()


def notes_by_import(notes: ImportNotes, counted: CountedNotes, practice: ImportNotes) -> dict[int, list[Message]]:
    """The warnings that linking gives, from the tables of any number of parts."""
    totals = counted.groupby(["code", "import_id"])["rows"].sum()
    messages = [
        *zip(notes["import_id"], notes["message"], strict=True),
        *(
            (number, wording(n=n))
            for wording in _COUNTED
            for (code, number), n in totals.items()
            if code == wording.code
        ),
        *sorted(zip(practice["import_id"], practice["message"], strict=True), key=lambda note: str(note[1])),
    ]
    by_import: dict[int, list[Message]] = {}
    for number, message in messages:
        by_import.setdefault(number, []).append(message)
    return by_import
