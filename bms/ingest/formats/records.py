"""An agency's own dated records: inspections, work done and promised work."""

import re

import pandas as pd

from bms.domain.members import WHOLE_BRIDGE, WORK_TEXTS
from bms.domain.messages import formats as messages
from bms.ingest.formats import agency, vocabulary
from bms.ingest.formats.inventory import parse_identifier
from bms.ingest.reading.cells import Cells, ReadOptions
from bms.ingest.reading.parsed import Draft
from bms.ingest.reading.sheets import Sheet, key
from bms.ingest.reading.values import CellError, is_unknown
from bms.settings.config import Settings


def read_inspections(sheet: Sheet, options: ReadOptions, settings: Settings) -> list[Draft]:
    """Read an inspections table whose headers are ours, or their synonyms."""
    return [read_cells(agency.cells_of(sheet, "inspections", options), settings)]


def read_maintenance(sheet: Sheet, options: ReadOptions, settings: Settings) -> list[Draft]:
    """Read a table of work done whose headers are ours, or their synonyms."""
    return [read_cells(agency.cells_of(sheet, "maintenance", options), settings)]


def read_committed(sheet: Sheet, options: ReadOptions, settings: Settings) -> list[Draft]:
    """Read a table of promised work whose headers are ours, or their synonyms."""
    return [read_cells(agency.cells_of(sheet, "committed", options), settings)]


def read_cells(cells: Cells, settings: Settings) -> Draft:
    """Read a table of records whose columns were found: grades if it has a grade column, and otherwise work."""
    cells.skip_totals("bridge_id")
    records = pd.DataFrame({"bridge_id": cells.read("bridge_id", parse_identifier)})
    records["authority"] = cells.read("state", _parse_state)
    records["date"], records["date_precision"] = cells.dates("planned_year" if "planned_year" in cells else "date")
    records["member"] = _members(cells, settings) if "member" in cells else WHOLE_BRIDGE
    if "grade" in cells:
        records["grade"], records["scale"] = agency.read_grades(cells, "grade")
        cells.skip(records["grade"].isna())
        records["strength_ratio"] = cells.number("strength_ratio")
        out_of_range = (records["strength_ratio"] <= 0) | (records["strength_ratio"] > 2)
        cells.reject(out_of_range, messages.STRENGTH_RATIO_OUT_OF_RANGE())
    else:
        records["action"] = cells.read("action", _parse_action)
        records["cost"] = cells.number("cost")
        cells.reject(records["cost"] < 0, messages.NEGATIVE_COST())
        # Only the columns that the file has are added, so that one without them is still known as already loaded.
        records = records.assign(**{name: cells.text(name) for name in WORK_TEXTS if name in cells})
    kept = records[cells.kept]
    cells.merge(kept.index[kept.duplicated()])
    draft = cells.finish(records["authority"], records["bridge_id"])
    draft.records = records[cells.kept]
    return draft


def _members(cells: Cells, settings: Settings) -> pd.Series:
    names = vocabulary.MEMBERS | {key(name): name for name in settings.members}

    def parse_member(text: str) -> str:
        if is_unknown(text):
            return WHOLE_BRIDGE
        if key(text) not in names:
            raise CellError(messages.UNKNOWN_MEMBER())
        return names[key(text)]

    return cells.read("member", parse_member).fillna(WHOLE_BRIDGE)


def _parse_state(text: str) -> str | None:
    return text.upper() if re.fullmatch("[A-Za-z]{2}", text) else None


def _parse_action(text: str) -> str:
    if key(text) not in vocabulary.ACTIONS:
        raise CellError(messages.NOT_AN_ACTION() if text else messages.BLANK_ACTION())
    return vocabulary.ACTIONS[key(text)]
