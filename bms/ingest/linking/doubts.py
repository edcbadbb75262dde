"""The entries of the review list, in words."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from bms.domain.messages import VERBATIM, Message, joined
from bms.domain.messages import linking as messages

_TEXTS = ("name", "route", "district", "locality")
_FIGURES = {
    "built_year": messages.BUILT,
    "length_m": messages.LENGTH,
    "width_m": messages.WIDTH,
    "latitude": messages.LATITUDE,
    "longitude": messages.LONGITUDE,
}


def reason_for_doubt(*, same: bool, rivalled: bool) -> Message:
    """Why a pair is on the list: `same` if it was taken as one bridge, and `rivalled` if another scored as well."""
    if rivalled:
        return messages.CLOSE_RIVAL()
    return messages.WEAK_MATCH() if same else messages.NEAR_MISS()


def description(sighting: Mapping[str, Any]) -> Message:
    """A bridge's name, place, year built, size and position, as far as this sighting gives them."""
    texts = [VERBATIM(text=sighting[column]) for column in _TEXTS if pd.notna(sighting.get(column))]
    given = [column for column in _FIGURES if pd.notna(sighting.get(column))]
    figures = [_FIGURES[column](value=sighting[column]) for column in given]
    return joined(texts + figures, ", ")
