"""Earlier bridges that no inventory lists, and that are known only from records older than the year built."""

import numpy as np
import pandas as pd

from bms.domain.arrays import stacked
from bms.domain.grades import defect_index
from bms.domain.scales import FAIR_FROM, LETTER_EDGES, POOR_FROM
from bms.domain.tables import checked, declaration
from bms.domain.tables.history import Bridges
from bms.domain.tables.linking import PlacedRecords, SurveyedBridges

# A new bridge may be inspected and finished off this long before the year in which it opens.
BEFORE_OPENING_YR = 1
_AS_NEW_UP_TO = LETTER_EDGES[0]
# What a bridge shares with its successor. Its year built, size and kind are not known.
_OF_THE_SITE = [
    *("authority", "bridge_id", "id_generated", "name", "region", "district", "locality", "route", "direction"),
    *("owner", "latitude", "longitude", "on_nhs", "site"),
]


def is_prior(records: pd.DataFrame, bridges: SurveyedBridges) -> pd.Series:
    """Whether each record came before the first listed bridge on its site, or is of building that bridge.

    In the year before the year built, a grade that is not good shows an earlier bridge, and so does a poor one up to
    the recorded replacement. Where there was one, it has all of that year's records but grades as good as new.
    records: with their `bridge`, and the bridge that they `opened`.
    """
    bridge = records["bridge"]
    built_year = bridge.map(bridges["built_year"].where(bridges["generation"] == 1))
    builds = (records["opened"] == bridge) & built_year.notna()
    replaced_at = bridge.map(records[builds].groupby("bridge")["time"].max())
    early = records[(records["time"] < np.fmax(built_year, replaced_at)) & ~builds & ~records["promised"]]
    di = pd.Series(defect_index(early["scale"], early["grade"]), early.index)
    before_yr = built_year[early.index] - early["time"]

    shows_one = (before_yr > BEFORE_OPENING_YR) | ((before_yr > 0) & (di >= FAIR_FROM)) | (di >= POOR_FROM)
    had_one = early["bridge"].isin(early.loc[shows_one, "bridge"])
    earlier = shows_one | (had_one & (before_yr > 0) & ~(di < _AS_NEW_UP_TO))
    return builds | records.index.isin(early.index[earlier])


def of_earlier_bridges(prior: PlacedRecords) -> PlacedRecords:
    """Those of the prior records that show an earlier bridge: all but the one of building its successor.

    The record of building a bridge does not show one, since the crossing may be new.
    """
    return prior[~prior["builds"]]


@checked
def with_earlier_bridges(bridges: Bridges, prior: PlacedRecords) -> tuple[Bridges, PlacedRecords]:
    """The bridges, followed by an earlier one for each site whose prior records show one, and those records on them."""
    first_import = of_earlier_bridges(prior).groupby("bridge")["import_id"].min()
    successors = bridges.loc[first_import.index]
    earlier = successors[_OF_THE_SITE].assign(
        import_id=first_import,
        first_import=first_import,
        ended_import=first_import,
        generation=0,
        life=successors["life"] - 0.5,
        newly_built=False,
        status="replaced",
        replaced_year=successors["built_year"],
        ended_after=successors["built_year"],
        ended_by=successors["built_year"] + 1,
    )
    numbers = pd.Series(len(bridges) + np.arange(len(earlier)), earlier.index)
    records = prior.assign(bridge=prior["bridge"].map(numbers).fillna(prior["bridge"]).astype(int))
    if earlier.empty:
        return bridges, records

    unknown = {name: np.nan if bridges[name].dtype.kind == "f" else None for name in bridges if name not in earlier}
    earlier = earlier.assign(**unknown)[declaration(Bridges).names].set_axis(numbers.to_numpy())
    whole = stacked([bridges, earlier]).rename_axis("bridge")
    whole["life"] = whole.groupby(["authority", "bridge_id"])["life"].rank().astype(int)
    return whole, records
