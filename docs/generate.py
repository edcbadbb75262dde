"""Write the settings reference and the data dictionary from the declarations in the code.

python docs/generate.py
"""

import importlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from bms.domain.tables import Column, Table, all_tables
from bms.jobs.registry import JOBS
from bms.settings.config import Settings
from bms.settings.template import as_toml, is_plain

_GENERATED = "<!-- Written by `python docs/generate.py`. Change the declarations in {source}, not this page. -->"

_SETTINGS_HEAD = """\
# Settings

Settings come from `bms.toml`, or from the file that `--config` or `BMS_CONFIG` names. A variable such as
`BMS_PROGRAMME__BUDGET` overrides the file, and an option of the command overrides both. `bms init` writes a `bms.toml`
with every setting commented out.

The defaults below are for US data. [Treatments and prices](methods/treatments.md) gives the Korean ones and the
sources. A change to a setting runs the jobs under "Read by" again, and then every job that needs them.
"""

_DICTIONARY_HEAD = """\
# Data dictionary

Every table that bms exports, stores or passes between its stages. The tests hold the code to these declarations.

A `?` marks a column that may be empty. Money is in the currency of `costs.currency`. A decimal year is a time, such as
2020.5 for the middle of 2020. A `message` is a code with its arguments, which exports give in English and reports in
the reader's language. The [glossary](glossary.md) explains the terms.

The exports come first, and are all that a script should rely on. After them, a column is described only where it first
appears. A run stores each `bridge` of its results as `authority` and `bridge_id`.
"""

# The modules of bms.domain.tables in the order of the data's flow. Any other follows them.
_ORDER = ("exports", "statements", "linking", "history", "lifetimes", "condition", "targets", "reliability", "planning")


def settings_reference() -> str:
    """The text of settings.md."""
    parts = [_SETTINGS_HEAD, _GENERATED.format(source="bms/settings/")]
    plain = {name: field for name, field in Settings.model_fields.items() if is_plain(field)}
    parts.append(_settings_table(plain, ""))
    for name, field in Settings.model_fields.items():
        if isinstance(field.default, BaseModel):
            section = type(field.default)
            parts += [f"## `[{name}]`", f"{section.__doc__}", _settings_table(section.model_fields, f"{name}.")]
        elif name not in plain:
            parts += _open_section(name, field)
    return _page(parts)


def _settings_table(fields: dict[str, FieldInfo], prefix: str) -> str:
    rows = [
        (f"`{name}`", _default(field), field.description, _readers(prefix + name)) for name, field in fields.items()
    ]
    return _markdown(("Setting", "Default", "Meaning", "Read by"), rows)


def _open_section(name: str, field: FieldInfo) -> Iterator[str]:
    """A section whose keys are the user's own names, such as those of members."""
    entry = get_args(field.annotation)[1]
    is_table = issubclass(entry, BaseModel)
    yield f"## `[{name}.NAME]`" if is_table else f"## `[{name}]`"
    yield f"{field.description}. Read by: {_readers(name) or 'loading'}."
    if is_table:
        rows = [(f"`{key}`", _default(inner), inner.description) for key, inner in entry.model_fields.items()]
        yield _markdown(("Setting", "Default", "Meaning"), rows)
    if field.default:
        keys = list(entry.model_fields) if is_table else ["value"]
        values = {key: list(dict(value).values()) if is_table else [value] for key, value in field.default.items()}
        yield _markdown(
            ("Name", *keys), [(key, *(f"`{as_toml(cell)}`" for cell in row)) for key, row in values.items()]
        )


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return ""
    if field.examples:
        return f"unset; for example `{as_toml(field.examples[0])}`"
    return "unset" if field.default is None else f"`{as_toml(field.default)}`"


def _readers(key: str) -> str:
    return ", ".join(job.name for job in JOBS.values() if {key, key.partition(".")[0]} & set(job.settings))


def data_dictionary() -> str:
    """The text of data-dictionary.md."""
    parts = [_DICTIONARY_HEAD, _GENERATED.format(source="bms/domain/tables/")]
    by_module = {name: tables for name, tables in all_tables().items() if tables}
    described: set[Column] = set()
    for name in [*_ORDER, *sorted(set(by_module) - set(_ORDER))]:
        summary = importlib.import_module(f"bms.domain.tables.{name}").__doc__ or ""
        parts += [f"## {name.replace('_', ' ').capitalize()}", summary.strip()]
        for table in by_module[name]:
            parts += _table_entry(table, described, in_full=name == "exports")
    return _page(parts)


def _table_entry(table: Table, described: set[Column], *, in_full: bool) -> Iterator[str]:
    writers = [job.name for job in JOBS.values() if table.name in job.tables and not in_full]
    yield f"### `bms export {table.name}`" if in_full else f"### {table.name}"
    yield " ".join([table.meaning, *(f"The job `{name}` stores it." for name in writers)])
    columns = [table.index, *table.columns] if table.index else list(table.columns)
    new = [column for column in columns if in_full or column not in described]
    if new != columns:
        yield "Columns: " + ", ".join(column.name for column in columns) + "."
    if new:
        rows = [
            (f"`{column.name}`", column.kind + ("?" if column.optional else ""), column.unit, column.meaning)
            for column in new
        ]
        yield _markdown(("Column", "Type", "Unit", "Meaning"), rows)
    described.update(columns)


def _markdown(headings: tuple[str, ...], rows: Iterable[tuple[Any, ...]]) -> str:
    lines = ["| " + " | ".join(str(cell).replace("|", r"\|") for cell in row) + " |" for row in (headings, *rows)]
    return "\n".join([lines[0], "|---" * len(headings) + "|", *lines[1:]])


def _page(parts: Iterable[str]) -> str:
    return "\n\n".join(part.strip() for part in parts) + "\n"


PAGES = {"settings.md": settings_reference, "data-dictionary.md": data_dictionary}

if __name__ == "__main__":
    for file_name, text_of in PAGES.items():
        (Path(__file__).parent / file_name).write_text(text_of(), encoding="utf-8")
