"""The tables of linking, which turns the statements into bridges, their grades and their work."""

from typing import Annotated

import pandas as pd

from bms.domain.tables import Column, Table, columns_of
from bms.domain.tables.common import BRIDGE, IMPORT_ID, MEMBER, TIME
from bms.domain.tables.history import Bridges, Doubts, Events, Inspections, WaitingRows
from bms.domain.tables.statements import Records, RejectedRows, Sightings

# The evidence of work that an inventory lists by its year and a code.
WORK_CODE = "work code"

_SITE, _DAMAGED_IN = columns_of(Bridges, "site damaged_in")
_DUMP_YEAR = Column(
    "year", "number", "The dump's year; 9999 for a register of today, and a half year for a predecessor that it lists"
)

DatedSightings = Annotated[
    pd.DataFrame,
    Table(
        "dated_sightings",
        "One row for each sighting, with what its import says of the whole file.",
        [
            *columns_of(Sightings),
            _DUMP_YEAR,
            Column("format", "text", "The format of its file"),
            Column("coverage", "text", "`partial`, `complete` or `unstated`: whether a bridge not in its file is gone"),
            Column("source", "integer", "The first import of its list, which may fill several sheets of a workbook"),
            Column("first_listed_in", "integer", "The first import that listed its bridge for the same year"),
            Column("previous_ids", "text", "The identifiers that it had before, with bars between them", optional=True),
        ],
    ),
]

DatedRejections = Annotated[
    pd.DataFrame,
    Table(
        "dated_rejections",
        "One row for each rejected row whose bridge could be named.",
        [*columns_of(RejectedRows, "import_id authority bridge_id"), _DUMP_YEAR],
    ),
]

KnownSites = Annotated[
    pd.DataFrame,
    Table(
        "known_sites",
        "One row for each site in the dumps that were read so far, with its latest sighting.",
        [
            *columns_of(DatedSightings),
            Column("last_standing", "number", "The year of the last dump in which its bridge is known to have stood"),
            Column("gone_by", "number", "The year of the dump that shows its bridge gone", optional=True),
            Column("gone_import", "integer", "The import that shows its bridge gone", optional=True),
        ],
    ),
]

SiteStates = Annotated[
    pd.DataFrame,
    Table(
        "site_states",
        "One row for each site in the dumps that were read so far, with the year of its latest sighting.",
        columns_of(KnownSites, "year last_standing gone_by gone_import"),
        index=_SITE,
    ),
]

GoneSites = Annotated[
    pd.DataFrame,
    Table(
        "gone_sites",
        "One row for each site whose bridge left the dumps and did not come back.",
        columns_of(KnownSites, "last_standing gone_by gone_import"),
        index=_SITE,
    ),
]

SitedSightings = Annotated[
    pd.DataFrame,
    Table(
        "sited_sightings",
        "One row for each sighting that no later file supersedes, with its site.",
        [*columns_of(DatedSightings), _SITE, _DAMAGED_IN],
    ),
]

LinkedSightings = Annotated[
    pd.DataFrame,
    Table(
        "linked_sightings",
        "One row for each sighting that no later file supersedes, with its bridge, in order of site and year.",
        [*columns_of(SitedSightings), BRIDGE],
    ),
]

Outlines = Annotated[
    pd.DataFrame,
    Table(
        "outlines",
        "One row for each sighting, with only what tells of lives, grades and work.",
        [
            *columns_of(SitedSightings, "import_id row year format first_listed_in site damaged_in"),
            *columns_of(SitedSightings, "authority bridge_id id_generated built_year rebuilt_year removed_year"),
            *columns_of(SitedSightings, "length_m work_note inspected_on inspected_precision scale"),
            *(column for column in columns_of(Sightings) if column.name.startswith("grade_")),
        ],
    ),
]

LinkedOutlines = Annotated[
    pd.DataFrame,
    Table(
        "linked_outlines",
        "One row for the outline of each sighting that no later file supersedes, in order of site and year.",
        [*columns_of(Outlines), BRIDGE],
    ),
]

MatchFeatures = Annotated[
    pd.DataFrame,
    Table(
        "match_features",
        "One row for each sighting that is matched by likeness, in a form that ignores spelling.",
        [
            *columns_of(DatedSightings, "year built_year length_m width_m adt structure_type owner region"),
            *columns_of(DatedSightings, "direction locality"),
            Column("name", "text", "The name, without any mark of a carriageway", optional=True),
            Column("name_numbers", "text", "The numbers in the name", optional=True),
            Column("side", "text", "The mark of a carriageway in the name, such as NB", optional=True),
            Column("route", "text", "The road that it carries", optional=True),
            Column("district", "text", "The county or city, without its ward", optional=True),
            Column("town", "text", "The town in the address", optional=True),
            Column("village", "text", "The village in the address", optional=True),
            Column("rounded_length_m", "number", "Length to the nearest metre", "m", optional=True),
            Column("identifier", "text", "A given identifier, without punctuation or outer zeros", optional=True),
            Column("grades", "text", "All its grades, as one text"),
            Column("x_m", "number", "Position from the Earth's centre, towards 0° east", "m", optional=True),
            Column("y_m", "number", "Position from the Earth's centre, towards 90° east", "m", optional=True),
            Column("z_m", "number", "Position from the Earth's centre, towards the North Pole", "m", optional=True),
        ],
    ),
]

