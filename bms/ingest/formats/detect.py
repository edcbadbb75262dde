"""Reading a file, with the format of each table in it detected from the content."""

import hashlib
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace
from itertools import islice, takewhile
from operator import itemgetter
from pathlib import Path

import pandas as pd

from bms.db.cores import ahead
from bms.domain.messages import Message, joined
from bms.domain.messages import formats as messages
from bms.domain.messages.owners_tables import SEE_BMS_MAP
from bms.domain.messages.sources import GARBLED_HEADERS
from bms.errors import BmsError
from bms.file_names import decoded_name
from bms.ingest.formats import projects
from bms.ingest.formats.owners import mapped
from bms.ingest.formats.owners.guessing import guess_layout
from bms.ingest.formats.owners.headers import KnownHeaders, without_idle_groups
from bms.ingest.formats.owners.tables import read_columns
from bms.ingest.formats.registry import FORMATS, Format, format_named
from bms.ingest.formats.rejections import stop_if_too_many_rejected
from bms.ingest.formats.sources import blaming_formulas, is_streamed, sheets_of, streamed_sheets
from bms.ingest.reading.archives import Content, Stream, contents_or_streams
from bms.ingest.reading.cells import ReadOptions
from bms.ingest.reading.parsed import Draft, Parsed, completed
from bms.ingest.reading.sheets import NoTableError, Sheet
from bms.settings.config import Settings
from bms.settings.layouts import TABLES

# An archive may carry its documentation along.
_DOCUMENTS = (".pdf", ".doc", ".docx", ".hwp", ".hwpx", ".htm", ".html", ".xsd", ".md", ".png", ".jpg")
_MOST_HEADERS_SHOWN = 60
_LONGEST_CAUSE_IN_A_WARNING = 150
# A smaller file is read before a second process has started, and two larger ones at once take too much memory.
_BYTES_FOR_SECOND_CORE = (100_000, 100_000_000)

_Read = tuple[list[Parsed], list[tuple[str, Sheet, str]], list[NoTableError]]


def read_files(
    paths: Sequence[Path], options: ReadOptions, settings: Settings, progress: Callable[[str], None] = lambda _: None
) -> list[Parsed]:
    """The tables of these files, workbooks and archives. Those that a format joins are read together, and come last.

    A sheet that holds no table gives a warning on the first table of its file. If no sheet of a file holds one,
    BmsError says what is wrong with the sheet that came nearest.
    """
    tables: list[Parsed] = []
    held: dict[str, list[tuple[Path, Sheet, str]]] = {}
    passed_over: list[NoTableError] = []
    for path, (own, to_join, refusals) in _on_both_cores(paths, options, settings, progress):
        if own:
            own[0].warnings.extend(refusal.warning for refusal in refusals)
        else:
            passed_over += refusals
        tables += own
        for name, sheet, sha256 in to_join:
            held.setdefault(name, []).append((path, sheet, sha256))
    for name, sheets in held.items():
        joined_tables, refusals = _read_together(format_named(name), _named_by_folder(sheets), options)
        if not joined_tables:
            raise refusals[0]
        joined_tables[0].warnings.extend(refusal.warning for refusal in passed_over + refusals)
        tables += joined_tables
    return tables


def is_one_of_a_set(path: Path, settings: Settings) -> bool:
    """Whether a file holds just one table, of a format whose tables are joined."""
    known = _known_headers(settings)
    files = list(islice(contents_or_streams(path, is_streamed), 2))
    sheets = sheets_of(files[0], known, None) if len(files) == 1 and isinstance(files[0], Content) else []
    return len(sheets) == 1 and _joining_format(sheets[0], settings) is not None


