"""What each import did to the bridges, for the account of a load."""

from collections import Counter
from collections.abc import Collection

import pandas as pd

from bms.domain.tables.linking import SurveyedSightings
from bms.ingest.history.parts import Part

# By import and name. The names are those of `Account`'s fields, and `unmatched` for the rows that no other table lists.
Counts = Counter[tuple[int, str]]


def counts_of(part: Part, import_ids: Collection[int]) -> Counts:
    """The counts of bridges and of doubtful matches that these imports have in one part."""
    bridges = part.history.bridges
    adding_import = _adding_imports(part.sightings)
    added = bridges[(bridges["generation"] == 1) & bridges["damaged_in"].isna()]
    added_by = added["site"].map(adding_import)
    sightings = part.sightings
    sightings = sightings[sightings["import_id"].isin(import_ids) | sightings["first_listed_in"].isin(import_ids)]
    is_first_word = sightings["first_listed_in"] == sightings["site"].map(adding_import)
    doubt_key = ["authority", "year", "bridge_id"]
    doubts = part.doubts.rename(columns={"later_id": "bridge_id"})[doubt_key].astype({"year": float})
    doubted = sightings[sightings["bridge_id"].isin(doubts["bridge_id"])].merge(doubts, on=doubt_key)
    # For each count, the import of everything that it counts.
    imports_by_count = {
        "added": added_by,
        "newly_built": added_by[added["newly_built"]],
        "changed": sightings.loc[sightings["changed"], "import_id"],
        "renumbered": sightings.loc[sightings["renumbered"], "import_id"],
        "replaced": bridges.loc[bridges["status"] == "replaced", "ended_import"],
        "removed": bridges.loc[bridges["status"] == "removed", "ended_import"],
        "doubtful": doubted["import_id"],
        "unmatched": sightings.loc[is_first_word, "first_listed_in"],
    }
    counts: Counts = Counter()
    for name, imports in imports_by_count.items():
        counts.update({(int(number), name): int(count) for number, count in imports.value_counts().items()})
    return counts


def _adding_imports(sightings: SurveyedSightings) -> pd.Series:
    """For each site, the first that was loaded of the tables of its first year, and of any owner's that was joined."""
    first_rows = sightings.loc[sightings["joined"] | ~sightings["site"].duplicated(), ["site", "first_listed_in"]]
    return first_rows.groupby("site")["first_listed_in"].min()
