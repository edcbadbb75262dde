"""`bms map`: a layout drafted from a file, with its doubts and the first rows as they would be read."""

import re
import textwrap
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pandas as pd
from pydantic import ValidationError

from bms.domain.messages.formats import COLUMNS_NOT_USED
from bms.domain.messages.sources import GARBLED_HEADERS
from bms.errors import BmsError
from bms.ingest.formats.detect import read_sheet, sheets_in
from bms.ingest.formats.owners.guessing import Guess, guess_layout
from bms.ingest.formats.registry import FORMATS
from bms.ingest.reading.cells import ReadOptions
from bms.ingest.reading.parsed import Parsed
from bms.ingest.reading.sheets import Sheet
from bms.settings.config import Settings
from bms.settings.layouts import TABLES, Layout
from bms.settings.template import as_key, as_toml

_ROWS_SHOWN = 5
_WIDEST_CELL = 24
_LINE_WIDTH = 110
_NOT_SHOWN = ["authority", "id_generated", "date_precision", "inspected_precision", "structure_detail"]
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")


def draft_mapping(path: Path, options: ReadOptions, settings: Settings) -> str:
    """A layout for each table in a file, as text for bms.toml. All but the layouts themselves is in comments."""
    taken = set(settings.layouts)
    parts = []
    for sheet, _ in sheets_in(path, options, settings):
        name = _layout_name(sheet, taken)
        taken.add(name)
        parts.append("\n".join(_lines(sheet, name, options, settings)))
    return "\n" + "\n\n".join(parts)


def _layout_name(sheet: Sheet, taken: set[str]) -> str:
    stem = re.sub(r"[\W\d_]+", "_", f"{Path(sheet.file).stem} {sheet.name}".lower()).strip("_") or "ours"
    names = (stem if number == 1 else f"{stem}_{number}" for number in range(1, len(taken) + 2))
    return next(name for name in names if name not in taken)


def _lines(sheet: Sheet, name: str, options: ReadOptions, settings: Settings) -> list[str]:
    options = replace(options, keep_going=True)
    with suppress(BmsError):
        recognised = next((entry.name for entry in FORMATS if entry.recognises(sheet)), None)
        if recognised and recognised not in TABLES:
            return _comment(f"{sheet.label} is in the format {recognised}, and needs no mapping.")
    guess = guess_layout(sheet, settings)
    given = {"scale": options.scale, "date_order": options.date_order, "lengths_in": options.lengths_in}
    guess.others |= {key: value for key, value in given.items() if value}
    doubts, preview = _trial(sheet, guess, options, settings)
    if sheet.doubtful_encoding:
        doubts.insert(0, str(GARBLED_HEADERS(encoding=sheet.doubtful_encoding)))
    if len(guess.columns) - len(guess.missing) < 2 and not guess.others:
        return _comment(f"{sheet.label} does not look like a table of bridges, inspections or work.")

    head, table, *rest = guess.toml(name, with_doubts=True)
    lines = _comment(f"{sheet.label}, read as a table of {guess.table}. Settle each CHECK, then add this to bms.toml.")
    lines += [head, table, *_keys_to_fill_in(guess, doubts), *rest]
    if guess.unknown_words:
        lines += [f"[layouts.{as_key(name)}.words]"]
        lines += _comment('CHECK: give each word a meaning, such as "poor", "deck", "replace joint" or "skip".')
        lines += [f'# {as_toml(word)} = ""' for word in guess.unknown_words]
    if guess.unused:
        lines += _comment(f"Not read: {', '.join(guess.unused)}")
    for doubt in doubts:
        lines += _comment(f"CHECK: {doubt}")
    return lines + [f"# {_CONTROL.sub(' ', line)}".rstrip() for line in preview]


def _keys_to_fill_in(guess: Guess, doubts: list[str]) -> list[str]:
    """The keys that the file leaves open. They are commented out, because only the user can settle them."""
    lines = []
    if example := re.search(r'--scale (".*?")', " ".join(doubts)):
        lines.append(f'# scale = {example[1]}  # CHECK: only an example; or "nbi", or "index"')
    for header in guess.likely_ratings:
        lines.append(f"# CHECK: {as_toml(header)} seems to hold ratings; add it to grades = {{ MEMBER = HEADER }}")
    if sizes := guess.sizes_without_unit():
        lines.append(f'# lengths_in = "ft"  # CHECK: no unit in {_CONTROL.sub(" ", ", ".join(sizes))}')
    return lines


def _trial(sheet: Sheet, guess: Guess, options: ReadOptions, settings: Settings) -> tuple[list[str], list[str]]:
    """What stops or troubles a load through the guessed layout, and the first rows that it gives."""
    if guess.missing:
        return [], []
    try:
        layout = Layout(**guess.settings)
        tables = read_sheet(sheet, "", options, settings.model_copy(update={"layouts": {"draft": layout}}))
    except ValidationError as error:
        return [error.errors()[0]["msg"].removeprefix("Value error, ")], []
    except BmsError as error:
        return [f"{error.cause}. {error.remedy}"], []
    # The years of a panel repeat each other's warnings.
    doubts = [str(warning) for warning in tables[0].warnings if warning.wording != COLUMNS_NOT_USED]
    presumed = tables[0].presumed_scale
    if presumed and presumed.doubt:
        return [f"{presumed.doubt.cause}. {presumed.doubt.remedy}"], []
    for table in [table for table in tables if len(table.rejected)][:1]:
        count = sum(len(table.rejected) for table in tables)
        doubts.append(f"{count:,} rejected, such as row {table.rejected.index[0]}: {table.rejected['reason'].iloc[0]}")
    return doubts, _preview(tables)


def _preview(tables: list[Parsed]) -> list[str]:
    first = tables[0]
    years = [table.year for table in tables if table.year]
    span = "" if not years else f", as the dump of {years[0]}" if len(years) == 1 else f", as {len(years)} yearly dumps"
    loaded = sum(table.rows_loaded for table in tables)
    lines = ["", f"{loaded:,} of {sum(table.rows_read for table in tables):,} rows would load{span}. The first:"]
    for frame in (first.sightings, first.records):
        if len(frame):
            shown = frame.sort_index(kind="stable").head(_ROWS_SHOWN).drop(columns=_NOT_SHOWN, errors="ignore")
            shown = shown.dropna(axis="columns", how="all").map(_cell_text).reset_index()
            shown = shown[sorted(shown, key=lambda column: column not in ("row", "bridge_id"))]
            lines += ["", *shown.to_string(index=False).splitlines()]
    return lines


def _cell_text(value: object) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d}"
    return f"{value:.10g}" if isinstance(value, float) else _CONTROL.sub(" ", str(value))[:_WIDEST_CELL]


def _comment(text: str) -> list[str]:
    return [f"# {line}" for line in textwrap.wrap(_CONTROL.sub(" ", text), _LINE_WIDTH, break_on_hyphens=False)]