def _on_both_cores(
    paths: Sequence[Path], options: ReadOptions, settings: Settings, progress: Callable[[str], None]
) -> Iterator[tuple[Path, _Read]]:
    """What `_read_or_hold` makes of each file, in order. The second core reads about half of the bytes."""
    theirs = _for_second_core(paths)

    def read_theirs() -> Iterator[_Read | None]:
        for place in theirs:
            tables, to_join, refusals = _read_or_hold(paths[place], options, settings)
            # A sheet that is still to be read cannot be sent.
            yield None if to_join else (tables, [], refusals)

    with ahead(read_theirs) if theirs else nullcontext(read_theirs()) as results:
        for place, path in enumerate(paths):
            progress(f"Reading {decoded_name(path.name)}")
            yield path, (next(results) if place in theirs else None) or _read_or_hold(path, options, settings)


def _for_second_core(paths: Sequence[Path]) -> list[int]:
    """The places of the files that it reads. The largest files are dealt out first."""
    sizes = {}
    for place, path in enumerate(paths):
        # Its reader reports a file that cannot be opened.
        with suppress(OSError):
            sizes[place] = path.stat().st_size
    places = []
    lead = 0
    for place, size in sorted(sizes.items(), key=itemgetter(1), reverse=True):
        if lead > 0 and _BYTES_FOR_SECOND_CORE[0] <= size <= _BYTES_FOR_SECOND_CORE[1]:
            places.append(place)
            lead -= size
        else:
            lead += size
    return sorted(places)


def _read_or_hold(path: Path, options: ReadOptions, settings: Settings) -> _Read:
    """A file's tables; the format, sheet and digest of those that are to be joined; and why other sheets hold none."""
    known = _known_headers(settings)
    tables: list[Parsed] = []
    to_join = []
    refusals: list[NoTableError] = []
    known_header_counts: list[int] = []
    for sheet, sha256 in sheets_in(path, options, settings):
        if entry := _joining_format(sheet, settings):
            to_join.append((entry.name, sheet, sha256))
            continue
        try:
            with blaming_formulas(sheet):
                tables += read_sheet(sheet, sha256, options, settings)
        except NoTableError as refusal:
            refusals.append(refusal)
            known_header_counts.append(sum(header_key in known for header_key in set(sheet.keys)))
    if not tables and not to_join:
        raise refusals[known_header_counts.index(max(known_header_counts))]
    return tables, to_join, refusals


def _joining_format(sheet: Sheet, settings: Settings) -> Format | None:
    """The format that reads this sheet together with others, unless one of the user's mappings reads it."""
    entry = next((entry for entry in FORMATS if entry.read_together and entry.recognises(sheet)), None)
    return entry if entry and (sheet.coded or not mapped.mapped_columns(sheet, settings)) else None


def _named_by_folder(sheets: list[tuple[Path, Sheet, str]]) -> list[tuple[Sheet, str]]:
    """Each sheet once, named with the folders that tell it from the others. Sets of tables often differ only there."""
    folders = [Path(os.path.normpath(path.absolute())).parent.parts for path, _, _ in sheets]
    shared = len(list(takewhile(lambda names: len(set(names)) == 1, zip(*folders, strict=False))))
    named = [
        (replace(sheet, file="/".join([*map(decoded_name, folder[shared:]), sheet.file])), sha256)
        for folder, (_, sheet, sha256) in zip(folders, sheets, strict=True)
    ]
    return list({(sheet.label, sha256): (sheet, sha256) for sheet, sha256 in named}.values())


def _read_together(
    entry: Format, sheets: list[tuple[Sheet, str]], options: ReadOptions
) -> tuple[list[Parsed], list[NoTableError]]:
    assert entry.read_together
    tables: list[Parsed] = []
    refusals = []
    for draft, sha256 in entry.read_together(sheets, options):
        try:
            tables += _tables_of(draft.sheet, [(entry.name, [draft])], sha256, options)
        except NoTableError as refusal:
            refusals.append(refusal)
    return tables, refusals


