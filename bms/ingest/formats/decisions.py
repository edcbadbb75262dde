"""The review list, handed back with the user's decisions."""

import re

import pandas as pd

from bms.domain.messages import formats as messages
from bms.ingest.formats.vocabulary import lookup
from bms.ingest.reading.cells import Cells, ReadOptions
from bms.ingest.reading.parsed import Draft
from bms.ingest.reading.sheets import Sheet, key
from bms.ingest.reading.values import CellError
from bms.settings.config import Settings

HEADERS = ("pair", "decision")
# One cell of text, because a spreadsheet would round a long identifier that stood in a cell of its own.
_PAIR = re.compile(r"(?P<authority>.+?)\s+(?P<year>\d{4}):\s+(?P<earlier_id>.+?)\s+->\s+(?P<later_id>.+)")
_DECISIONS = lookup({"same": "yes, y, 동일, 같음", "different": "no, n, 다름, 별개"})


def recognises(sheet: Sheet) -> bool:
    """Whether a sheet is a review list."""
    return set(HEADERS) <= set(sheet.keys)


def read(sheet: Sheet, options: ReadOptions, settings: Settings) -> list[Draft]:
    """Read the decisions on a review list. A row that has none is skipped."""
    cells = Cells(sheet, {header: sheet.keys.index(header) for header in HEADERS}, options, short_rows_ok=True)
    cells.skip(cells.text("decision").isna())
    same = cells.read("decision", _parse_decision)
    pairs = cells.read("pair", _parse_pair)
    draft = cells.finish()
    pairs = pairs[cells.kept]
    decisions = pd.DataFrame(pairs.tolist(), index=pairs.index, columns=["authority", "year", "earlier_id", "later_id"])
    draft.decisions = decisions.assign(same=same[cells.kept])
    return [draft]


def _parse_decision(text: str) -> bool:
    if key(text) not in _DECISIONS:
        raise CellError(messages.NOT_A_DECISION())
    return _DECISIONS[key(text)] == "same"


def _parse_pair(text: str) -> tuple[str, int, str, str]:
    if (pair := _PAIR.fullmatch(text)) is None:
        raise CellError(messages.NOT_A_PAIR())
    return pair["authority"], int(pair["year"]), pair["earlier_id"], pair["later_id"]
