"""The data files from which the browser builds long lists and each bridge's page.

They are scripts, because a page opened from a folder may not fetch anything else.
"""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bms.domain.members import ACTIONS
from bms.domain.scales import CLASSES, SCALES
from bms.domain.scenarios import MAINTENANCE_SCENARIOS
from bms.domain.time import decimal_year
from bms.reports import listings
from bms.reports.charts import CONDITION_COLOURS
from bms.reports.document import TEXT_KINDS, Column, Listing
from bms.reports.view import LONGEST_LIFE_YR, RunView

# The bridges whose pages share one data file.
_SHARD_BRIDGES = 500
# A curve's rate is sent in millionths, since figures are written with three decimals.
_RATE_UNIT = 1e-6
_FACTS = (
    *(listings.BRIDGE, listings.NAME, listings.CONDITION, listings.REGION, listings.DISTRICT, listings.OWNER),
    listings.BUILT,
    Column("structure_type", "Type", "word"),
    Column("material", "Material", "word"),
    Column("length_m", "Length (m)", "count"),
    *(listings.AREA, listings.TRAFFIC, listings.INSPECTED, listings.INSPECTION_DUE, listings.BETA),
)


@dataclass(frozen=True)
class _Table:
    """Rows about bridges for the browser: the `columns` that it shows, and `hidden` ones that its script uses."""

    frame: pd.DataFrame
    columns: tuple[Column, ...]
    hidden: tuple[str, ...] = ()

    def head(self, view: RunView) -> list[dict[str, str]]:
        """The key of each column, and the title and kind of those that are shown."""
        shown = [
            {"key": column.key, "title": column.title(view.language), "kind": column.kind} for column in self.columns
        ]
        return [{"key": "at"}, *shown, *({"key": key} for key in self.hidden)]

    def values(self, view: RunView) -> pd.DataFrame:
        """Each row starts with `at`, its bridge's place in the list of bridges."""
        shown = {column.key: self._shown(view, column) for column in self.columns}
        place = view.bridges.index.get_indexer(self.frame["bridge"])
        return pd.DataFrame({"at": place, **shown, **self.frame[list(self.hidden)]}, index=self.frame.index)

    def _shown(self, view: RunView, column: Column) -> pd.Series:
        values = self.frame[column.key]
        if column.kind == "date":
            return pd.Series(values.to_numpy().astype("datetime64[M]").astype(str), values.index).where(values.notna())
        return column.words(values, view.language) if column.kind in TEXT_KINDS else values


def _json_rows(frame: pd.DataFrame, decimals: int) -> str:
    return frame.to_json(orient="values", force_ascii=False, double_precision=decimals)


def _part_of(listing: Listing, keys: str, hidden: tuple[str, ...] = ()) -> _Table:
    return _Table(listing.frame, tuple(column for column in listing.columns if column.key in keys.split()), hidden)


def data_files(view: RunView) -> Iterator[tuple[str, str]]:
    """The name and the script of each data file."""
    place = "bridge_id name region owner"
    mapped = view.bridges.assign(colour=view.bridges["condition"], district_name=view.bridges["district"])
    lists = {
        "projects": _part_of(
            listings.projects(view), f"year {place} work cost standing benefit reason", ("actions", "safety")
        ),
        "unfunded": _part_of(listings.unfunded(view), f"{place} condition work cost benefit reason", ("safety",)),
        "inspections": _part_of(
            listings.inspections_due(view), f"{place} condition inspected inspection_due inspection_status"
        ),
        "bridges": _part_of(
            Listing("", mapped, listings.bridges(view).columns),
            f"{place} built_year condition adt repair_year planned_year",
            ("colour", "latitude", "longitude", "former_ids", "district_name"),
        ),
    }
    for name, table in lists.items():
        # Only the map's positions need decimals.
        rows = _json_rows(table.values(view), 4 if name == "bridges" else 0)
        yield f"{name}.js", f"bms.data.{name} = {{columns: {json.dumps(table.head(view))}, rows: {rows}}};"
    yield from _bridge_files(view)


