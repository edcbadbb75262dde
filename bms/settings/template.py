"""The bms.toml that `bms init` writes."""

import json
from collections.abc import Mapping
from typing import Any

from pydantic.fields import FieldInfo

from bms.settings.config import Settings
from bms.settings.parameters import Section

_EXTENSIONS = """[structure_types]
## Your spellings of a structure type, and the type that each is, such as: "PSC" = "girder"

## A numeric scale of your own, for `bms ingest --scale ours`:
## [scales.ours]
## best = 1
## worst = 4
## fair_from = 2
## poor_from = 3

## To read a table whose columns have other names, map them. `bms map FILE` drafts the mapping.
## [layouts.ours.columns]
## bridge_id = "Asset No"
## built_year = "Opened"
"""


def commented_defaults() -> str:
    """A bms.toml that shows every setting at its default, commented out."""
    defaults = Settings.model_construct()
    lines = ["# Settings of bms, each shown at its default. Remove the # before a value to change it.", ""]
    lines += _setting_lines({name: field for name, field in Settings.model_fields.items() if is_plain(field)})
    for name, value in defaults:
        if isinstance(value, Section):
            lines += [f"[{name}]", *_setting_lines(type(value).model_fields)]
        elif name == "trees":
            lines += ["[trees]", "## The fault tree of each structure type; structural means all such members"]
            lines += [*(f"# {as_toml(key)} = {as_toml(text)}" for key, text in value.items()), ""]
        elif isinstance(value, Mapping) and value:
            fields = type(next(iter(value.values()))).model_fields
            lines += [f"[{name}]", *(f"## {key}: {field.description}" for key, field in fields.items())]
            entries = {key: entry.model_dump(exclude_none=True) for key, entry in value.items()}
            lines += [*(f"# {as_key(key)} = {as_toml(entry)}" for key, entry in entries.items()), ""]
    return "\n".join([*lines, _EXTENSIONS])


def as_toml(value: Any) -> str:
    """A value as it is written in a TOML file."""
    if isinstance(value, dict):
        pairs = (f"{as_key(key)} = {as_toml(inner)}" for key, inner in value.items())
        return f"{{ {', '.join(pairs)} }}"
    # TOML escapes text as JSON does, and the character DEL too.
    return json.dumps(value, default=str, ensure_ascii=False).replace("\x7f", r"\u007f")


def as_key(key: str) -> str:
    """A key as it is written in a TOML file."""
    return key if key.isascii() and key.isidentifier() else as_toml(key)


def is_plain(field: FieldInfo) -> bool:
    """Whether a field of the settings is a single value at the top of the file, and not a section."""
    return not isinstance(field.default, Section | dict)


def _setting_lines(fields: Mapping[str, FieldInfo]) -> list[str]:
    lines = []
    for name, field in fields.items():
        if field.examples:
            lines += [f"## {field.description} (unset by default)", f"# {name} = {as_toml(field.examples[0])}"]
        else:
            lines += [f"## {field.description}", f"# {name} = {as_toml(field.default)}"]
    return [*lines, ""]
