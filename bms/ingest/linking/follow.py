"""Following the sites of one authority from dump to dump. A site outlasts the bridges that stand on it."""

from collections import defaultdict

import numpy as np
import pandas as pd

from bms.domain.arrays import stacked
from bms.ingest.linking.matching import NO_PAIRS, id_key, match

# A register with no year describes the present, so it is read after every dump.
UNDATED = 9999
_MOST_REMOVED = 0.2
# Korea's lists are compiled from each owner's return. If all of this many bridges are missing, so is a return.
_WHOLE_RETURN = 10
# Where two formats describe a bridge in one year, the later of these has the last word.
_FORMATS = ("korea-census", "infobridge", "bridges", "korea-standard", "nbi")
_BIT = {name: 1 << at for at, name in enumerate(_FORMATS)}
# A dump can show a bridge gone only if it is of a kind that listed it. The NBI lists all that InfoBridge does.
_SPEAKS_FOR = _BIT | {"nbi": _BIT["nbi"] | _BIT["infobridge"]}


class Follower:
    """Reads the dumps of one authority in order of year. A site is labelled by its first sighting.

    Afterwards `dumps` hold the sightings in force, each with its `site`; `doubts` the matches to review; `notes` the
    warnings by import; and `applied` the labels of the decisions that found their bridges.
    """

    def __init__(self, sightings: pd.DataFrame, rejected: pd.DataFrame, decisions: pd.DataFrame) -> None:
        """`sightings` carry their import's year, format, coverage and `source`."""
        self._rejected, self._decisions = rejected, decisions
        self.dumps: list[pd.DataFrame] = []
        self.doubts: list[pd.DataFrame] = []
        self.notes: dict[int, list[str]] = defaultdict(list)
        self.applied: set[int] = set()
        sightings = sightings.assign(listed_in=sightings["format"].map(_BIT))
        # The latest sighting of each site, with the last year in which it was known to stand.
        self._known = sightings.iloc[:0].assign(present=0.0, gone_by=np.nan, gone_import=np.nan)
        for year, rows in sightings.groupby("year"):
            self._read(year, rows)

    def gone(self) -> pd.DataFrame:
        """By site: `after` and `by`, the years between which it vanished for good, and the import that shows it."""
        gone = self._known.dropna(subset="gone_by")[["present", "gone_by", "gone_import"]]
        return gone.set_axis(["after", "by", "import_id"], axis="columns")

    def _read(self, year: float, rows: pd.DataFrame) -> None:
        dump, known = self._one_dump(rows), self._known
        pairs = self._match(dump, known, year, self.dumps)
        site = pairs.reindex(dump.index).fillna(dump.index.to_series()).astype(int)
        earlier = self._rejected[self._rejected["year"] < year]
        self.dumps.append(dump.assign(site=site, damaged_in=_damaged_in(dump.drop(pairs.index), earlier)))

        absent = known.drop(pairs)
        excused = _damaged_in(absent, self._rejected[self._rejected["import_id"].isin(rows["import_id"])]).notna()
        absent.loc[excused, ["present", "gone_by", "gone_import"]] = year, np.nan, np.nan
        missing = absent[~excused & absent["gone_by"].isna() & absent["removed_year"].isna()]
        gone = self._shown_gone(missing, known[known["gone_by"].isna()], pairs, dump)
        absent.loc[gone, ["gone_by", "gone_import"]] = year, dump["import_id"].max()

        seen = dump.set_axis(site.to_numpy()).assign(present=float(year), gone_by=np.nan, gone_import=np.nan)
        seen["listed_in"] = seen["listed_in"] | known["listed_in"].reindex(seen.index, fill_value=0)
        self._known = stacked([absent, seen])

    def _one_dump(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Join the files of one year. A later file corrects the bridges that it lists, and a whole one replaces all."""
        if rows["source"].nunique() == 1:
            return rows
        (_, dump), *later_files = rows.groupby(["listed_in", "source"])
        for (bit, _), later in later_files:
            pairs = self._match(later, dump, later["year"].iloc[0], [dump.assign(site=dump.index)])
            rest = dump.drop(pairs)
            excused = _damaged_in(rest, self._rejected[self._rejected["import_id"].isin(later["import_id"])]).notna()
            rest = rest.drop(self._shown_gone(rest[~excused], dump, pairs, later))
            # Another kind of list adds to what this one says; it is not corrected by it.
            other = pairs[dump.loc[pairs, "listed_in"].to_numpy() != bit]
            if superseded := len(dump) - len(rest) - len(other):
                message = f"supersedes {superseded:,} rows loaded earlier for the same period"
                self.notes[later["import_id"].max()].append(message)
            if len(other):
                earlier = dump.loc[other].set_axis(other.index).reindex(later.index)
                later = later.where(later.notna() | earlier.isna(), earlier)
                later["listed_in"] |= earlier["listed_in"].fillna(0).astype(int)
            dump = pd.concat([rest, later]) if len(rest) else later
        return dump

    def _match(self, new: pd.DataFrame, known: pd.DataFrame, year: float, history: list[pd.DataFrame]) -> pd.Series:
        if known.empty:
            return NO_PAIRS
        rulings = self._rulings(new, year, history)
        matches = match(new, known, rulings)
        if impossible := self._listed_together(new, known, matches.pairs):
            matches = match(new, known, dict.fromkeys(impossible, False) | rulings)
        if len(matches.doubts):
            self.doubts.append(matches.doubts.assign(year=int(year), authority=new["authority"].iloc[0]))
        return matches.pairs

    def _listed_together(self, new: pd.DataFrame, known: pd.DataFrame, pairs: pd.Series) -> list[tuple[int, int]]:
        """Renumberings that cannot be: the new number was on a damaged row of a dump that also had the old one."""
        if self._rejected.empty:
            return []
        later, earlier = new.loc[pairs.index], known.loc[pairs].set_axis(pairs.index)
        renumbered = later[~later["id_generated"] & (later["bridge_id"] != earlier["bridge_id"])]
        renumbered = renumbered[id_key(renumbered["bridge_id"]) != id_key(earlier.loc[renumbered.index, "bridge_id"])]
        together = _damaged_in(renumbered, self._rejected) == earlier.loc[renumbered.index, "year"]
        return list(pairs[together.index[together]].items())

    def _rulings(self, new: pd.DataFrame, year: float, history: list[pd.DataFrame]) -> dict[tuple[int, int], bool]:
        """The decisions that bear on this dump, as pairs of labels.

        A decision names the year in which the change showed. It holds for other years as well, in case a dump between
        the two is loaded later, unless the old number is still in use there.
        """
        if self._decisions.empty or not history:
            return {}
        row_of = dict(zip(new["bridge_id"], new.index, strict=True))
        site_of = {name: site for dump in history for name, site in zip(dump["bridge_id"], dump["site"], strict=True)}
        rulings: dict[tuple[int, int], bool] = {}
        for each in self._decisions.itertuples():
            bears = each.year == year or (each.earlier_id not in row_of and each.later_id not in site_of)
            if bears and each.later_id in row_of and each.earlier_id in site_of:
                pair = row_of[each.later_id], site_of[each.earlier_id]
                rulings.pop(pair, None)
                rulings[pair] = each.same
                self.applied.add(each.Index)
        return rulings

    def _shown_gone(
        self, missing: pd.DataFrame, standing: pd.DataFrame, pairs: pd.Series, dump: pd.DataFrame
    ) -> pd.Index:
        """Those of `missing` that the dump shows to be gone: it covers their region, and does not look cut short."""
        if missing.empty:
            return missing.index
        dump = dump[["import_id", "year", "format", "coverage", "bridge_id", "region"]]
        standing = standing[["listed_in", "region", "owner", "id_generated"]]
        # Whatever the dump covers, a number now held by another bridge is no longer this one's.
        displaced = missing.index[missing["bridge_id"].isin(dump["bridge_id"]) & ~missing["id_generated"]]
        whole = dump[(dump["coverage"] != "partial") & (dump["year"] != UNDATED)]
        speaks_for = np.bitwise_or.reduce([0, *whole["format"].map(_SPEAKS_FOR).unique()])
        if (whole["coverage"] == "complete").any():
            return displaced.union(missing.index)
        standing = standing[standing["listed_in"] & speaks_for > 0].assign(
            region=lambda rows: rows["region"].astype(str)
        )
        listed = standing.index.isin(pairs[pairs.index.isin(whole.index)])
        # A region that was renamed is still covered, as its bridges show.
        covered = standing["region"].isin(
            [*whole["region"].astype(str).unique(), *standing.loc[listed, "region"].unique()]
        )
        returns = pd.Series(listed, standing.index).groupby([standing["region"], standing["owner"].astype(str)])
        no_return = standing["id_generated"] & ~returns.transform("any") & (returns.transform("size") >= _WHOLE_RETURN)
        before = standing.loc[covered, "region"]
        region = before[before.index.isin(missing.index)]

        lost = region.value_counts()
        lost = lost[(lost > _MOST_REMOVED * before.value_counts()[lost.index]) & self._suspect(lost, before)]
        doubted = region.isin(lost.index) | no_return[region.index]
        if doubted.any():
            places = ", ".join(sorted(set(region[doubted]) - {"None", "nan"})[:5]) or "the network"
            self.notes[dump["import_id"].max()].append(
                f"lacks {doubted.sum():,} bridges of {places}, over a fifth of a region or all of an owner's, so it is "
                "taken as partial and they stay in service; if they are really gone, load it again with --complete"
            )
        return displaced.union(region.index[~doubted])

    @staticmethod
    def _suspect(lost: pd.Series, before: pd.Series) -> pd.Series:
        """A few removals can be a fifth of a very small region; they are doubted only if the whole dump looks short."""
        return (lost >= _WHOLE_RETURN) | (lost.sum() > _MOST_REMOVED * len(before))


def _damaged_in(sites: pd.DataFrame, rejected: pd.DataFrame) -> pd.Series:
    """The first year in which each site's row was among the `rejected`, if it was."""
    if rejected.empty:
        return pd.Series(np.nan, index=sites.index)
    names = sites["bridge_id"].mask(sites["id_generated"], sites["name"])
    return id_key(names).map(rejected.groupby(id_key(rejected["bridge_id"]))["year"].min()).astype(float)
