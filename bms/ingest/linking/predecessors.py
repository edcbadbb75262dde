"""Rows for a removed bridge whose identifier a newer bridge in the same file now has.

They would spoil the matching by identifier, so they are set apart for it and put back afterwards.
"""

import numpy as np

from bms.domain.arrays import stacked
from bms.domain.tables.linking import DatedSightings, SitedSightings
from bms.domain.time import MID_YEAR

_IDENTIFIER_IN_FILE = ["import_id", "authority", "bridge_id"]


def split_off_predecessors(sightings: DatedSightings) -> tuple[DatedSightings, DatedSightings]:
    """The sightings without the predecessors, and the predecessors."""
    if sightings["removed_year"].isna().all():
        return sightings, sightings[:0]
    repeated = sightings[sightings.duplicated(_IDENTIFIER_IN_FILE, keep=False)].fillna({"removed_year": np.inf})
    last_removal = repeated.groupby(_IDENTIFIER_IN_FILE)["removed_year"].transform("max")
    earlier = repeated.index[repeated["removed_year"] < last_removal]
    return sightings.drop(earlier), sightings.loc[earlier]


def restore_predecessors(sightings: SitedSightings, predecessors: DatedSightings) -> SitedSightings:
    """Put each predecessor on its successor's site, half a year before its removal, where no dump can lie."""
    if predecessors.empty:
        return sightings
    rows = predecessors.merge(sightings[[*_IDENTIFIER_IN_FILE, "site"]], on=_IDENTIFIER_IN_FILE)
    rows = rows.assign(year=rows["removed_year"] - MID_YEAR).drop_duplicates(["site", "removed_year"], keep="last")
    return stacked([rows.assign(damaged_in=np.nan), sightings])
