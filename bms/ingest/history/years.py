"""The years of each authority's dumps, and which of them are stored as they would be followed now."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from itertools import groupby

from bms.db.history import YearKey
from bms.db.statements import Statements
from bms.domain.authorities import KOREA
from bms.ingest.history.digests import digest, frame_digest, rules_digest
from bms.ingest.linking.dumps import dated_imports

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
