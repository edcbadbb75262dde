"""The history of the whole network, from that of its parts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bms.domain.arrays import stacked
from bms.domain.history import History
from bms.ingest.history.parts import HISTORY_TABLES, OTHER_TABLES, Part

_NUMBERED = ("site", "bridge", "member_no")
_INDEXES = {"bridges": "bridge", "members": "member_no"}


def joined_parts(parts: Sequence[Part]) -> Part:
    """One part from several, the same wherever the authorities were divided.

    Each part's sites, bridges and members are numbered on from the part before. The earlier bridges and members that
    only the whole history has come after all others.
    """
    listed = [_sizes(part.history) for part in parts]
    unlisted = [_sizes(part.whole_history) - sizes for part, sizes in zip(parts, listed, strict=True)]
    first = np.cumsum([0 * listed[0], *listed, *unlisted], axis=0)

    def renumbered(frame: pd.DataFrame, place: int) -> pd.DataFrame:
        numbers = {}
        for kind, column in enumerate(_NUMBERED):
            if column in frame:
                own = frame[column].to_numpy()
                size = listed[place][kind]
                numbers[column] = own + np.where(own < size, first[place, kind], first[len(parts) + place, kind] - size)
        return frame.assign(**numbers)

    def together(name: str, holders: Sequence[History | Part]) -> pd.DataFrame:
        index = _INDEXES.get(name)
        frames = [getattr(holder, name).rename_axis(index).reset_index(drop=not index) for holder in holders]
        whole = stacked([renumbered(frame, place) for place, frame in enumerate(frames)])
        if index:
            whole = whole.sort_values(index).drop(columns=index)
        return whole.set_axis(pd.RangeIndex(len(whole), name=index))

    tables = {name: together(name, [part.history for part in parts]) for name in HISTORY_TABLES}
    tables["prior_work"] = tables["prior_work"].sort_values("bridge", kind="stable", ignore_index=True)
    history = History(**tables)
    differing = {
        name: together(name, [part.whole_history for part in parts])
        for name in HISTORY_TABLES
        if any(getattr(part.whole_history, name) is not getattr(part.history, name) for part in parts)
    }
    others = {name: together(name, parts) for name in OTHER_TABLES}
    others["element_surveys"] = others["element_surveys"].sort_values(["import_id", "survey"], ignore_index=True)
    return Part(history, replace(history, **differing), **others)


def _sizes(history: History) -> np.ndarray:
    """How many there are of each of the `_NUMBERED`."""
    return np.array([history.bridges["site"].nunique(), len(history.bridges), len(history.members)])
