"""Reading a file, with the format of each table in it detected from the content."""

import hashlib
import json
from dataclasses import replace
from pathlib import Path

from bms.errors import BmsError
from bms.ingest.formats import agency, decisions, elements, infobridge, korea, mapped, nbi, nbi_fixed, vocabulary
from bms.ingest.reading.archives import WORKBOOK_MARKS, Content, contents, looks_like_xml
from bms.ingest.reading.cells import Parsed, ReadOptions
from bms.ingest.reading.decoding import decode
from bms.ingest.reading.sheets import Sheet, grid_sheet, text_sheet
from bms.ingest.reading.workbooks import read_workbook
from bms.settings.config import Settings
from bms.settings.layouts import TABLES, fields_of

_KNOWN_HEADERS = {*nbi.KEYS, *infobridge.KEYS, *korea.KEYS, *decisions.KEYS, *vocabulary.HEADERS}
# An archive may carry its documentation along.
_DOCUMENTS = (".pdf", ".doc", ".docx", ".hwp", ".hwpx", ".htm", ".html", ".xsd", ".md", ".png", ".jpg")


class _NoTableError(BmsError):
    """A sheet that holds nothing for us. That is an error only if its whole file holds nothing."""


def read_file(path: Path, options: ReadOptions, settings: Settings) -> list[Parsed]:
    known = _KNOWN_HEADERS | mapped.keys(settings.layouts)
    tables: list[Parsed] = []
    passed: list[tuple[int, BmsError]] = []
    for content in contents(path):
        if "/" in content.name and content.name.lower().endswith(_DOCUMENTS):
            continue
        digest = hashlib.sha256(content.data).hexdigest()
        for sheet in sheets_of(content, known, options.encoding):
            try:
                found = _parse(sheet, options, settings)
            except _NoTableError as error:
                passed.append((len(known.intersection(sheet.keys)), error))
                continue
            for table in found:
                # The file's text is let go, or several national dumps would not fit in memory together.
                table.sha256, table.sheet = digest, replace(table.sheet, rows=lambda: iter(()))
            tables += found
    if not tables:
        empty = BmsError("the file is empty", "Export or download it again.", file=path.name)
        raise max(passed, key=lambda each: each[0])[1] if passed else empty
    tables[0].warnings += [f"not loaded: {error.file}: {error.cause[:150]}" for _, error in passed]
    return tables


def sheets_of(content: Content, known: set[str], encoding: str | None) -> list[Sheet]:
    name, data = content.name, content.data
    if data.startswith(WORKBOOK_MARKS):
        sheets = [grid_sheet(name, title, grid, known) for title, grid in read_workbook(data, name)]
    else:
        text, warnings = decode(data, name, encoding)
        if looks_like_xml(data):
            sheets = [elements.read_xml(text, name, warnings)]
        elif nbi_fixed.recognises(text):
            sheets = [nbi_fixed.read_fixed(text, name, warnings)]
        else:
            sheets = [text_sheet(name, text, warnings, known)]
    return [sheet for sheet in sheets if sheet.header]


def _parse(sheet: Sheet, options: ReadOptions, settings: Settings) -> list[Parsed]:
    tables = [table for table in _by_format(sheet, options, settings) if table.rows_loaded]
    if not tables:
        raise _NoTableError(
            "it has a header but no rows to load", "Fill them in, or export it again.", file=sheet.label
        )
    return tables


def _by_format(sheet: Sheet, options: ReadOptions, settings: Settings) -> list[Parsed]:
    """The user's own mappings come first, so that they can overrule a built-in reader."""
    if name := mapped.layout_of(sheet, settings.layouts):
        return [mapped.parse(sheet, name, options, settings)]
    if nbi.recognises(sheet):
        return [nbi.parse(sheet, options)]
    if infobridge.recognises(sheet):
        return infobridge.parse(sheet, options, settings.structure_types)
    if elements.recognises(sheet):
        return [elements.parse(sheet, options)]
    if decisions.recognises(sheet):
        return [decisions.parse(sheet, options)]
    if table := agency.table_of(sheet):
        return [agency.parse(sheet, table, options, settings)]
    if not korea.recognises(sheet):
        raise _unknown_layout(sheet, settings)
    if cause := korea.why_not_bridges(sheet):
        raise _NoTableError(cause, "Give the bridge sheet (교량) instead.", file=sheet.label)
    return [korea.parse(sheet, options, settings.structure_types)]


def _unknown_layout(sheet: Sheet, settings: Settings) -> BmsError:
    names = [" ".join(name.split())[:40] for name in sheet.header if name]
    cause = f"these columns fit no known layout: {', '.join(names[:60])}{', …' if len(names) > 60 else ''}"
    cause += mapped.near_misses(sheet, settings.layouts)
    needs = "; ".join(f"{table} needs {', '.join(required)}" for table, (required, _) in TABLES.items())
    guesses = {"bridge_id": "YOUR IDENTIFIER COLUMN", "built_year": "YOUR YEAR COLUMN"}
    guesses |= {
        vocabulary.HEADERS[each]: name
        for each, name in zip(sheet.keys, sheet.header, strict=True)
        if each in vocabulary.HEADERS
    }
    lines = [
        f"  {field} = {json.dumps(name, ensure_ascii=False)}"
        for field, name in guesses.items()
        if field in fields_of("bridges")
    ]
    remedy = "\n".join(
        [f"Rename them ({needs}), or map them in bms.toml, like this:", "  [layouts.ours.columns]", *lines]
    )
    return _NoTableError(cause, remedy, file=sheet.label, row=sheet.header_row)
