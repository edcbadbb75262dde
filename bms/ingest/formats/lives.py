"""One table of lives, for `bms fit`."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from bms.errors import BmsError
from bms.ingest.formats.detect import sheets_of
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
    """The spells, and any warnings. One bad row stops the reading, since a fit without it would be silently biased."""
    sheets = [sheet for content in contents(path) for sheet in sheets_of(content, set(_HEADERS), options.encoding)]
    if not sheets:
        raise BmsError("the file is empty", _NEEDS, file=path.name)
    return spells_of(max(sheets, key=lambda sheet: len(_HEADERS.keys() & sheet.keys)), options)


def spells_of(sheet: Sheet, options: ReadOptions) -> tuple[Spells, list[str]]:
    positions = {_HEADERS[each]: at for at, each in enumerate(sheet.keys) if each in _HEADERS}
    if sum(set(layout) <= set(positions) for layout in _LAYOUTS) != 1:
        cause = f"its columns are {', '.join(filter(None, sheet.header[:30]))}"
        raise BmsError(cause, _NEEDS, file=sheet.label, row=sheet.header_row)
    cells = Cells(sheet, positions, options, short_rows_ok=True)
    cells.translate("upper", lambda text: "" if key(text) in ("inf", "infinity") or text == "∞" else text)
    cells.settle_decimal_mark("duration", "entry", "lower", "upper")
    name = "lower" if {"lower", "upper"} <= set(positions) else "duration"
    lower, entry = cells.number(name), cells.number("entry").fillna(0)
    if name == "lower":
        upper = cells.number("upper").fillna(np.inf)
        # A life that had ended when it was first looked at may have no lower bound.
        unbounded = lower.isna() & np.isfinite(upper)
        cells.warn(unbounded, "lower is blank, so the life is taken to have ended at some time before upper")
        lower = lower.mask(unbounded, entry)
    else:
        upper = lower.where(cells.read("observed", _parse_flag).eq(True), np.inf)
    for wrong, reason in (
        (lower.isna(), f"{name} is blank; fill it in"),
        ((lower < 0) | (entry < 0), "an age is negative; correct it"),
        (upper < lower, "upper is below lower; correct one of them, or leave upper blank for a life still running"),
        (entry > lower, f"entry is after {name}; give as entry the age at which the life was first watched"),
    ):
        cells.reject(pd.Series(reason, index=cells.index[wrong], dtype=object))
    cells.stop_if_rejected()
    spells = Spells.of(lower, upper, entry)
    if dropped := len(lower) - spells.n:
        cells.warnings.append(f"lives that were watched for no time at all are left out ({dropped:,})")
    cells.warn(upper == 0, "an end at age zero is taken as an end within the first half year")
    return spells, cells.warnings


def _parse_flag(text: str) -> bool:
    word = re.sub(r"[.,]0+$", "", text).casefold()
    if word not in _FLAGS:
        raise CellError("is neither 1 nor 0; write 1 for a life that ended, and 0 for one still running")
    return _FLAGS[word] == "1"
