"""The places and the coordinate systems of GeoJSON, ArcGIS and Socrata."""

import re
from collections.abc import Iterator, Mapping
from itertools import chain
from typing import Any

from bms.ingest.reading.positions import DEGREES, NOWHERE, Point, middle_of

_KEYS_OF_COORDINATES = ("coordinates", "geometries", "paths", "rings", "points", "curvePaths", "curveRings")
_KEYS_OF_A_POINT = (("longitude", "latitude"), ("lon", "lat"), ("lng", "lat"), ("x", "y"))
# The keys of a geometry that say nothing but where it is.
KEYS_OF_PLACE = frozenset(
    [*_KEYS_OF_COORDINATES, *chain(*_KEYS_OF_A_POINT), "type", "bbox", "crs", "spatialReference", "z", "m"]
)


def is_geometry(value: object) -> bool:
    """Whether a value is an object that gives a place."""
    if not isinstance(value, dict):
        return False
    has_coordinates = any(isinstance(value.get(name), list) for name in _KEYS_OF_COORDINATES)
    return has_coordinates or any(x in value and y in value for x, y in _KEYS_OF_A_POINT)


def point_of(geometry: object) -> Point:
    """A geometry's point, or the middle of its line or polygon."""
    try:
        return middle_of(list(_points(geometry)))
    except (TypeError, ValueError, OverflowError):
        return NOWHERE


def _points(value: object) -> Iterator[Point]:
    if isinstance(value, dict):
        for x, y in _KEYS_OF_A_POINT:
            if x in value and y in value:
                yield float(value[x]), float(value[y])
                return
        for name in _KEYS_OF_COORDINATES:
            yield from _points(value.get(name))
    elif isinstance(value, list) and value:
        if isinstance(value[0], list | dict):
            for part in value:
                yield from _points(part)
        else:
            x_value, y_value = value[:2]
            yield float(x_value), float(y_value)


def system_of(description: Mapping[str, Any]) -> str | None:
    """The coordinate system that a document or a geometry states: a code such as EPSG:5186, or well-known text."""
    reference = description.get("spatialReference")
    if isinstance(reference, dict):
        code = reference.get("latestWkid") or reference.get("wkid")
        if stated := f"EPSG:{code}" if code else reference.get("wkt"):
            return str(stated)
    crs = description.get("crs")
    if isinstance(crs, dict):
        properties = crs.get("properties")
        crs = (properties.get("name") or properties.get("code")) if isinstance(properties, dict) else None
    if not crs:
        return None
    if str(crs).upper().endswith("CRS84"):
        return DEGREES
    code = re.search(r"(?:^|[:/])(\d+)$", str(crs))
    return f"EPSG:{code[1]}" if code else str(crs)
