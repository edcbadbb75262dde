"""Following the sites a year at a time. Only the years from the first changed one onwards are matched again."""

import datetime as dt
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd

from bms.db.history import YearKey
from bms.db.packing import Frames, pack, unpack
from bms.db.statements import Statements
from bms.domain.arrays import stacked
from bms.domain.identifiers import id_key
from bms.domain.tables import arranged, checked, declaration
from bms.domain.tables.linking import DatedSightings, GoneSites, Outlines, SitedSightings
from bms.domain.tables.statements import Sightings
from bms.ingest.history.years import Year
from bms.ingest.known import first_day_with_all, sightings_known_on
from bms.ingest.linking.dumps import dated_rejections, dated_sightings
from bms.ingest.linking.follow import Followed, FollowedDumps, Follower
from bms.ingest.linking.predecessors import restore_predecessors

# All that is read of a stored year before the last, unless the descriptions are needed too.
_IN_OUTLINE = ("outlines", "predecessors", "doubts", "notes", "applied")


def name_hashes(identifiers: pd.Series) -> np.ndarray:
    """A number for each identifier, which its other spellings share."""
    return pd.util.hash_array(id_key(identifiers).to_numpy(), categorize=False).astype("<u8")


@checked
@dataclass(frozen=True)
class Sources:
    """All that is needed to follow some years, so that it can be done without the database.

    packed: the years that are stored. sightings: those of the others. day: the day on which they are known, if any.
    followed: if it is a list, it gains for each of those others a function that packs its row of `followed_years`.
    """

    statements: Statements
    packed: Mapping[YearKey, bytes]
    sightings: Sightings
    day: dt.date | None
    followed: list[Callable[[], dict[str, Any]]] | None = None

    def follow(self, years: Sequence[Year], *, in_full: bool = False) -> Followed:
        """Follow the sites through these years, which are all that their authorities have, or all of their owners'.

        in_full: give every sighting whole, and none as a mere repeat.
        """
        imports = self.statements.imports
        pending = [year for year in years if not year.is_stored]
        rows = self.sightings
        wanted = rows["import_id"].isin({number for year in pending for number in year.import_ids})
        wanted &= rows["authority"].isin({year.authority for year in pending})
        rows = rows if wanted.all() else rows[wanted]
        dated = dated_sightings(sightings_known_on(rows, imports, self.day) if self.day else rows, imports)
        by_authority = (list(own) for _, own in groupby(years, attrgetter("authority")))
        results = [result for own in by_authority if (result := self._follow_one(own, dated, in_full))]
        if not results:
            gone = pd.DataFrame(columns=declaration(GoneSites).names, index=pd.Index([], int, name="site"), dtype=float)
            return Followed(dated.assign(site=0, damaged_in=np.nan), gone, [], [], [])
        return Followed(
            sited=stacked([result.sited for result in results]),
            gone=stacked([result.gone for result in results]).rename_axis("site"),
            doubts=[doubts for result in results for doubts in result.doubts],
            notes=[note for result in results for note in result.notes],
            applied=sorted({label for result in results for label in result.applied}),
            repeats=[repeats for result in results for repeats in result.repeats],
        )

    def _follow_one(self, years: Sequence[Year], dated: DatedSightings, in_full: bool) -> Followed | None:
        """One authority's sites. None if it has no sighting on the day."""
        authority = years[0].authority
        decisions = self.statements.decisions[self.statements.decisions["authority"] == authority]
        texts: dict[str, str] = {}
        stored = [self.packed[year.key] for year in years if year.is_stored]
        early = [unpack(packed, texts, _IN_OUTLINE) for packed in stored[:-1]]
        late = [_from_frames(unpack(packed, texts)) for packed in stored[-1:]]
        if pending := years[len(stored) :]:
            rejected = dated_rejections(self.statements)
            rejected = rejected[rejected["authority"] == authority]
            follower = Follower(
                rejected, decisions, late[0] if late else None, [frames["outlines"] for frames in early]
            )
            is_own = dated["authority"] == authority
            for year in pending:
                if len(rows := dated[is_own & dated["import_id"].isin(year.import_ids)]):
                    late.append(follower.read(year.year, rows))
                    if self.followed is not None:
                        self.followed.append(partial(_as_row, year, rows, late[-2:]))
        if not late:
            return None

        all_years = [*early, *map(vars, late)]
        predecessors = stacked([year["predecessors"] for year in all_years])
        repeats = []
        if in_full or len(predecessors):
            earlier = [_from_frames(unpack(packed, texts)).dump for packed in stored[:-1]]
        else:
            earlier = [late[0].carried]
            if early:
                outlines = stacked([frames["outlines"] for frames in early])
                repeats.append(outlines[~outlines.index.isin(late[0].carried.index)])
        sites = late[-1].sites
        return Followed(
            sited=restore_predecessors(stacked([*earlier, *(year.dump for year in late)]), predecessors),
            gone=arranged(sites[sites["gone_by"].notna()], GoneSites),
            doubts=[year["doubts"] for year in all_years if len(year["doubts"])],
            notes=[note for year in all_years for note in year["notes"].itertuples(index=False, name=None)],
            applied=[label for year in all_years for label in decisions.index[year["applied"]["label"]]],
            repeats=repeats,
        )


def _as_row(year: Year, rows: DatedSightings, done: Sequence[FollowedDumps]) -> dict[str, Any]:
    """The last of the years that are `done`, as `followed_years` holds it."""
    identifiers = rows["bridge_id"]
    if len(done) > 1:
        identifiers = identifiers[~identifiers.isin(done[-2].dump["bridge_id"])]
    dump = done[-1].dump
    halves = {"outlines": arranged(dump, Outlines), "dump": dump.drop(columns=declaration(Outlines).names)}
    return {
        "authority": year.authority,
        "of_owners": year.of_owners,
        "year": year.year,
        "digest": year.digest,
        "whole_from": first_day_with_all(rows),
        "names": None if rows["id_generated"].any() else name_hashes(identifiers).tobytes(),
        "packed": pack(vars(done[-1]) | halves),
    }


def _from_frames(frames: Frames) -> FollowedDumps:
    dump = arranged(pd.concat([frames.pop("outlines"), frames["dump"]], axis="columns"), SitedSightings)
    return FollowedDumps(**frames | {"dump": dump})