def sheets_in(path: Path, options: ReadOptions, settings: Settings) -> Iterator[tuple[Sheet, str]]:
    """Each sheet of a file, a workbook or an archive, with the digest of its file. Raises BmsError if there is none."""
    known = _known_headers(settings)
    is_empty = True
    for content in contents_or_streams(path, is_streamed):
        if "/" in content.name and content.name.lower().endswith(_DOCUMENTS):
            continue
        if isinstance(content, Stream):
            sheets, sha256 = streamed_sheets(content, options.encoding)
        else:
            sheets, sha256 = sheets_of(content, known, options.encoding), hashlib.sha256(content.data).hexdigest()
        for sheet in sheets:
            is_empty = False
            yield without_idle_groups(sheet, known), sha256
    if is_empty:
        raise BmsError("the file is empty", "Export or download it again.", file=path.name)


def _known_headers(settings: Settings) -> KnownHeaders:
    return KnownHeaders(
        {header for entry in FORMATS for header in entry.headers} | mapped.header_keys(settings.layouts)
    )


def read_sheet(sheet: Sheet, sha256: str, options: ReadOptions, settings: Settings) -> list[Parsed]:
    """The tables of one sheet. Raises NoTableError if it has none, and BmsError if too much of one is rejected."""
    if projects.recognises(sheet):
        # No mapping applies to it, and it is no fault if none of its rows has been edited.
        return [completed(draft, projects.FORMAT, sha256) for draft in projects.read(sheet, options, settings)]
    return _tables_of(sheet, _drafts(sheet, options, settings), sha256, options)


def _tables_of(
    sheet: Sheet, readings: list[tuple[str, list[Draft]]], sha256: str, options: ReadOptions
) -> list[Parsed]:
    tables = []
    for format_name, drafts in readings:
        if not options.keep_going:
            reasons = pd.concat([draft.rejected["reason"] for draft in drafts]).sort_index()
            stop_if_too_many_rejected(sheet.label, sum(draft.rows_read for draft in drafts), reasons)
        tables += [completed(draft, format_name, sha256) for draft in drafts]
    tables = [table for table in tables if table.rows_loaded]
    if not tables:
        raise NoTableError(messages.NO_ROWS(), "Fill them in, or export it again.", sheet)
    return tables


def _drafts(sheet: Sheet, options: ReadOptions, settings: Settings) -> list[tuple[str, list[Draft]]]:
    """The name of each format in which the sheet is read, and what its reader makes of it."""
    # The user's own mappings come first, so that they can overrule a built-in reader.
    if applying := mapped.mapped_columns(sheet, settings):
        return [(columns.table, read_columns(columns, options, settings)) for columns in applying]
    for entry in FORMATS:
        if entry.recognises(sheet):
            return [(entry.name, entry.read(sheet, options, settings))]
    raise _unknown_layout(sheet, settings)


def _unknown_layout(sheet: Sheet, settings: Settings) -> NoTableError:
    names = [" ".join(name.split())[:40] for name in sheet.header if name]
    if len(names) > _MOST_HEADERS_SHOWN:
        names = [*names[:_MOST_HEADERS_SHOWN], "…"]
    sentences = [messages.UNKNOWN_LAYOUT(headers=", ".join(names))]
    for layout_name, missing in mapped.near_misses(sheet, settings.layouts).items():
        sentences.append(messages.LAYOUT_NEARLY_FITS(layout=layout_name, headers=", ".join(missing)))
    brief = SEE_BMS_MAP(cause=_cut_short(sentences))
    if sheet.doubtful_encoding:
        sentences.append(GARBLED_HEADERS(encoding=sheet.doubtful_encoding))
    guess = guess_layout(sheet, settings)
    needs = ", ".join(TABLES[guess.table][0])
    remedy = (
        f"It looks most like a table of {guess.table}, which needs {needs}. Rename the columns, or map them in "
        f"bms.toml. `bms map FILE` drafts the mapping and shows how it reads; it starts like this:\n"
    )
    remedy += "\n".join(f"  {line}" for line in guess.toml("ours", with_doubts=False))
    cause = joined(sentences, ". ")
    return NoTableError(cause, remedy, sheet, row=sheet.header_row, brief=brief)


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
