"""The data files from which the browser builds long lists and each bridge's page.

They are scripts, because a page opened from a folder may not fetch anything else.
"""

import datetime as dt
from collections.abc import Iterator
from typing import Any

from bms.domain.members import ACTIONS
from bms.domain.scales import CLASSES
from bms.domain.time import FURTHEST_SHOWN_YR
from bms.reports import listings, needs, plans, safety
from bms.reports.charts import CONDITION_COLOURS
from bms.reports.document import Listing
from bms.reports.html import bridge, bridge_map, project_sheets
from bms.reports.html.rows import SHARD_BRIDGES, Rows, naming_files
from bms.reports.view import RunView


def _part_of(listing: Listing, keys: str, hidden: tuple[str, ...] = ()) -> Rows:
    columns = {column.key: column for column in (listings.REGION, listings.DISTRICT, *listing.columns)}
    return Rows(listing.frame, tuple(columns[key] for key in keys.split()), hidden)


def data_files(view: RunView) -> Iterator[tuple[str, str]]:
    """The name and the script of each data file."""
    place = "bridge_id name region district owner"
    lists = {
        "projects": _part_of(
            listings.projects(view), f"year {place} work cost standing benefit reason", ("actions", "safety")
        ),
        "unfunded": _part_of(listings.unfunded(view), f"{place} condition work cost benefit reason", ("safety",)),
        "needs": _part_of(
            needs.listing(view),
            "due_year bridge_id name district owner member work cost cause status planned_year reason",
            ("safety",),
        ),
        "alerts": _part_of(safety.alerts(view), f"{place} condition alert detail urgency answered_in", ("safety",)),
        "inspections": _part_of(
            safety.inspections_due(view), f"{place} condition inspection last_date due_date inspection_status"
        ),
    }
    lists |= {name: Rows(listing.frame, listing.columns) for name, listing in plans.long_lists(view).items()}
    for name, table in lists.items():
        yield f"{name}.js", table.script(view, name)
    yield from naming_files(view)
    yield from bridge_map.data_files(view)
    yield from bridge.data_files(view)
    yield from project_sheets.data_files(view)


def script_settings(view: RunView) -> dict[str, Any]:
    """The words and colours that the browser's scripts need."""
    language = view.language
    words = {
        "search": language("Search by number, name or district"),
        "all": language("All"),
        "action": language("Action"),
        "more": language("Show more"),
        "shown": language("{shown} of {total} shown"),
        "sum": language("costing {money}"),
        "none": language("None."),
        "map": language("Map of the bridges that match. Click one to open it."),
        "far": language("over {n}", n=FURTHEST_SHOWN_YR),
        "notDue": language("not within {n} years", n=FURTHEST_SHOWN_YR),
        "find": language("Find a bridge"),
        "gone": language(
            "This report has no bridge {identifier}. It may have been removed or replaced, or belong to another "
            "owner's or region's report."
        ),
        "several": language("Several bridges go by the number {identifier}. Choose one:"),
        "renumbered": language("The bridge that had the number {identifier} now has the number {now}."),
        "reused": language("The number {identifier} once belonged to another bridge, which is now:"),
        "sheetsOfYear": language("Sheets to print, one page for each project that starts in:"),
        "byRegion": language("The sheets of a year are printed by region. Open a region's Programme page."),
        "incomplete": language("A file of this report is missing. Copy the whole folder, or run bms again."),
    }
    return {
        "words": words,
        "months": [language.month(dt.date(2000, month, 1)).replace("2000", "{year}") for month in range(1, 13)],
        "shard": SHARD_BRIDGES,
        "furthestYr": FURTHEST_SHOWN_YR,
        "actions": {action: language(action) for action in ACTIONS},
        "colours": CONDITION_COLOURS,
        "classes": {name: language(name) for name in (*CLASSES, "ungraded")},
    }
