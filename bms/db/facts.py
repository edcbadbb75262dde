"""Facts, which only ingest writes.

Statements are what each file said, and never change. The history (bridges, members, inspections, maintenance events)
is derived from the statements of an authority. A load changes only the rows that differ, so a bridge keeps its `id`
while it keeps its authority, identifier and life. Taking an import back numbers its authorities' bridges anew.
"""

import datetime as dt

from sqlalchemy import JSON, CheckConstraint, ColumnElement, ForeignKey, Index, UniqueConstraint, and_, case
from sqlalchemy.orm import Mapped, mapped_column

from bms.db.base import Base, English, one_of
from bms.domain.members import ACTIONS
from bms.domain.scales import CLASSES


class Import(Base):
    """One table from one file. `year` is a dump's year, and is empty for a standing register or dated records.

    `coverage` is `partial` if the dump cannot show that a bridge is gone, and `complete` if the user vouches for it.
    `reading` is a digest of what was read, which options and settings can change while the file stays the same.
    `known_from` is the first day on which a run sees a dump. Records are known from their own dates.
    `load_no` is shared by the imports of one command, and a correction takes that of the import that it replaces.
    `authority` is the one that the user named for it. `edition` is that of its format's reader; empty for the first.
    """

    __tablename__ = "imports"
    __table_args__ = (
        CheckConstraint("rows_read = rows_loaded + rows_merged + rows_skipped + rows_rejected", name="account"),
        one_of("coverage", ("unstated", "partial", "complete")),
        {"sqlite_autoincrement": True},
    )

    id: Mapped[int] = mapped_column(primary_key=True)
    file_name: Mapped[str]
    sheet: Mapped[str]
    sha256: Mapped[str]
    reading: Mapped[str]
    format: Mapped[str]
    year: Mapped[int | None]
    coverage: Mapped[str]
    simulated: Mapped[bool]
    loaded_at: Mapped[dt.datetime]
    rows_read: Mapped[int]
    rows_loaded: Mapped[int]
    rows_merged: Mapped[int]
    rows_skipped: Mapped[int]
    rows_rejected: Mapped[int]
    warnings: Mapped[list[str]] = mapped_column(JSON)
    warnings_coded: Mapped[list[str] | None] = mapped_column(JSON)
    known_from: Mapped[dt.date | None]
    load_no: Mapped[int | None]
    authority: Mapped[str | None]
    edition: Mapped[int | None]


class FromRow:
    """The key of a statement: its import, and its row in the file."""

    import_id: Mapped[int] = mapped_column(
        ForeignKey("imports.id", ondelete="CASCADE"), primary_key=True, sort_order=-2
    )
    row: Mapped[int] = mapped_column(primary_key=True, sort_order=-1)


class FromImport:
    """The import that a derived fact rests on."""

    import_id: Mapped[int] = mapped_column(ForeignKey("imports.id"))


class Description:
    """An inventory's description of a bridge. Identifiers are unique within an `authority`, such as a US state."""

    authority: Mapped[str]
    bridge_id: Mapped[str]
    id_generated: Mapped[bool]
    name: Mapped[str | None]
    region: Mapped[str | None]
    district: Mapped[str | None]
    locality: Mapped[str | None]
    route: Mapped[str | None]
    direction: Mapped[str | None]
    owner: Mapped[str | None]
    built_year: Mapped[int | None]
    rebuilt_year: Mapped[int | None]
    removed_year: Mapped[int | None]
    length_m: Mapped[float | None]
    width_m: Mapped[float | None]
    deck_area_m2: Mapped[float | None]
    material: Mapped[str | None]
    structure_type: Mapped[str | None]
    structure_detail: Mapped[str | None]
    design_load: Mapped[str | None]
    exposure: Mapped[str | None]
    adt: Mapped[int | None]
    detour_km: Mapped[float | None]
    latitude: Mapped[float | None]
    longitude: Mapped[float | None]
    on_nhs: Mapped[bool | None]
    posting: Mapped[str | None]
    inspection_interval_mo: Mapped[int | None]
    work_note: Mapped[str | None]
    support: Mapped[str | None]
    scour: Mapped[str | None]
    seismic: Mapped[str | None]
    inventory_rating: Mapped[float | None]
    operating_rating: Mapped[float | None]
    legal_rating: Mapped[float | None]
    truck_pct: Mapped[float | None]
    border_authority: Mapped[str | None]
    border_id: Mapped[str | None]
    own_share_pct: Mapped[float | None]
    fracture_critical_interval_mo: Mapped[int | None]
    fracture_critical_inspected_on: Mapped[dt.date | None]
    underwater_interval_mo: Mapped[int | None]
    underwater_inspected_on: Mapped[dt.date | None]
    special_interval_mo: Mapped[int | None]
    special_inspected_on: Mapped[dt.date | None]
    facility_class: Mapped[int | None]
    routine_inspected_on: Mapped[dt.date | None]
    detailed_inspected_on: Mapped[dt.date | None]
    diagnosis_inspected_on: Mapped[dt.date | None]
    drawn_up_on: Mapped[dt.date | None]


