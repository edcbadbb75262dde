"""Whether the bridges that a dump lacks are gone, or the dump is only partial."""

from dataclasses import dataclass

import pandas as pd

from bms.domain.messages import Message
from bms.domain.messages import linking as messages
from bms.domain.tables.linking import DatedSightings, KnownSites

# A register with no year describes the present, so it is read after every dump.
UNDATED = 9999
# A dump that lacks a larger share of a region is taken as partial.
LARGEST_SHARE_REMOVED = 0.2
# Fewer bridges than this can be a large share of a region, or all that an owner has, and still be gone.
MANY_BRIDGES = 10
_REGIONS_NAMED = 5


@dataclass(frozen=True)
class Removals:
    """The labels of the bridges that are gone, and a warning if others were kept because the dump looks partial."""

    gone: pd.Index
    warning: Message | None = None


def shows_removals(dump: DatedSightings) -> pd.Series:
    """Whether each row is from a file that can show a bridge gone: one that has a year, and is not partial."""
    return (dump["coverage"] != "partial") & (dump["year"] != UNDATED)


def removals(
    missing: DatedSightings | KnownSites, expected: DatedSightings | KnownSites, pairs: pd.Series, dump: DatedSightings
) -> Removals:
    """Those of the `missing` bridges that a dump shows to be gone: it covers their region, and does not look partial.

    expected: the bridges that stood before, as far as a dump of this format lists them.
    pairs: for the label of each row of the dump that was matched, the label of its bridge.
    """
    # Whatever the dump covers, a number now held by another bridge is no longer this one's.
    displaced = missing.index[missing["bridge_id"].isin(dump["bridge_id"]) & ~missing["id_generated"]]
    whole = dump.loc[shows_removals(dump), ["coverage", "region"]]
    if (whole["coverage"] == "complete").any():
        return Removals(displaced.union(missing.index))

    region = expected["region"].astype(str)
    listed = pd.Series(expected.index.isin(pairs[pairs.index.isin(whole.index)]), expected.index)
    # A region that was renamed is still covered, as its bridges show.
    covered = region[region.isin([*whole["region"].astype(str).unique(), *region[listed].unique()])]
    lost = covered[covered.index.isin(missing.index)]

    # Korea's lists are compiled from each owner's return, so all the bridges of an owner can be missing by mistake.
    by_owner = listed.groupby([region, expected["owner"].astype(str)])
    no_return = expected["id_generated"] & ~by_owner.transform("any") & (by_owner.transform("size") >= MANY_BRIDGES)
    doubted = lost.isin(_regions_cut_short(lost, covered)) | no_return[lost.index]
    gone = displaced.union(lost.index[~doubted])
    if not doubted.any():
        return Removals(gone)
    # A missing region became one of these two texts above.
    names = sorted(set(lost[doubted]) - {"None", "nan"})[:_REGIONS_NAMED]
    regions = ", ".join(names) or messages.THE_NETWORK()
    return Removals(gone, messages.TAKEN_AS_PARTIAL(n=doubted.sum(), regions=regions))


def _regions_cut_short(lost: pd.Series, covered: pd.Series) -> pd.Index:
    """The regions that lost too large a share, given the region of each `lost` bridge and of each `covered` one."""
    lost_count = lost.value_counts()
    large_share = lost_count > LARGEST_SHARE_REMOVED * covered.value_counts()[lost_count.index]
    # A few removals can be a fifth of a very small region; they are doubted only if the whole dump looks short.
    dump_looks_short = len(lost) > LARGEST_SHARE_REMOVED * len(covered)
    return lost_count.index[large_share & ((lost_count >= MANY_BRIDGES) | dump_looks_short)]