def _bridge_tables(view: RunView) -> dict[str, _Table]:
    members = view.members[["bridge", "member", "grade", "scale", "band"]].merge(view.profiles, on=["bridge", "member"])
    members = members.sort_values(["bridge", "in_system", "beta"], ascending=[True, False, True])
    members = members.assign(
        band=members["band"].astype(int),
        rate=members["rate"] / _RATE_UNIT,
        remaining_life_yr=members["remaining_life_yr"].clip(upper=LONGEST_LIFE_YR),
    )
    of_member = (
        *(listings.MEMBER, Column("grade", "Last grade", "word"), listings.BETA),
        *(listings.REPAIR_DUE, listings.REMAINING_LIFE, listings.BASIS),
    )
    work = (listings.YEAR, listings.MEMBER, listings.ACTION, listings.COST)
    done = view.events.assign(year=view.events["date"].dt.year, basis=view.events["origin"])
    return {
        "facts": _Table(view.bridges, _FACTS),
        "members": _Table(members, of_member, ("scale", "band", "origin", "rate", "repair_beta")),
        "grades": _Table(view.inspections, (listings.MEMBER,), ("time", "step", "scale")),
        "done": _Table(done, (*work, listings.BASIS)),
        "planned": _Table(
            view.programme.sort_values("year", kind="stable"),
            (*work[:2], listings.TREATMENT, listings.COST, listings.REASON),
        ),
        "missed": _Table(view.unfunded, (listings.BEST_OPTION, listings.COST, listings.REASON)),
        "ways": _ways(view.maintenance),
    }


def _ways(maintenance: pd.DataFrame) -> _Table:
    figures = maintenance.drop(columns=["bridge", "member"]).round().astype(int)
    return _Table(figures.assign(bridge=maintenance["bridge"]), (), tuple(figures.columns))


def _bridge_files(view: RunView) -> Iterator[tuple[str, str]]:
    """bridge.js has what all bridges' pages share, and each bridge-N.js the rows of some of them."""
    language = view.language
    tables = _bridge_tables(view)
    bands = view.bands[view.bands["band"].isin(view.members["band"])]
    steps = bands.groupby("band")[["best_step", "median_step", "worst_step"]].agg(list)
    shared = {
        "heads": {name: table.head(view) for name, table in tables.items()},
        "now": decimal_year(view.as_of),
        "bandYears": bands["years_ahead"].unique().tolist(),
        "bands": dict(zip(steps.index.tolist(), steps.to_numpy().tolist(), strict=True)),
        "rules": view.used.reliability.model_dump(),
        "rateUnit": _RATE_UNIT,
        "shard": _SHARD_BRIDGES,
        "scales": {name: list(map(language.word, scale.grades)) for name, scale in SCALES.items()},
        "ways": {scenario.key: language(name) for name, scenario in MAINTENANCE_SCENARIOS.items()},
        "studies": [
            (study.get("bridge_id"), study.get("title"), f"study-{number}.html")
            for number, study in enumerate(view.studies["result"], 1)
        ],
    }
    yield "bridge.js", f"bms.data.bridge = {json.dumps(shared, separators=(',', ':'))};"
    frames = {name: table.values(view).sort_values("at", kind="stable") for name, table in tables.items()}
    for shard, first in enumerate(range(0, len(view.bridges), _SHARD_BRIDGES)):
        parts = []
        for name, frame in frames.items():
            start, end = np.searchsorted(frame["at"], [first, first + _SHARD_BRIDGES])
            parts.append(f"{name}: {_json_rows(frame.iloc[start:end], 3)}")
        yield f"bridge-{shard}.js", f"bms.data.shard = {{{', '.join(parts)}}};"


def script_settings(view: RunView) -> dict[str, Any]:
    """The words and colours that the browser's scripts need."""
    language = view.language
    words = {
        "search": language("Search by number or name"),
        "all": language("All"),
        "action": language("Action"),
        "more": language("Show more"),
        "shown": language("{shown} of {total} shown"),
        "sum": language("costing {money}"),
        "none": language("None."),
        "map": language("Map of the bridges that match. Click one to open it."),
        "unknown": language("There is no such bridge in this report."),
        "history": language("Grades, and the forecast with no work"),
        "band": language(
            "Dots are inspections. The dashed line is the median forecast, and the band holds 80% of outcomes."
        ),
        "median": language("Median"),
        "observed": language("Observed"),
        "profile": language("Reliability index, with no work"),
        "repair": language("Repair level"),
        "replace": language("Replacement level"),
        "members": language("Members"),
        "done": language("Work done"),
        "planned": language("Work planned"),
        "missed": language("Unfunded"),
        "studies": language("Studies"),
        "ways": language("Ways to maintain the weakest member"),
        "way": language("Scenario"),
        "life": language("Years to replacement"),
        "gained": language("Years gained"),
        "cost": language("Discounted cost"),
        "inferred": language("inferred"),
    }
    return {
        "words": words,
        "actions": {action: language(action) for action in ACTIONS},
        "colours": CONDITION_COLOURS,
        "classes": {name: language(name) for name in (*CLASSES, "ungraded")},
    }
