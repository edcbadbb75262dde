"""Following the sites a year at a time. Only the years from the first changed one onwards are matched again."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd

from bms.db.history import YearKey
from bms.db.packing import pack, unpack
from bms.db.statements import Statements
from bms.domain.arrays import stacked
from bms.domain.authorities import KOREA
from bms.domain.identifiers import id_key
from bms.domain.tables import arranged, checked, declaration
from bms.domain.tables.linking import DatedSightings, GoneSites
from bms.domain.tables.statements import Sightings
from bms.ingest.history.digests import digest, frame_digest, rules_digest
from bms.ingest.known import first_day_with_all, sightings_known_on
from bms.ingest.linking.dumps import dated_imports, dated_rejections, dated_sightings
from bms.ingest.linking.follow import Followed, FollowedDumps, Follower
from bms.ingest.linking.predecessors import restore_predecessors

_OF_AN_IMPORT = ["sha256", "reading", "edition", "format", "year", "coverage", "source"]


@dataclass(frozen=True)
class Year:
    """The files of one year that list one authority. `bms.db.facts.FollowedYear` says what the fields mean.

    is_stored: it and all years before it are stored as they would be followed now.
    """

    authority: str
    of_owners: bool
    year: int
    import_ids: tuple[int, ...]
    rows: int
    digest: str
    is_stored: bool

    @property
    def key(self) -> YearKey:
        """Under which it is stored."""
        return self.authority, self.of_owners, self.year


def years_of(
    statements: Statements,
    listings: Iterable[tuple[int, str, int]],
    owners_lists: Collection[int],
    stored: Mapping[YearKey, tuple[str, dt.date]],
    day: dt.date | None,
) -> list[Year]:
    """The years of the imports among these statements, in order of their keys.

    stored: the digest of each stored year, and the first day that sees all of it.
    """
    imports = dated_imports(statements.imports)[_OF_AN_IMPORT].to_dict("index")
    files: dict[YearKey, dict[int, int]] = defaultdict(dict)
    for import_id, authority, rows in listings:
        if import_id in imports:
            of_owners = import_id in owners_lists and authority != KOREA
            files[authority, of_owners, int(imports[import_id]["year"])][import_id] = rows
    damaged_in = statements.rejected.groupby("authority")["import_id"].unique()
    decided = {name: frame_digest(own) for name, own in statements.decisions.groupby("authority")}

    years = []
    for (authority, _), keys in groupby(sorted(files), lambda key: key[:2]):
        so_far = digest(rules_digest(), decided.get(authority))
        is_stored = True
        for key in keys:
            damaged = [int(number) for number in damaged_in.get(authority, []) if imports[number]["year"] <= key[2]]
            so_far = digest(so_far, *([(n, imports[n]) for n in numbers] for numbers in (files[key], damaged)))
            stored_digest, whole_from = stored.get(key, ("", dt.date.max))
            is_stored = is_stored and stored_digest == so_far and (day is None or whole_from <= day)
            years.append(Year(*key, tuple(files[key]), sum(files[key].values()), so_far, is_stored))
    return years


def name_hashes(identifiers: pd.Series) -> np.ndarray:
    """A number for each identifier, which its other spellings share."""
    return pd.util.hash_array(id_key(identifiers).to_numpy(), categorize=False).astype("<u8")


@checked
@dataclass(frozen=True)
class Sources:
    """All that is needed to follow some years, so that it can be done without the database.

    packed: the years that are stored. sightings: those of the others. day: the day on which they are known, if any.
    followed: if it is a list, it gains a row of `followed_years` for each of those others.
    """

    statements: Statements
    packed: Mapping[YearKey, bytes]
    sightings: Sightings
    day: dt.date | None
    followed: list[dict[str, Any]] | None = None

    def follow(self, years: Sequence[Year]) -> Followed:
        """Follow the sites through these years, which are all that their authorities have, or all of their owners'."""
        imports = self.statements.imports
        pending = [year for year in years if not year.is_stored]
        rows = self.sightings
        wanted = rows["import_id"].isin({number for year in pending for number in year.import_ids})
        rows = rows[wanted & rows["authority"].isin({year.authority for year in pending})]
        dated = dated_sightings(sightings_known_on(rows, imports, self.day) if self.day else rows, imports)
        places = dated.groupby(["authority", "import_id"]).indices
        rejected = dated_rejections(self.statements)

        results: list[FollowedDumps] = []
        latest: list[FollowedDumps] = []
        applied: list[int] = []
        for authority, of_authority in groupby(years, attrgetter("authority")):
            own = list(of_authority)
            texts: dict[str, str] = {}
            done = [FollowedDumps(**unpack(self.packed[year.key], texts)) for year in own if year.is_stored]
            decisions = self.statements.decisions[self.statements.decisions["authority"] == authority]
            if to_read := own[len(done) :]:
                follower = Follower(rejected[rejected["authority"] == authority], decisions, done)
            for year in to_read:
                if found := [places[authority, n] for n in year.import_ids if (authority, n) in places]:
                    of_year = dated.iloc[np.concatenate(found)]
                    done.append(follower.read(year.year, of_year))
                    if self.followed is not None:
                        self.followed.append(_as_row(year, of_year, done))
            results += done
            latest += done[-1:]
            applied += [label for year in done for label in decisions.index[year.applied["label"]]]
        return _together(results, latest, sorted(set(applied)), dated)


def _as_row(year: Year, rows: DatedSightings, done: Sequence[FollowedDumps]) -> dict[str, Any]:
    identifiers = rows["bridge_id"]
    if len(done) > 1:
        identifiers = identifiers[~identifiers.isin(done[-2].dump["bridge_id"])]
    return {
        "authority": year.authority,
        "of_owners": year.of_owners,
        "year": year.year,
        "digest": year.digest,
        "whole_from": first_day_with_all(rows),
        "names": None if rows["id_generated"].any() else name_hashes(identifiers).tobytes(),
        "packed": pack(vars(done[-1])),
    }


def _together(
    years: Sequence[FollowedDumps], latest: Sequence[FollowedDumps], applied: list[int], dated: DatedSightings
) -> Followed:
    """latest: the last year of each authority. dated: gives the columns, if there is no year."""
    if not years:
        gone = pd.DataFrame(columns=declaration(GoneSites).names, index=pd.Index([], int, name="site"), dtype=float)
        return Followed(dated.assign(site=0, damaged_in=np.nan), gone, [], [], [])
    sites = stacked([year.sites for year in latest])
    sited = stacked([year.dump for year in years])
    return Followed(
        sited=restore_predecessors(sited, stacked([year.predecessors for year in years])),
        gone=arranged(sites[sites["gone_by"].notna()], GoneSites).rename_axis("site"),
        doubts=[year.doubts for year in years if len(year.doubts)],
        notes=[note for year in years for note in zip(year.notes["import_id"], year.notes["message"], strict=True)],
        applied=applied,
    )
