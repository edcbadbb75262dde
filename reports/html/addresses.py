"""The addresses of bridges, and the directory in which the browser looks them up.

A bridge's address is that of the report's first page, with the identifier and the authority as its query. The first
page outside the dated folders is always that of the newest report, so an address there outlasts the report.
"""

import zlib
from collections.abc import Iterator
from urllib.parse import urlencode

import numpy as np
import pandas as pd

from bms.domain.arrays import stacked
from bms.domain.identifiers import id_key
from bms.reports import listings
from bms.reports.folder import PAGE
from bms.reports.html.packing import packed
from bms.reports.view import RunView

# About so many bridges share one file of the directory.
_FILE_BRIDGES = 10_000


def address_of(view: RunView, bridge: int) -> str:
    """From the top folder of the report."""
    standing = view.standing
    query = {"bridge": standing.at[bridge, "bridge_id"], "authority": standing.at[bridge, "authority"]}
    return f"{PAGE}?{urlencode(query)}"


def region_folders(view: RunView) -> dict[str, str]:
    """The folder of each region, if the report is split."""
    return listings.region_folders(view) if view.is_split else {}


def file_count(view: RunView) -> int:
    """How many files the directory has."""
    return len(view.standing) // _FILE_BRIDGES + 1


def data_files(view: RunView) -> Iterator[tuple[str, str]]:
    """The directory. The CRC-32 of an identifier's key gives the file that lists it.

    A row has an identifier, the present one if that is a former one, the authority, the region whose folder has the
    bridge, and its place in that folder's list of bridges.
    """
    standing = view.standing
    region = view.regions if view.is_split else pd.Series("", standing.index)
    present = pd.DataFrame(
        {
            "identifier": standing["bridge_id"],
            "renumbered_to": None,
            "authority": standing["authority"],
            "region": region,
            "at": region.groupby(region).cumcount(),
        }
    )
    former_ids = standing["former_ids"].dropna().astype(str).str.split("; ").explode()
    former = present.loc[former_ids.index]
    former = former.assign(renumbered_to=former["identifier"].to_numpy(), identifier=former_ids.to_numpy())
    rows = stacked([present, former])
    files = file_count(view)
    file_of_row = np.array([zlib.crc32(key.encode()) % files for key in id_key(rows["identifier"])])
    columns = [rows[name].to_numpy() for name in rows]
    for number in range(files):
        listed = np.flatnonzero(file_of_row == number)
        yield f"addresses-{number}.js", f"bms.data.addresses = {packed([cells[listed] for cells in columns], 0)};"
