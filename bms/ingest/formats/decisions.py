"""The review list, handed back with the user's decisions."""

import re

import pandas as pd

from bms.ingest.formats.vocabulary import lookup
from bms.ingest.reading.cells import Cells, Parsed, ReadOptions
from bms.ingest.reading.sheets import Sheet, key
from bms.ingest.reading.values import CellError

KEYS = ("pair", "decision")
# One cell of text, because a spreadsheet would round a long identifier that stood in a cell of its own.
_PAIR = re.compile(r"(\S+)\s+(\d{4}):\s+(.+?)\s+->\s+(.+)")
_DECISIONS = lookup({"same": "yes, y, 동일, 같음", "different": "no, n, 다름, 별개"})


def recognises(sheet: Sheet) -> bool:
    return set(KEYS) <= set(sheet.keys)


def parse(sheet: Sheet, options: ReadOptions) -> Parsed:
    cells = Cells(sheet, {each: sheet.keys.index(each) for each in KEYS}, options, short_rows_ok=True)
    cells.skip(cells.text("decision").isna())
    same, pairs = cells.read("decision", _parse_decision), cells.read("pair", _parse_pair)
    parsed = cells.finish("decisions", pd.DataFrame({"authority": None, "bridge_id": None}, index=cells.index))
    kept = pairs[cells.kept]
    columns = ["authority", "year", "earlier_id", "later_id"]
    parsed.decisions = pd.DataFrame(kept.tolist(), index=kept.index, columns=columns).assign(same=same[cells.kept])
    return parsed


def _parse_decision(text: str) -> bool:
    if key(text) not in _DECISIONS:
        raise CellError("is not a decision; write same or different")
    return _DECISIONS[key(text)] == "same"


def _parse_pair(text: str) -> tuple[str, int, str, str]:
    if (found := _PAIR.fullmatch(text)) is None:
        raise CellError("is not a pair; write it like MD 2017: OLD-NUMBER -> NEW-NUMBER")
    return found[1], int(found[2]), found[3], found[4]