CandidatePairs = Annotated[
    pd.DataFrame,
    Table(
        "candidate_pairs",
        "One row for each pair of a new and an earlier sighting that may be one bridge.",
        [
            Column("new", "integer", "The position of the new sighting, from 0"),
            Column("old", "integer", "The position of the earlier sighting, from 0"),
        ],
    ),
]

DoubtfulPairs = Annotated[
    pd.DataFrame,
    Table(
        "doubtful_pairs",
        "One row for each match of one dump, made or not, that the user should look at.",
        columns_of(Doubts, "earlier_id later_id same score reason earlier later"),
    ),
]

JoinedRows = Annotated[
    pd.DataFrame,
    Table(
        "joined_rows",
        "One row for each row of an owner's table that describes a site of a national inventory.",
        [*columns_of(DatedSightings), _SITE],
    ),
]

SurveyedBridges = Annotated[
    pd.DataFrame,
    Table(
        "surveyed_bridges",
        "One row for each life of a bridge, with all that the inventories alone say of it.",
        [column for column in columns_of(Bridges) if column.name not in ("records_from", "records_to")],
        index=BRIDGE,
    ),
]

SurveyedSightings = Annotated[
    pd.DataFrame,
    Table(
        "surveyed_sightings",
        "One row for each row of an inventory that no later file supersedes, with the bridge that it describes.",
        [
            *columns_of(LinkedSightings, "import_id row year authority bridge_id site bridge first_listed_in"),
            Column(
                "joined", "flag", "Whether it is an owner's row that was joined to a bridge of a national inventory"
            ),
            Column("changed", "flag", "Whether it differs from the bridge's row before; set only for new imports"),
            Column("renumbered", "flag", "Whether its identifier differs; set only for new imports"),
        ],
    ),
]

BridgeRows = Annotated[
    pd.DataFrame,
    Table(
        "bridge_rows",
        "One row for each row of an inventory that no later file supersedes. They join the histories of two days.",
        columns_of(SurveyedSightings, "import_id row year site bridge"),
    ),
]

DumpRatings = Annotated[
    pd.DataFrame,
    Table(
        "dump_ratings",
        "One row for each grade of a member that the inventories give.",
        [
            BRIDGE,
            MEMBER,
            *columns_of(Inspections, "date date_precision scale grade import_id year"),
            Column("current", "flag", "False for a member that later dumps no longer rate"),
        ],
    ),
]

MergedGrades = Annotated[
    pd.DataFrame,
    Table(
        "merged_grades",
        "One row for each member and date with a grade, from an inventory or from the agency's records.",
        [*columns_of(DumpRatings), *columns_of(Inspections, "strength_ratio di time step comparable_until")],
    ),
]

BridgeEvents = Annotated[
    pd.DataFrame,
    Table(
        "bridge_events",
        "One row for each work that is on record or inferred, by bridge and member.",
        [
            BRIDGE,
            MEMBER,
            *columns_of(Events, "date date_precision earliest latest action cost import_id origin evidence"),
            *columns_of(Events, "cause defect method"),
        ],
    ),
]

InventoryWork = Annotated[
    pd.DataFrame,
    Table(
        "inventory_work",
        "One row for each work that a change between two inventories implies.",
        [*columns_of(BridgeEvents), Column("evidence_rank", "integer", "0 for the strongest kind of evidence")],
    ),
]

PlacedRecords = Annotated[
    pd.DataFrame,
    Table(
        "placed_records",
        "One row for each record whose bridge is known.",
        [
            *columns_of(Records),
            _SITE,
            TIME.but(meaning="The record's date, or for a contract the middle of the year that the inventories give"),
            BRIDGE,
            Column("evidence", "text", "Where its kind of work comes from, if the file gives none", optional=True),
            Column("prior", "flag", "Whether it came before the first listed bridge on its site, or built it"),
            Column("builds", "flag", "Whether it is the replacement that opened a listed bridge"),
        ],
    ),
]

GradeMoves = Annotated[
    pd.DataFrame,
    Table(
        "grade_moves",
        "One row for each two successive grades of one member on one scale.",
        [
            Column("before", "integer", "The position of the earlier grade in the table of merged grades"),
            Column("after", "integer", "The position of the later grade"),
            Column("rise", "integer", "By how many steps the grade rose; negative for a fall"),
            Column("lasting", "flag", "Whether it is a rise that is taken as a sign of work"),
        ],
    ),
]

UnplacedRecords = Annotated[
    pd.DataFrame,
    Table(
        "unplaced_records",
        "One row for each record that fits no bridge, or more than one.",
        [*columns_of(Records), *columns_of(WaitingRows, "reason")],
    ),
]

ImportNotes = Annotated[
    pd.DataFrame,
    Table(
        "import_notes",
        "One row for each warning that linking gives of an import.",
        [IMPORT_ID, Column("message", "message", "The warning")],
    ),
]

CountedNotes = Annotated[
    pd.DataFrame,
    Table(
        "counted_notes",
        "One row for each warning of an import that counts its rows, with the count in one part of the history.",
        [IMPORT_ID, Column("code", "text", "The code of the warning"), Column("rows", "integer", "The rows counted")],
    ),
]

AppliedDecisions = Annotated[
    pd.DataFrame,
    Table(
        "applied_decisions",
        "One row for each of the user's decisions whose two bridges were found.",
        [Column("label", "integer", "The decision's place in the table of decisions, from 0")],
    ),
]
