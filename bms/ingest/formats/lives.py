"""One table of lives, for `bms fit`."""

import re
from pathlib import Path

import numpy as np

from bms.domain.messages import formats as messages
from bms.errors import BmsError
from bms.ingest.formats.sources import blaming_formulas, sheets_of
from bms.ingest.formats.vocabulary import lookup
from bms.ingest.reading.archives import contents
from bms.ingest.reading.cells import Cells, ReadOptions
from bms.ingest.reading.sheets import Sheet, key
from bms.ingest.reading.values import CellError
from bms.lifetime.spells import Spells

_HEADERS = lookup(
    {
        "duration": "수명, 기간",
        "observed": "event, 관측, 발생여부",
        "entry": "진입, 관측시작",
        "lower": "하한",
        "upper": "상한",
    }
)
_FLAGS = lookup({"1": "true, t, yes, y, 예", "0": "false, f, no, n, 아니오"})
_LAYOUTS = (("duration", "observed"), ("lower", "upper"))
_NEEDS = "Give the columns duration and observed, or lower and upper; entry is optional."


def read_lives(path: Path, options: ReadOptions) -> tuple[Spells, list[str]]:
    """The lives in a file, and any warnings. Of several sheets, the one with the most of our columns is read."""
    sheets = [sheet for content in contents(path) for sheet in sheets_of(content, set(_HEADERS), options.encoding)]
    if not sheets:
        raise BmsError("the file is empty", _NEEDS, file=path.name)
    best = max(sheets, key=lambda sheet: len(_HEADERS.keys() & sheet.keys))
    with blaming_formulas(best):
        return spells_of(best, options)


def spells_of(sheet: Sheet, options: ReadOptions) -> tuple[Spells, list[str]]:
    """The lives in a sheet, and any warnings. One bad row raises BmsError, since a fit without it would be biased."""
    positions = {_HEADERS[header]: position for position, header in enumerate(sheet.keys) if header in _HEADERS}
    if sum(set(layout) <= set(positions) for layout in _LAYOUTS) != 1:
        cause = f"its columns are {', '.join(filter(None, sheet.header[:30]))}"
        raise BmsError(cause, _NEEDS, file=sheet.label, row=sheet.header_row)
    cells = Cells(sheet, positions, options, short_rows_ok=True)
    cells.translate("upper", lambda text: "" if key(text) in ("inf", "infinity") or text == "∞" else text)
    cells.settle_decimal_mark("duration", "entry", "lower", "upper")
    has_bounds = "lower" in cells and "upper" in cells
    lower_column = "lower" if has_bounds else "duration"
    lower = cells.number(lower_column)
    entry = cells.number("entry").fillna(0)
    if has_bounds:
        upper = cells.number("upper").fillna(np.inf)
        # A life that had ended when it was first looked at may have no lower bound.
        unbounded = lower.isna() & np.isfinite(upper)
        cells.warn(unbounded, messages.NO_LOWER_BOUND())
        lower = lower.mask(unbounded, entry)
    else:
        upper = lower.where(cells.read("observed", _parse_flag).eq(True), np.inf)
    cells.reject(lower.isna(), messages.BLANK_AGE(column=lower_column))
    cells.reject((lower < 0) | (entry < 0), messages.NEGATIVE_AGE())
    cells.reject(upper < lower, messages.UPPER_BELOW_LOWER())
    cells.reject(entry > lower, messages.ENTRY_TOO_LATE(column=lower_column))
    cells.stop_if_rejected()
    spells = Spells.of(lower, upper, entry)
    if left_out := len(lower) - spells.n:
        cells.warnings.append(messages.NEVER_WATCHED(n=left_out))
    cells.warn(upper == 0, messages.ENDED_AT_ZERO())
    return spells, [str(warning) for warning in cells.warnings]


def _parse_flag(text: str) -> bool:
    word = re.sub(r"[.,]0+$", "", text).casefold()
    if word not in _FLAGS:
        raise CellError(messages.NOT_A_FLAG())
    return _FLAGS[word] == "1"
