"""What an ArcGIS document says of its fields: which are dates, and what their codes stand for."""

import datetime as dt
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

_EPOCH = dt.date(1970, 1, 1)


def fields_of(context: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """The description of each field, by its name."""
    definition = context.get("layerDefinition")
    fields = context.get("fields") or (definition.get("fields") if isinstance(definition, dict) else None)
    return {str(field["name"]): field for field in _objects(fields) if "name" in field}


def translation_of(field: Mapping[str, Any], text_of: Callable[[Any], str]) -> Callable[[str], str] | None:
    """What turns the text of a field's stored value into the text that ArcGIS shows. None if they are the same."""
    if field.get("type") == "esriFieldTypeDate":
        return _date_text
    domain = field.get("domain")
    coded = _objects(domain.get("codedValues")) if isinstance(domain, dict) else []
    names = {text_of(entry.get("code")): text_of(entry.get("name")) for entry in coded}
    return partial(_name_of, names) if names else None


def is_cut_short(context: Mapping[str, Any]) -> bool:
    """Whether the server says that it held records back. In GeoJSON it says so among the properties."""
    descriptions = _objects([dict(context), context.get("properties")])
    return any(description.get("exceededTransferLimit") is True for description in descriptions)


def _objects(items: object) -> list[dict[str, Any]]:
    return [item for item in items if isinstance(item, dict)] if isinstance(items, list) else []


def _name_of(names: Mapping[str, str], code: str) -> str:
    """The name of a code. A name that only explains its code, as "7 - Good" does, gives way to the code."""
    name = names.get(code) or code
    explains_code = code and name.startswith((f"{code} ", f"{code}-", f"{code}:", f"{code}="))
    return code if explains_code else name


def _date_text(milliseconds: str) -> str:
    """The day, in UTC, of a count of milliseconds since 1970."""
    try:
        return (_EPOCH + dt.timedelta(milliseconds=float(milliseconds))).isoformat()
    except (ValueError, OverflowError):
        return milliseconds
