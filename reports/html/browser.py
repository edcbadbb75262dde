"""The data files from which the browser builds long lists and each bridge's page.

They are scripts, because a page opened from a folder may not fetch anything else.
"""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from bms.condition.forecast import grade_bands
from bms.domain.members import ACTIONS, SYSTEM
from bms.domain.scales import CLASSES, SCALES
from bms.domain.time import decimal_year
from bms.reliability.curves import scenarios
from bms.reports import listings
from bms.reports.charts import CONDITION_COLOURS
from bms.reports.document import TEXT_KINDS, Column, Listing
from bms.reports.view import RunView
from bms.settings.parameters import Reliability

SHARD = 500
_BAND_YEARS = np.arange(0, 21, 2, dtype=np.float64)
_FACTS = (
    *(listings.BRIDGE, listings.NAME, Column("condition", "Condition", "word"), Column("region", "Region")),
    *(Column("district", "District"), Column("owner", "Owner", "word"), Column("built_year", "Built", "year")),
    *(
        Column("structure_type", "Type", "word"),
        Column("material", "Material", "word"),
        Column("length_m", "Length (m)", "count"),
    ),
    *(Column("deck_area_m2", "Deck area (m²)", "count"), Column("adt", "Vehicles a day", "count")),
    *(Column("inspected", "Inspected", "date"), Column("inspection_due", "Inspection due", "date"), listings.BETA),
)


def _values(c: RunView, frame: pd.DataFrame, column: Column) -> pd.Series:
    values = frame[column.key]
    if column.kind == "date":
        return pd.Series(values.to_numpy().astype("datetime64[M]").astype(str), values.index).where(values.notna())
    return column.words(values, c.t) if column.kind in TEXT_KINDS else values


def _json(c: RunView, frame: pd.DataFrame, columns: tuple[Column, ...], hidden: tuple[str, ...] = ()) -> pd.DataFrame:
    """Each row starts with its bridge's place in the list of bridges."""
    shown = {each.key: _values(c, frame, each) for each in columns}
    return pd.DataFrame(
        {"at": c.bridges.index.get_indexer(frame["bridge"]), **shown, **frame[list(hidden)]}, index=frame.index
    )


def _head(c: RunView, columns: tuple[Column, ...], hidden: tuple[str, ...] = ()) -> list[dict[str, str]]:
    shown = [{"key": each.key, "title": each.title(c.t), "kind": each.kind} for each in columns]
    return [{"key": "at"}, *shown, *({"key": key} for key in hidden)]


def _rows(frame: pd.DataFrame, digits: int = 2) -> str:
    return frame.to_json(orient="values", force_ascii=False, double_precision=digits)


def _table(c: RunView, name: str, listing: Listing, keys: str, hidden: tuple[str, ...] = ()) -> tuple[str, str]:
    columns = tuple(each for each in listing.columns if each.key in keys.split())
    rows = _rows(_json(c, listing.frame, columns, hidden), 4 if name == "bridges" else 0)
    return f"{name}.js", f"bms.data.{name} = {{columns: {json.dumps(_head(c, columns, hidden))}, rows: {rows}}};"


def data_files(c: RunView) -> Iterator[tuple[str, str]]:
    place = "bridge_id name region owner"
    yield _table(c, "projects", listings.projects(c), f"year {place} work cost benefit reason", ("actions", "safety"))
    yield _table(c, "unfunded", listings.unfunded(c), f"{place} condition work cost benefit reason", ("safety",))
    yield _table(c, "inspections", listings.inspections_due(c), f"{place} condition inspected inspection_due state")
    everything = listings.bridges(c)
    mapped = Listing(
        "", c.bridges.assign(colour=c.bridges["condition"], district_name=c.bridges["district"]), everything.columns
    )
    hidden = ("colour", "latitude", "longitude", "former_ids", "district_name")
    yield _table(c, "bridges", mapped, f"{place} built_year condition adt repair_year planned_year", hidden)
    yield from _shards(c)


