"""Following the sites of one authority from dump to dump. A site outlasts the bridges that stand on it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from bms.domain.arrays import by_distinct, stacked
from bms.domain.identifiers import id_key
from bms.domain.messages import Message
from bms.domain.messages import linking as messages
from bms.domain.tables import arranged, checked, from_rows
from bms.domain.tables.history import Doubts
from bms.domain.tables.linking import (
    AppliedDecisions,
    DatedRejections,
    DatedSightings,
    GoneSites,
    ImportNotes,
    KnownSites,
    Outlines,
    SitedSightings,
    SiteStates,
)
from bms.domain.tables.statements import Decisions
from bms.ingest.formats.registry import format_named, format_names
from bms.ingest.linking.bridges import still_describing
from bms.ingest.linking.filters import looks_filtered
from bms.ingest.linking.matching import NO_PAIRS, Rulings, match
from bms.ingest.linking.predecessors import split_off_predecessors
from bms.ingest.linking.previous_numbers import merged_away
from bms.ingest.linking.removals import UNDATED, removals, shows_removals


@dataclass(frozen=True)
class Followed:
    """What the followers of some authorities found. See `Follower`. The sites have labels, and no numbers yet.

    repeats: the outlines of any sightings that are left out of `sited`, since later ones describe their bridges.
    """

    sited: SitedSightings
    gone: GoneSites
    doubts: list[Doubts]
    notes: list[tuple[int, Message]]
    applied: list[int]
    repeats: Sequence[Outlines] = ()

    def only(self, rows: pd.Series) -> Self:
        """With only the sites of the flagged rows."""
        sited = self.sited[rows]
        return replace(self, sited=sited, gone=self.gone[self.gone.index.isin(sited["site"])])

    def with_sites_of(self, other: "Followed") -> Self:
        """With another's sites too, whose labels must differ from its own."""
        gone = stacked([self.gone, other.gone]).rename_axis("site")
        return replace(self, sited=stacked([self.sited, other.sited]), gone=gone)


@checked
@dataclass(frozen=True)
class FollowedDumps:
    """What a follower made of one year's dumps. Another follower can go on from it.

    dump: the sightings that no later file supersedes. predecessors: see `split_off_predecessors`.
    carried: the sightings of earlier years that are `still_describing`.
    sites: all that are known after it. listed_in: for each of those, whether each format has listed its bridge.
    doubts: the matches to review. applied: the decisions that found their bridges, by their place among the follower's.
    """

    dump: SitedSightings
    predecessors: DatedSightings
    carried: SitedSightings
    sites: SiteStates
    listed_in: pd.DataFrame
    doubts: Doubts
    notes: ImportNotes
    applied: AppliedDecisions