class Dated:
    """`date_precision` is `day`, `month` (stored as the 1st), `year` or `dump` (both stored as 1 July)."""

    date: Mapped[dt.date]
    date_precision: Mapped[str]


class RejectedRow(FromRow, Base):
    """`bridge_id` (the name, in a format with no identifier) is kept, so that a damaged row is no removal."""

    __tablename__ = "rejected_rows"

    reason: Mapped[English]
    reason_coded: Mapped[str | None]
    text: Mapped[str]
    authority: Mapped[str | None]
    bridge_id: Mapped[str | None]


class Sighting(FromRow, Description, Base):
    """What one dump said of one bridge."""

    __tablename__ = "sightings"
    __table_args__ = (Index("ix_sightings_authority", "authority"),)

    inspected_on: Mapped[dt.date | None]
    inspected_precision: Mapped[str | None]
    grade_deck: Mapped[str | None]
    grade_superstructure: Mapped[str | None]
    grade_substructure: Mapped[str | None]
    grade_culvert: Mapped[str | None]
    grade_bridge: Mapped[str | None]
    grade_joint: Mapped[str | None]
    grade_bearing: Mapped[str | None]
    grade_railing: Mapped[str | None]
    scale: Mapped[str | None]
    current_id: Mapped[str | None]


class Listing(Base):
    """How many sightings an import has of one authority."""

    __tablename__ = "listings"

    import_id: Mapped[int] = mapped_column(ForeignKey("imports.id", ondelete="CASCADE"), primary_key=True)
    authority: Mapped[str] = mapped_column(primary_key=True)
    rows: Mapped[int]


class Record(FromRow, Dated, Base):
    """A row of an inspections table (scale and grade) or a maintenance table (action and cost)."""

    __tablename__ = "records"
    __table_args__ = (
        CheckConstraint("(grade IS NULL) <> (action IS NULL)", name="kind"),
        one_of("action", ACTIONS),
    )

    member: Mapped[str] = mapped_column(primary_key=True)
    date: Mapped[dt.date] = mapped_column(primary_key=True)
    authority: Mapped[str | None]
    bridge_id: Mapped[str]
    scale: Mapped[str | None]
    grade: Mapped[str | None]
    strength_ratio: Mapped[float | None]
    action: Mapped[str | None]
    cost: Mapped[float | None]
    cause: Mapped[str | None]
    defect: Mapped[str | None]
    method: Mapped[str | None]
    action_assumed: Mapped[bool | None] = mapped_column(sort_order=1)


class Decision(FromRow, Base):
    """The user's word on whether a row of one year's dump is a bridge known earlier."""

    __tablename__ = "decisions"

    authority: Mapped[str]
    year: Mapped[int]
    earlier_id: Mapped[str]
    later_id: Mapped[str]
    same: Mapped[bool]