def _shards(c: RunView) -> Iterator[tuple[str, str]]:
    t, now, rules = c.t, decimal_year(c.as_of), Reliability(**c.details["reliability"])
    members = c.grades[["bridge", "member", "grade", "cost_share"]].assign(
        scale=c.model.starts["scale"], band=grade_bands(c.model, now + _BAND_YEARS)
    )
    members = members.merge(c.profiles[c.profiles["member"] != SYSTEM]).sort_values(
        ["bridge", "in_system", "beta"], ascending=[True, False, True]
    )
    members = members.assign(rate=1e6 * members["rate"], remaining_life_yr=members["remaining_life_yr"].clip(upper=100))
    weakest = members.drop_duplicates("bridge")
    age, rate = now - weakest["origin"].to_numpy(), weakest["rate"].to_numpy() / 1e6
    ways = scenarios(
        age.clip(0),
        rate,
        weakest["repair_beta"].to_numpy(),
        rules,
        c.settings.treatments,
        c.details["programme"]["discount_rate"],
    )
    value = weakest["bridge"].map(c.standing["value"]) * weakest["cost_share"]
    figures = (
        np.column_stack([each for way in ways.values() for each in (way.life_yr, way.cost * value)]).round().astype(int)
    )
    work = (Column("year", "Year", "year"), listings.MEMBER, Column("action", "Action", "word"), listings.COST)
    due = (
        Column("repair_year", "Repair due", "year"),
        Column("remaining_life_yr", "Remaining life (yr, up to 100)", "count"),
    )
    tables = {
        "facts": (c.bridges, _FACTS, ()),
        "members": (
            members,
            (listings.MEMBER, Column("grade", "Last grade", "word"), listings.BETA, *due, listings.BASIS),
            ("scale", "band", "origin", "rate", "repair_beta"),
        ),
        "grades": (c.inspections, (listings.MEMBER,), ("time", "step", "scale")),
        "done": (c.events.assign(year=c.events["date"].dt.year, basis=c.events["origin"]), (*work, listings.BASIS), ()),
        "planned": (c.programme.sort_values("year", kind="stable"), (*work, listings.REASON), ()),
        "missed": (c.unfunded, (Column("work", "Best option", "word"), listings.COST, listings.REASON), ()),
    }
    frames = {name: _json(c, *each).sort_values("at", kind="stable") for name, each in tables.items()}
    frames["ways"] = pd.DataFrame(figures).assign(at=c.bridges.index.get_indexer(weakest["bridge"]))[
        ["at", *range(figures.shape[1])]
    ]
    heads = {name: _head(c, columns, hidden) for name, (_, columns, hidden) in tables.items()}
    tied = [
        (each.get("bridge_id"), each.get("title"), f"study-{at}.html") for at, each in enumerate(c.studies["result"], 1)
    ]
    shared = {
        "heads": heads,
        "now": now,
        "bandYears": _BAND_YEARS.tolist(),
        "rules": rules.model_dump(),
        "shard": SHARD,
    }
    shared |= {
        "ladders": {name: list(map(t.word, each.grades)) for name, each in SCALES.items()},
        "ways": list(map(t, ways)),
        "studies": tied,
    }
    yield "bridge.js", f"bms.data.bridge = {json.dumps(shared)};"
    edges = np.arange(0, len(c.bridges) + SHARD, SHARD)
    cuts = {name: np.searchsorted(frame["at"], edges) for name, frame in frames.items()}
    for at in range(len(edges) - 1):
        parts = (
            f"{name}: {_rows(frame.iloc[cuts[name][at] : cuts[name][at + 1]], 3)}" for name, frame in frames.items()
        )
        yield f"bridge-{at}.js", f"bms.data.shard = {{{', '.join(parts)}}};"


def script_settings(c: RunView) -> dict[str, Any]:
    """What site.js needs of the language."""
    t = c.t
    words = {
        **{"search": t("Search by number or name"), "all": t("All"), "action": t("Action"), "more": t("Show more")},
        **{"shown": t("{shown} of {total} shown"), "sum": t("costing {money}"), "none": t("None.")},
        **{
            "map": t("Map of the bridges that match. Click one to open it."),
            "unknown": t("There is no such bridge in this report."),
        },
        **{
            "history": t("Grades, and the forecast with no work"),
            "band": t(
                "Dots are inspections. The dashed line is the median forecast, and the band holds 80% of outcomes."
            ),
            "median": t("Median"),
            "found": t("Observed"),
        },
        **{
            "profile": t("Reliability index, with no work"),
            "repair": t("Repair level"),
            "replace": t("Replacement level"),
        },
        **{
            "members": t("Members"),
            "done": t("Work done"),
            "planned": t("Work planned"),
            "missed": t("Unfunded"),
            "studies": t("Studies"),
        },
        **{"ways": t("Ways to maintain the weakest member"), "way": t("Scenario"), "life": t("Years to replacement")},
        **{"gained": t("Years gained"), "cost": t("Discounted cost"), "inferred": t("inferred")},
    }
    return {
        "words": words,
        "actions": {each: t(each) for each in ACTIONS},
        "colours": CONDITION_COLOURS,
        "classes": {each: t(each) for each in (*CLASSES, "ungraded")},
    }