class Follower:
    """Reads the dumps of one authority in order of year. A site has the label of its first sighting.

    last: what was made of the year before its first, if there is one. before_last: the sightings of earlier years.
    """

    @checked
    def __init__(
        self,
        rejected: DatedRejections,
        decisions: Decisions,
        last: FollowedDumps | None = None,
        before_last: Sequence[Outlines] = (),
    ) -> None:
        self._rejected = rejected
        self._decisions = decisions.reset_index(drop=True)
        self._dumps = [*before_last, last.dump] if last else []
        self._describing = stacked([last.carried, last.dump]) if last else pd.DataFrame()
        # For each sighting of the year in hand, and for each site, whether each format has listed its bridge.
        self._listed_in = last.listed_in if last else pd.DataFrame()
        self._known: KnownSites = _known_sites(self._describing, last.sites) if last else pd.DataFrame()
        self._doubts: list[Doubts] = []
        self._notes: list[tuple[int, Message]] = []
        self._applied: set[int] = set()

    @checked
    def read(self, year: float, sightings: DatedSightings) -> FollowedDumps:
        """Follow the sites through the sightings of the next year."""
        rows, predecessors = split_off_predecessors(sightings)
        formats = sorted({*self._listed_in, *rows["format"].unique()})
        own = pd.DataFrame({name: rows["format"] == name for name in formats})
        self._listed_in = stacked([self._listed_in.reindex(columns=formats, fill_value=False), own])
        if not self._dumps:
            self._known = rows.iloc[:0].assign(last_standing=0.0, gone_by=np.nan, gone_import=np.nan)
        self._doubts = []
        self._notes = []
        self._applied = set()

        self._read(year, rows)
        self._listed_in = self._listed_in.loc[self._known.index]
        dump = self._dumps[-1]
        carried = still_describing(self._describing, dump) if len(self._describing) else dump[:0]
        self._describing = stacked([carried, dump])
        return FollowedDumps(
            dump=dump,
            carried=carried,
            predecessors=predecessors,
            sites=arranged(self._known, SiteStates).rename_axis("site"),
            listed_in=self._listed_in,
            doubts=stacked([from_rows([], Doubts), *self._doubts]),
            notes=pd.DataFrame(self._notes, columns=["import_id", "message"]),
            applied=pd.DataFrame({"label": sorted(self._applied)}, dtype=int),
        )

    def _read(self, year: float, rows: DatedSightings) -> None:
        """Match the sightings of one year with the known sites, and bring those up to date."""
        dump = self._one_dump(rows)
        known = self._known
        pairs = self._match(dump, known, year, self._dumps)
        site = pairs.reindex(dump.index).fillna(dump.index.to_series()).astype(int)
        rejected_earlier = self._rejected[self._rejected["year"] < year]
        self._dumps.append(dump.assign(site=site, damaged_in=_damaged_in(dump.drop(pairs.index), rejected_earlier)))

        absent = known.drop(pairs)
        damaged = self._on_rejected_rows(absent, rows)
        absent.loc[damaged, "last_standing"] = year
        absent.loc[damaged, ["gone_by", "gone_import"]] = np.nan
        missing = absent[~damaged & absent["gone_by"].isna() & absent["removed_year"].isna()]
        gone = self._shown_gone(missing, known[known["gone_by"].isna()], pairs, dump)
        absent.loc[gone, "gone_by"] = year
        # A bridge that is now listed as part of another leaves the inventory, but at no time was it removed.
        merged = merged_away(missing, dump)
        absent.loc[merged, "gone_by"] = UNDATED
        absent.loc[gone.union(merged), "gone_import"] = dump["import_id"].max()

        seen = dump.set_axis(site.to_numpy()).assign(last_standing=float(year), gone_by=np.nan, gone_import=np.nan)
        self._known = stacked([absent, seen])
        self._pass_on_formats(source=pairs.index, target=pd.Index(pairs))

    def _one_dump(self, rows: DatedSightings) -> DatedSightings:
        """Join the files of one year, in order of their formats' precedence and then of loading."""
        if rows["source"].nunique() == 1:
            return rows
        precedence = by_distinct(rows["format"], lambda name: format_named(name).precedence, 0, int)
        dump, *later_files = (file for _, file in rows.groupby([precedence, "format", "source"]))
        for later in later_files:
            dump = self._overlaid(dump, later)
        return dump

    def _overlaid(self, dump: DatedSightings, later: DatedSightings) -> DatedSightings:
        """A year's dump with one more file, which corrects the bridges that it lists and may show others gone."""
        pairs = self._match(later, dump, later["year"].iloc[0], [dump.assign(site=dump.index)])
        rest = dump.drop(pairs)
        missing = rest[~self._on_rejected_rows(rest, later)]
        rest = rest.drop(self._shown_gone(missing, dump, pairs, later))

        first_listed_in = dump.loc[pairs, "first_listed_in"].set_axis(pairs.index).reindex(later.index)
        later = later.assign(first_listed_in=np.fmin(later["first_listed_in"], first_listed_in).astype(int))

        # A list of another format is not superseded: it fills in what the later file leaves blank.
        other_formats = self._listed_in.loc[pairs].drop(columns=later["format"].iloc[0])
        supplemented = pairs[other_formats.any(axis="columns").to_numpy()]
        if superseded := len(dump) - len(rest) - len(supplemented):
            self._notes.append((later["import_id"].max(), messages.SUPERSEDES(n=superseded)))
        if len(supplemented):
            earlier = dump.loc[supplemented].set_axis(supplemented.index).reindex(later.index)
            later = later.where(later.notna() | earlier.isna(), earlier)
            self._pass_on_formats(source=pd.Index(supplemented), target=supplemented.index)
        return pd.concat([rest, later]) if len(rest) else later

    def _pass_on_formats(self, source: pd.Index, target: pd.Index) -> None:
        """Note that each `target` was also listed in the formats that listed its `source`."""
        self._listed_in.loc[target] = self._listed_in.loc[target].to_numpy() | self._listed_in.loc[source].to_numpy()

    def _on_rejected_rows(self, sites: DatedSightings | KnownSites, files: DatedSightings) -> pd.Series:
        """Whether each site is on a rejected row of the files that these sightings come from."""
        return _damaged_in(sites, self._rejected[self._rejected["import_id"].isin(files["import_id"])]).notna()

    def _match(
        self, new: DatedSightings, known: DatedSightings | KnownSites, year: float, earlier_dumps: list[SitedSightings]
    ) -> pd.Series:
        """For the label of each new row that is a known site, that site. Notes the doubts."""
        if known.empty:
            return NO_PAIRS
        rulings = self._rulings(new, year, earlier_dumps)
        matches = match(new, known, rulings)
        if impossible := self._listed_together(new, known, matches.pairs):
            matches = match(new, known, dict.fromkeys(impossible, False) | rulings)
        if len(matches.doubts):
            doubts = matches.doubts.assign(year=int(year), authority=new["authority"].iloc[0])
            self._doubts.append(arranged(doubts, Doubts))
        return matches.pairs

    def _listed_together(
        self, new: DatedSightings, known: DatedSightings | KnownSites, pairs: pd.Series
    ) -> list[tuple[int, int]]:
        """Renumberings that cannot be: the new number was on a damaged row of a dump that also had the old one."""
        if self._rejected.empty:
            return []
        later = new.loc[pairs.index]
        earlier = known.loc[pairs].set_axis(pairs.index)
        respelled = later[~later["id_generated"] & (later["bridge_id"] != earlier["bridge_id"])]
        renumbered = respelled[id_key(respelled["bridge_id"]) != id_key(earlier.loc[respelled.index, "bridge_id"])]
        together = _damaged_in(renumbered, self._rejected) == earlier.loc[renumbered.index, "year"]
        return list(pairs[together.index[together]].items())

    def _rulings(self, new: DatedSightings, year: float, earlier_dumps: list[SitedSightings]) -> Rulings:
        """The user's decisions that bear on this dump, in the order in which they were made.

        A decision names the year in which the change showed. It holds for other years as well, in case a dump between
        the two is loaded later, unless the old number is still in use there.
        """
        if self._decisions.empty or not earlier_dumps:
            return {}
        row_of = dict(zip(new["bridge_id"], new.index, strict=True))
        site_of: dict[str, int] = {}
        for dump in earlier_dumps:
            site_of.update(zip(dump["bridge_id"], dump["site"], strict=True))
        rulings: Rulings = {}
        for decision in self._decisions.itertuples():
            changes_here = decision.earlier_id not in row_of and decision.later_id not in site_of
            both_found = decision.later_id in row_of and decision.earlier_id in site_of
            if both_found and (decision.year == year or changes_here):
                pair = row_of[decision.later_id], site_of[decision.earlier_id]
                # A pair that is decided again moves to the end.
                rulings.pop(pair, None)
                rulings[pair] = decision.same
                self._applied.add(decision.Index)
        return rulings

    def _shown_gone(
        self,
        missing: DatedSightings | KnownSites,
        standing: DatedSightings | KnownSites,
        pairs: pd.Series,
        dump: DatedSightings,
    ) -> pd.Index:
        """The labels of those of `missing` that the dump shows to be gone. Notes the warning, if it looks partial."""
        if missing.empty:
            return missing.index
        # A dump can show a bridge gone only if it is of a format that would list it.
        formats = dump.loc[shows_removals(dump), "format"].unique()
        included = [name for own_name in formats for name in (own_name, *format_named(own_name).includes)]
        expected = self._listed_by(included, standing)
        may_be_filtered = len(formats) and all(format_named(name).may_be_filtered for name in formats)
        if may_be_filtered and not (dump["coverage"] == "complete").any():
            sources = format_names(lambda entry: not set(formats).isdisjoint(entry.includes))
            return self._gone_from_export(
                missing, [self._listed_by(included + sources, standing), expected], pairs, dump
            )
        result = removals(missing, expected, pairs, dump)
        if result.warning:
            self._notes.append((dump["import_id"].max(), result.warning))
        return result.gone

    def _listed_by(self, formats: list[str], sites: DatedSightings | KnownSites) -> DatedSightings | KnownSites:
        """The sites that a file of one of these formats has listed."""
        return sites[self._listed_in.loc[sites.index, self._listed_in.columns.isin(formats)].any(axis="columns")]

    def _gone_from_export(
        self,
        missing: DatedSightings | KnownSites,
        extents: list[DatedSightings | KnownSites],
        pairs: pd.Series,
        export: DatedSightings,
    ) -> pd.Index:
        """The labels of the missing bridges within the widest of the `extents` that an export covers. Warns of others.

        extents: the bridges of the whole state, and then those of earlier exports, which may have had the same filter.
        """
        covered = (extent for extent in extents if not looks_filtered(extent, missing.index, export))
        gone = removals(missing, next(covered, missing[:0]), pairs, export).gone
        if kept := len(missing) - len(gone):
            warning = messages.LOOKS_FILTERED(n=kept, state=export["authority"].iloc[0])
            self._notes.append((export["import_id"].max(), warning))
        return gone


def _known_sites(sightings: SitedSightings, sites: SiteStates) -> KnownSites:
    """Each of the sites with its latest sighting."""
    latest = np.flatnonzero(~sightings["site"].duplicated(keep="last"))
    places = latest[pd.Index(sightings["site"].iloc[latest]).get_indexer(sites.index)]
    return arranged(sightings.iloc[places].set_axis(sites.index.rename(None)).assign(**sites), KnownSites)


def _damaged_in(sites: DatedSightings | KnownSites, rejected: DatedRejections) -> pd.Series:
    """The first year in which each site's row was among the `rejected`, if it was."""
    if rejected.empty:
        return pd.Series(np.nan, index=sites.index)
    names = sites["bridge_id"].mask(sites["id_generated"], sites["name"])
    return id_key(names).map(rejected.groupby(id_key(rejected["bridge_id"]))["year"].min()).astype(float)