class DecidedProject:
    """A project as a workbook proposed it, and the planner's word on it."""

    authority: Mapped[str]
    bridge_id: Mapped[str]
    works: Mapped[str]
    proposed_year: Mapped[int]
    proposed_cost: Mapped[float]
    proposed_on: Mapped[dt.date]
    worked_on: Mapped[dt.date | None]
    decision: Mapped[str]
    new_year: Mapped[int | None]
    new_cost: Mapped[float | None]
    note: Mapped[str | None]


class ProjectDecision(FromRow, DecidedProject, Base):
    """An edited row of a workbook's Projects sheet. A `Decision` is a row of the review list."""

    __tablename__ = "project_decisions"


class OfSurvey:
    """The key of a survey of elements: its import, and its number there."""

    import_id: Mapped[int] = mapped_column(
        ForeignKey("imports.id", ondelete="CASCADE"), primary_key=True, sort_order=-2
    )
    survey: Mapped[int] = mapped_column(primary_key=True, sort_order=-1)


class ElementSurvey(OfSurvey, Dated, Base):
    """One bridge and date for which a file gives elements. Only these are read to derive the history."""

    __tablename__ = "element_surveys"

    row: Mapped[int]
    authority: Mapped[str]
    bridge_id: Mapped[str]
    health_index: Mapped[float]
    deck_health: Mapped[float | None]
    superstructure_health: Mapped[float | None]
    substructure_health: Mapped[float | None]
    culvert_health: Mapped[float | None]


class ElementQuantity(OfSurvey, Base):
    """One element of a survey, in the unit of its file. `parent` is 0 for none."""

    __tablename__ = "element_quantities"
    __table_args__ = ({"sqlite_with_rowid": False},)

    element: Mapped[int] = mapped_column(primary_key=True)
    parent: Mapped[int] = mapped_column(primary_key=True)
    row: Mapped[int]
    total: Mapped[float]
    cs1: Mapped[float]
    cs2: Mapped[float]
    cs3: Mapped[float]
    cs4: Mapped[float]


class FollowedYear(Base):
    """One year's dumps of one authority, matched with the years before, as `bms.db.packing` packs them. Derived.

    `of_owners`: it holds owners' tables, which are followed apart from the state's inventory.
    `digest` covers all that this year and those before it rest on. From `whole_from` on, a run sees all of its rows.
    `names` are hashes of the identifiers that are new in it; empty if it has generated ones, which may be any.
    """

    __tablename__ = "followed_years"

    authority: Mapped[str] = mapped_column(primary_key=True)
    of_owners: Mapped[bool] = mapped_column(primary_key=True)
    year: Mapped[int] = mapped_column(primary_key=True)
    digest: Mapped[str]
    whole_from: Mapped[dt.date]
    names: Mapped[bytes | None]
    packed: Mapped[bytes]


class HistoryPart(Base):
    """The history of some authorities that are neighbours in the alphabet, packed for runs to read. Derived.

    `name` is that of the first, and empty for the part of the rows that name no listed authority.
    `digest` covers all that it rests on, `imports` among it. `rules` is a digest of the code that derived it, and
    `weights` one of the settings behind the conditions of its bridges.
    """

    __tablename__ = "history_parts"

    name: Mapped[str] = mapped_column(primary_key=True)
    authorities: Mapped[list[str]] = mapped_column(JSON)
    imports: Mapped[list[int]] = mapped_column(JSON)
    digest: Mapped[str]
    rules: Mapped[str]
    weights: Mapped[str]
    packed: Mapped[bytes]


class OfPart:
    """The `HistoryPart` that wrote a row. It is empty in the rows of an earlier release."""

    part: Mapped[str | None] = mapped_column(sort_order=1)


class PlacedSurvey(OfSurvey, OfPart, Base):
    """A survey that no later file corrects, with its bridge if it has one. Derived, like the history.

    A `prior` one is of an earlier bridge on the site of `bridge`.
    """

    __tablename__ = "placed_surveys"

    bridge: Mapped[int | None] = mapped_column(ForeignKey("bridges.id", ondelete="CASCADE"), index=True)
    prior: Mapped[bool]


