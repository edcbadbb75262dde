"""Following the sites of one authority from dump to dump. A site outlasts the bridges that stand on it."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from bms.ingest.matching import id_key, match

# A register with no year describes the present, so it is read after every dump.
UNDATED = 9999
_MOST_REMOVED = 0.2


@dataclass
class Followed:
    """`sightings` are those not superseded, each with its `site`.

    `gone`, by site: `after` and `by`, the years of the dumps between which it vanished for good, and the `import_id`
    of the second. `notes` are warnings by import.
    """

    sightings: pd.DataFrame
    gone: pd.DataFrame
    notes: dict[int, list[str]] = field(default_factory=dict)


def follow(sightings: pd.DataFrame, rejected: pd.DataFrame) -> Followed:
    """`sightings` carry their import's `year` and `coverage`. A site is labelled by its first sighting."""
    notes: dict[int, list[str]] = defaultdict(list)
    # The latest sighting of each site, with the last year in which it was known to stand.
    known = sightings.iloc[:0].assign(present=0.0, gone_by=np.nan, gone_import=np.nan)
    kept = []
    for year, rows in sightings.groupby("year"):
        damaged = rejected[rejected["import_id"].isin(rows["import_id"])]
        dump = _one_dump(rows, damaged, notes)
        pairs = match(dump, known)
        site = pairs.reindex(dump.index).fillna(dump.index.to_series()).astype(int)
        kept.append(dump.assign(site=site))

        standing = known["gone_by"].isna()
        absent = known.drop(pairs)
        excused = _named_in(absent, damaged)
        absent.loc[excused, ["present", "gone_by", "gone_import"]] = year, np.nan, np.nan
        missing = absent[~excused & absent["gone_by"].isna() & absent["removed_year"].isna()]
        if year != UNDATED:
            gone = _shown_gone(missing, known[standing], dump, notes)
            absent.loc[gone, ["gone_by", "gone_import"]] = year, dump["import_id"].max()
        seen = dump.set_axis(site.to_numpy()).assign(present=float(year), gone_by=np.nan, gone_import=np.nan)
        known = pd.concat([absent, seen]) if len(absent) else seen

    gone_sites = known.dropna(subset="gone_by")[["present", "gone_by", "gone_import"]]
    return Followed(pd.concat(kept), gone_sites.set_axis(["after", "by", "import_id"], axis="columns"), dict(notes))


def _one_dump(rows: pd.DataFrame, damaged: pd.DataFrame, notes: dict[int, list[str]]) -> pd.DataFrame:
    """Join the files of one year. A later file corrects the bridges that it lists, and a whole one replaces all."""
    (_, dump), *later_files = rows.groupby("import_id")
    for import_id, later in later_files:
        rest = dump.drop(match(later, dump))
        if later["year"].iloc[0] != UNDATED:
            missing = rest[~_named_in(rest, damaged[damaged["import_id"] == import_id])]
            rest = rest.drop(_shown_gone(missing, dump, later, notes))
        if len(rest) < len(dump):
            notes[import_id].append(f"supersedes {len(dump) - len(rest):,} rows loaded earlier for the same period")
        dump = pd.concat([rest, later])
    return dump


def _named_in(sites: pd.DataFrame, damaged: pd.DataFrame) -> pd.Series:
    return id_key(sites["bridge_id"]).isin(id_key(damaged["bridge_id"]))


def _shown_gone(
    missing: pd.DataFrame, standing: pd.DataFrame, dump: pd.DataFrame, notes: dict[int, list[str]]
) -> pd.Index:
    """Those of `missing` that the dump shows to be gone: it covers their region, and does not look cut short."""
    if (dump["coverage"] == "complete").any():
        return missing.index
    covered = dump.loc[dump["coverage"] != "partial", "region"].fillna("")
    before, region = standing["region"].fillna(""), missing["region"].fillna("")
    before, region = before[before.isin(covered)], region[region.isin(covered)]
    if len(region) <= _MOST_REMOVED * len(before):
        return region.index
    lost = region.value_counts()
    lost = lost[lost > _MOST_REMOVED * before.value_counts()[lost.index]]
    places = ", ".join(filter(None, sorted(lost.index)[:5])) or "the network"
    notes[dump["import_id"].max()].append(
        f"lacks {lost.sum():,} bridges of {places}, over a fifth, so it is taken as partial and they stay in service; "
        "if they are really gone, load it again with --complete"
    )
    return region.index[~region.isin(lost.index)]
