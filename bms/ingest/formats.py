"""Reading a file, with the format of each table detected from its content."""

import hashlib
import unicodedata
from pathlib import Path

from bms.config import Settings
from bms.errors import BmsError
from bms.ingest import agency, nbi, vocabulary
from bms.ingest.cells import Parsed, ReadOptions
from bms.ingest.sheets import Sheet, read_sheets

_KNOWN_HEADERS = {*nbi.KEYS, *vocabulary.HEADERS}


def read_file(path: Path, options: ReadOptions, settings: Settings) -> list[Parsed]:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise BmsError(f"cannot be read ({error.strerror})", "Check the path.", file=str(path)) from None
    sheets = read_sheets(data, unicodedata.normalize("NFC", path.name), _KNOWN_HEADERS, options.encoding)
    found = [_parse(sheet, options, settings) for sheet in sheets]
    tables = [table for table in found if table]
    if not tables:
        raise _unknown_layout(max(sheets, key=lambda sheet: len(_KNOWN_HEADERS.intersection(sheet.keys))))
    if passed := [sheet.name for sheet, table in zip(sheets, found, strict=True) if not table]:
        tables[0].warnings.append(f"sheets with no known table, not loaded: {', '.join(passed)}")
    filled = [table for table in tables if table.rows_loaded]
    if not filled:
        raise BmsError("it has a header but no rows to load", "Add the rows, or export it again.", file=path.name)
    for table in filled:
        table.sha256 = hashlib.sha256(data).hexdigest()
    return filled


def _parse(sheet: Sheet, options: ReadOptions, settings: Settings) -> Parsed | None:
    if nbi.recognises(sheet):
        return nbi.parse(sheet, options)
    if table := agency.table_of(sheet):
        return agency.parse(sheet, table, options, settings.members)
    return None


def _unknown_layout(sheet: Sheet) -> BmsError:
    names = [" ".join(name.split())[:40] for name in sheet.header if name]
    cause = f"these columns fit no known table: {', '.join(names[:40])}{', …' if len(names) > 40 else ''}"
    needs = "; ".join(f"{table} needs {', '.join(required)}" for table, (required, _) in agency.TABLES.items())
    return BmsError(cause, f"Give an NBI file, or rename the columns: {needs}.", file=sheet.label, row=sheet.header_row)
