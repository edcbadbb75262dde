"""Reading a file, with the format of each table in it detected from the content."""

import hashlib
import json
from pathlib import Path

from bms.domain.messages import Message, joined
from bms.domain.messages import formats as messages
from bms.domain.messages.sources import GARBLED_HEADERS
from bms.errors import BmsError
from bms.ingest.formats import mapped, vocabulary
from bms.ingest.formats.registry import FORMATS
from bms.ingest.formats.sources import blaming_formulas, sheets_of
from bms.ingest.reading.archives import contents
from bms.ingest.reading.cells import ReadOptions
from bms.ingest.reading.parsed import Draft, Parsed, completed
from bms.ingest.reading.sheets import NoTableError, Sheet
from bms.settings.config import Settings
from bms.settings.layouts import TABLES, fields_of

# An archive may carry its documentation along.
_DOCUMENTS = (".pdf", ".doc", ".docx", ".hwp", ".hwpx", ".htm", ".html", ".xsd", ".md", ".png", ".jpg")
_MOST_HEADERS_SHOWN = 60
_LONGEST_CAUSE_IN_A_WARNING = 150


def read_file(path: Path, options: ReadOptions, settings: Settings) -> list[Parsed]:
    """The tables of a file, a workbook or an archive.

    A sheet that holds no table gives a warning on the first table. If no sheet holds one, BmsError says what is wrong
    with the sheet that came nearest.
    """
    known = {header for entry in FORMATS for header in entry.headers} | mapped.header_keys(settings.layouts)
    tables: list[Parsed] = []
    refusals: list[NoTableError] = []
    known_header_counts: list[int] = []
    for content in contents(path):
        if "/" in content.name and content.name.lower().endswith(_DOCUMENTS):
            continue
        sha256 = hashlib.sha256(content.data).hexdigest()
        for sheet in sheets_of(content, known, options.encoding):
            try:
                with blaming_formulas(sheet):
                    tables += _read_sheet(sheet, sha256, options, settings)
            except NoTableError as refusal:
                refusals.append(refusal)
                known_header_counts.append(len(known.intersection(sheet.keys)))
    if tables:
        tables[0].warnings.extend(refusal.warning for refusal in refusals)
        return tables
    if refusals:
        raise refusals[known_header_counts.index(max(known_header_counts))]
    raise BmsError("the file is empty", "Export or download it again.", file=path.name)


def _read_sheet(sheet: Sheet, sha256: str, options: ReadOptions, settings: Settings) -> list[Parsed]:
    format_name, drafts = _drafts(sheet, options, settings)
    tables = [completed(draft, format_name, sha256) for draft in drafts]
    tables = [table for table in tables if table.rows_loaded]
    if not tables:
        raise NoTableError(messages.NO_ROWS(), "Fill them in, or export it again.", sheet)
    return tables


def _drafts(sheet: Sheet, options: ReadOptions, settings: Settings) -> tuple[str, list[Draft]]:
    """The name of the sheet's format, and what its reader makes of it."""
    # The user's own mappings come first, so that they can overrule a built-in reader.
    if layout_name := mapped.layout_of(sheet, settings.layouts):
        return settings.layouts[layout_name].table, [mapped.read(sheet, layout_name, options, settings)]
    for entry in FORMATS:
        if entry.recognises(sheet):
            return entry.name, entry.read(sheet, options, settings)
    raise _unknown_layout(sheet, settings)


def _unknown_layout(sheet: Sheet, settings: Settings) -> NoTableError:
    names = [" ".join(name.split())[:40] for name in sheet.header if name]
    if len(names) > _MOST_HEADERS_SHOWN:
        names = [*names[:_MOST_HEADERS_SHOWN], "…"]
    sentences = [messages.UNKNOWN_LAYOUT(headers=", ".join(names))]
    for layout_name, missing in mapped.near_misses(sheet, settings.layouts).items():
        sentences.append(messages.LAYOUT_NEARLY_FITS(layout=layout_name, headers=", ".join(missing)))
    encoding = sheet.doubtful_encoding
    cause = joined([*sentences, GARBLED_HEADERS(encoding=encoding) if encoding else None], ". ")
    return NoTableError(cause, _mapping_to_fill_in(sheet), sheet, row=sheet.header_row, brief=_cut_short(sentences))


def _cut_short(sentences: list[Message]) -> Message:
    """As much of these sentences as a warning has room for. Each ends in its `headers`, which is where it is cut."""
    kept = []
    room = _LONGEST_CAUSE_IN_A_WARNING
    for sentence in sentences:
        headers = str(sentence.arguments["headers"])
        room -= len(sentence.english) - len(headers)
        if room < 0:
            break
        kept.append(sentence.wording(**{**sentence.arguments, "headers": headers[:room]}))
        room -= len(headers) + len(". ")
    return joined(kept, ". ")


def _mapping_to_fill_in(sheet: Sheet) -> str:
    """The remedy for an unknown layout: a mapping for bms.toml, with the headers that we could guess."""
    needs = "; ".join(f"{table} needs {', '.join(required)}" for table, (required, _) in TABLES.items())
    guesses = {"bridge_id": "YOUR IDENTIFIER COLUMN", "built_year": "YOUR YEAR COLUMN"}
    for header_key, header in zip(sheet.keys, sheet.header, strict=True):
        if (field := vocabulary.HEADERS.get(header_key, "")) in fields_of("bridges"):
            guesses[field] = header
    lines = [f"Rename them ({needs}), or map them in bms.toml, like this:", "  [layouts.ours.columns]"]
    lines += [f"  {field} = {json.dumps(header, ensure_ascii=False)}" for field, header in guesses.items()]
    return "\n".join(lines)