class Doubt(Base):
    """A match, made or not, that the user should look at. Derived, like the history."""

    __tablename__ = "doubts"

    authority: Mapped[str] = mapped_column(primary_key=True)
    year: Mapped[int] = mapped_column(primary_key=True)
    earlier_id: Mapped[str] = mapped_column(primary_key=True)
    later_id: Mapped[str] = mapped_column(primary_key=True)
    same: Mapped[bool]
    score: Mapped[float]
    reason: Mapped[English]
    earlier: Mapped[English]
    later: Mapped[English]


class WaitingRow(FromRow, OfPart, Base):
    """A record or decision whose bridge no inventory names yet. It takes effect as soon as one does.

    `text` is empty in the rows that release 0.1.0 wrote, until the next load.
    """

    __tablename__ = "waiting_rows"

    reason: Mapped[English]
    reason_coded: Mapped[str | None]
    text: Mapped[str | None]


class Bridge(Description, FromImport, Base):
    """One life of a bridge, as last described. A replacement under the same identifier is the next `life`.

    `condition` is as last inspected. If the records show the whole bridge replaced since, `condition_when_replaced`
    holds from the day `replaced_on`, which may lie in the future.
    """

    __tablename__ = "bridges"
    __table_args__ = (
        UniqueConstraint("authority", "bridge_id", "life"),
        one_of("status", ("in_service", "removed", "replaced")),
        one_of("condition", CLASSES),
        CheckConstraint("ended_after <= ended_by", name="end_in_order"),
    )

    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False, sort_order=-1)
    life: Mapped[int]
    status: Mapped[str]
    condition: Mapped[str | None]
    first_seen_year: Mapped[int | None]
    last_seen_year: Mapped[int | None]
    newly_built: Mapped[bool]
    former_ids: Mapped[str | None]
    ended_after: Mapped[float | None]
    ended_by: Mapped[float | None]
    replaced_on: Mapped[dt.date | None]
    condition_when_replaced: Mapped[str | None]


def grade_predates_work(day: dt.date) -> ColumnElement[bool]:
    """Whether a bridge was replaced after its last grade, and by `day`."""
    return and_(Bridge.replaced_on.is_not(None), Bridge.replaced_on <= day)


def condition_on(day: dt.date) -> ColumnElement[str | None]:
    """A bridge's condition on a day after its last grade."""
    return case((grade_predates_work(day), Bridge.condition_when_replaced), else_=Bridge.condition)


class Member(Base):
    """A part of a bridge that was graded or worked on."""

    __tablename__ = "members"
    __table_args__ = (UniqueConstraint("bridge", "member"),)

    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    bridge: Mapped[int] = mapped_column(ForeignKey("bridges.id", ondelete="CASCADE"))
    member: Mapped[str]
    in_service: Mapped[bool]


class Inspection(Dated, FromImport, Base):
    """One grade of one member, on its own scale."""

    __tablename__ = "inspections"

    member_no: Mapped[int] = mapped_column(ForeignKey("members.id", ondelete="CASCADE"), primary_key=True)
    date: Mapped[dt.date] = mapped_column(primary_key=True)
    scale: Mapped[str]
    grade: Mapped[str]
    strength_ratio: Mapped[float | None]


class MaintenanceEvent(Dated, FromImport, Base):
    """Work done between the decimal years `earliest` and `latest`. `evidence` says why work was inferred."""

    __tablename__ = "maintenance_events"
    __table_args__ = (
        one_of("action", ACTIONS),
        one_of("origin", ("recorded", "inferred")),
        CheckConstraint("earliest <= latest", name="span_in_order"),
    )

    id: Mapped[int] = mapped_column(primary_key=True, sort_order=-1)
    member_no: Mapped[int] = mapped_column(ForeignKey("members.id", ondelete="CASCADE"), index=True)
    earliest: Mapped[float]
    latest: Mapped[float]
    action: Mapped[str]
    cost: Mapped[float | None]
    origin: Mapped[str]
    evidence: Mapped[str | None]
    cause: Mapped[str | None]
    defect: Mapped[str | None]
    method: Mapped[str | None]
