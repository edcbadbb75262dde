"""Rows about bridges, as the browser's scripts take them."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from bms.domain.arrays import by_distinct
from bms.reports import listings
from bms.reports.document import TEXT_KINDS, Column
from bms.reports.html.packing import Cells, packed
from bms.reports.view import RunView

# The bridges whose pages share one data file, and whose names share another.
SHARD_BRIDGES = 4000
# What most tables say of a row's bridge. It is sent once, and the browser joins it to each table.
NAMING = (
    *(listings.BRIDGE, listings.NAME, listings.REGION, listings.DISTRICT, listings.OWNER, listings.CONDITION),
    Column("authority", ""),
)
_DECIMALS = {"index": 2, "decimal": 1, "percent": 1}
_SHARD_DECIMALS = 3


@dataclass(frozen=True)
class Rows:
    """Rows about bridges for the browser: the `columns` that it shows, and `hidden` ones that its script uses."""

    frame: pd.DataFrame
    columns: tuple[Column, ...]
    hidden: tuple[str, ...] = ()

    def head(self, view: RunView) -> list[dict[str, object]]:
        """The key of each column, the title and kind of those that are shown, and the place of any among `NAMING`."""
        head: list[dict[str, object]] = [{"key": "at"}]
        for column in self.columns:
            joined = {"named": NAMING.index(column)} if column in NAMING else {}
            head.append({"key": column.key, "title": column.title(view.language), "kind": column.kind, **joined})
        return head + [{"key": key} for key in self.hidden]

    def script(self, view: RunView, name: str, decimals: int = 0) -> str:
        """The data file of the list that a widget of this `name` shows. Each row has what `addressOf` needs."""
        keys = {*(column.key for column in self.columns), *self.hidden}
        lacking = [key for key in ("bridge_id", "authority") if key not in keys]
        places = {column.key: place for place, column in enumerate(NAMING)}
        head = self.head(view) + [{"key": key, "named": places[key]} for key in lacking]
        at, *columns = self._cells(view)
        rows = packed([np.diff(at, prepend=0), *columns], decimals)
        return f"bms.data.{name} = {{columns: {json.dumps(head)}, rows: {rows}}};"

    def by_shard(self, view: RunView) -> list[str]:
        """The packed rows of each shard, in the order of their bridges."""
        at, *columns = self._cells(view)
        order = np.argsort(at, kind="stable")
        edges = np.searchsorted(at[order], range(0, len(view.bridges) + SHARD_BRIDGES, SHARD_BRIDGES))
        return [
            packed([np.diff(at[rows], prepend=0), *(cells[rows] for cells in columns)], _SHARD_DECIMALS)
            for rows in (order[start:end] for start, end in pairwise(edges))
        ]

    def _cells(self, view: RunView) -> list[Cells]:
        """The columns that are sent. The first is `at`, the place of the row's bridge in the list of bridges.

        It is packed as the step from that of the row before.
        """
        shown = (_shown(view, self.frame, column) for column in self.columns if column not in NAMING)
        hidden = (self.frame[key] for key in self.hidden)
        at = view.bridges.index.get_indexer(self.frame["bridge"])
        return [at, *(values.to_numpy() for values in (*shown, *hidden))]


def naming_files(view: RunView) -> Iterator[tuple[str, str]]:
    """The name and the script of the file with the `NAMING` of each shard."""
    columns = [_shown(view, view.bridges, column).to_numpy() for column in NAMING]
    for shard, start in enumerate(range(0, len(view.bridges), SHARD_BRIDGES)):
        rows = packed([cells[start : start + SHARD_BRIDGES] for cells in columns], 0)
        yield f"names-{shard}.js", f'bms.data["names-{shard}"] = {rows};'


def _shown(view: RunView, frame: pd.DataFrame, column: Column) -> pd.Series:
    values = column.converted(frame[column.key], view.language)
    if column.kind == "date":
        return by_distinct(values, lambda date: str(np.datetime64(date, "M")))
    # Rounded here, or the data file would round it a first time and the page a second.
    if column.kind in _DECIMALS:
        return values.round(_DECIMALS[column.kind])
    if column.kind == "count" and column.unit:
        return values.round()
    # Down to half years, which gives the same whole year, and keeps one just short of the furthest below that.
    if column.kind == "life":
        return np.floor(2 * values) / 2
    return column.words(values, view.language) if column.kind in TEXT_KINDS else values
