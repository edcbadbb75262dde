"""The data of the list of bridges and of its map."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from bms.domain.arrays import Floats
from bms.reports import listings
from bms.reports.html.map_themes import themes
from bms.reports.html.rows import Rows
from bms.reports.view import RunView
from bms.reports.wording import alerts_in_words, bridge_count

_PLACE = ("region", "district", "owner")
_SHOWN = ("bridge_id", "name", *_PLACE, "built_year", "condition", "adt", "repair_year", "planned_year")
_HIDDEN = ("latitude", "longitude", "former_ids", "work", "alerts")
# About a metre, which keeps twin bridges apart.
_POSITION_DECIMALS = 5


def data_files(view: RunView) -> Iterator[tuple[str, str]]:
    """The name and the script of each data file."""
    colourings = themes(view)
    places = {theme.column: theme.places for theme in colourings}
    mapped = view.bridges.assign(alerts=alerts_in_words(view.language, view.alerts), **places)
    columns = tuple(column for column in listings.bridges(view).columns if column.key in _SHOWN)
    rows = Rows(mapped, columns, (*_HIDDEN, *places))
    settings = _settings(view) | {"themes": [theme.as_data(view.language) for theme in colourings]}
    text = json.dumps(settings, ensure_ascii=False, separators=(",", ":"))
    yield "bridges.js", f"{rows.script(view, 'bridges', _POSITION_DECIMALS)}\nbms.data.bridges.map = {text};"


def _settings(view: RunView) -> dict[str, Any]:
    language = view.language
    options = view.options
    positions = view.bridges[["longitude", "latitude"]].dropna().to_numpy(dtype=float)
    meridian = _middle_meridian(positions[:, 0])
    tiles = {"url": options.tiles, "credit": options.tiles_credit, "maxZoom": options.tiles_max_zoom}
    small_unit, small_per_m = language.unit("m")
    large_unit, large_per_km = language.unit("km")
    return {
        "meridian": meridian,
        **_outlines(view, positions, meridian),
        "fault": language.message(view.boundary.fault) if view.boundary.fault else None,
        "tiles": tiles if options.tiles else None,
        "units": [
            {"name": large_unit, "metres": 1000 / large_per_km},
            {"name": small_unit, "metres": 1 / small_per_m},
        ],
        "words": _words(view),
    }


def _middle_meridian(longitudes: Floats) -> float:
    """Their mean on the circle, which keeps the Aleutians beside the rest of Alaska."""
    return round(float(np.angle(np.exp(1j * np.radians(longitudes)).sum(), deg=True)), 1)


def _outlines(view: RunView, positions: Floats, meridian: float) -> dict[str, Any]:
    if not view.boundary.outlines or not len(positions):
        return {"outlines": []}
    from bms.reports.html import basemap

    return {"outlines": basemap.drawn(view.boundary.outlines, positions, meridian), "step": basemap.STEP_DEGREES}


def _words(view: RunView) -> dict[str, str]:
    language = view.language
    return {
        "map": language("Map of the bridges that match. Click one to open it."),
        "keys": language(
            "Arrow keys move the map, + and − zoom, 0 fits it, and Enter lists the bridges at its middle."
        ),
        "wheel": language("Hold Ctrl or ⌘ and scroll to zoom"),
        "colourBy": language("Colour by"),
        "zoomIn": language("Zoom in"),
        "zoomOut": language("Zoom out"),
        "fit": language("Fit the bridges"),
        "noMap": language(
            "There is no map, because the data give no position for {bridges}.",
            bridges=bridge_count(language, len(view.bridges)),
        ),
        "placed": language("On the map: {placed} of {total}."),
        "unplaced": language("With no position: {n}."),
        "strays": language("Far from the rest, and outside the fitted view: {n}."),
        "showStrays": language("Show these too"),
        "others": language("and {n} more; zoom in"),
        "tilesFailed": language("Some of the background map could not be loaded from its server."),
        "noWork": language("No work planned"),
        "download": language("GeoJSON of those that match:"),
        "bridges": language("Bridges"),
        "projects": language("Projects"),
    }
