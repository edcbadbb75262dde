"""Tying inspection and maintenance records to the bridges that they name."""

import pandas as pd

from bms.domain.arrays import by_distinct, stacked
from bms.domain.members import WHOLE_BRIDGE
from bms.domain.messages import linking as messages
from bms.domain.tables import arranged, checked
from bms.domain.tables.linking import PlacedRecords, SurveyedBridges, SurveyedSightings, UnplacedRecords
from bms.domain.tables.statements import Records
from bms.domain.time import MID_YEAR, decimal_years
from bms.ingest.linking.identifiers import id_key

_NAME = ["authority", "bridge_id"]
_ANY_AUTHORITY = ""


@checked
def place_records(
    records: Records, rows: SurveyedSightings, bridges: SurveyedBridges
) -> tuple[PlacedRecords, UnplacedRecords]:
    """The records whose bridge is known, and the others with the reason why not. Both keep their labels.

    Any identifier that a site has had in the sightings, `rows`, will find it. The record's date then picks the bridge
    on that site. A record from over a year before that bridge was built is not placed.
    """
    if records.empty:
        return records.assign(site=0, time=0.0, bridge=0), records.assign(reason=None)
    names = records[_NAME].fillna(_ANY_AUTHORITY)
    sites = names.join(_find_sites(names.drop_duplicates(), rows, bridges), on=_NAME)
    named = records.assign(site=sites["site"], time=decimal_years(records["date"]))
    named = named[sites["site_count"] == 1].astype({"site": int})
    in_time_order = named.reset_index(names="label").sort_values("time")
    placed = pd.merge_asof(in_time_order, _first_times(bridges, named), on="time", by="site")
    placed = placed.set_index("label").rename_axis(None)

    built_year = placed["bridge"].map(bridges["built_year"])
    too_early = built_year[placed["time"] < built_year - 1]
    unknown = records.loc[sites["site_count"].isna(), "bridge_id"]
    ambiguous = records.loc[sites["site_count"] > 1, "bridge_id"]
    reasons = [
        by_distinct(unknown, lambda bridge_id: messages.UNKNOWN_BRIDGE(bridge_id=bridge_id)),
        by_distinct(ambiguous, lambda bridge_id: messages.SEVERAL_BRIDGES(bridge_id=bridge_id)),
        by_distinct(too_early, lambda year: messages.BEFORE_BRIDGE(year=round(year))),
    ]
    unplaced = records.join(stacked([reason.to_frame("reason") for reason in reasons]), how="inner")
    return arranged(placed.drop(too_early.index).sort_index(), PlacedRecords), unplaced


def _find_sites(names: pd.DataFrame, rows: SurveyedSightings, bridges: SurveyedBridges) -> pd.DataFrame:
    """For each authority and identifier in `names` that fits any site: such a `site`, and the `site_count`."""
    columns = [*_NAME, "site"]
    held_now = bridges.loc[bridges["status"] == "in_service", columns].assign(held_now=True)
    known = pd.concat([held_now, rows[columns].assign(held_now=False)]).drop_duplicates(columns)
    fits = names.assign(key=id_key(names["bridge_id"])).merge(
        known.assign(key=id_key(known["bridge_id"])), on="key", suffixes=("", "_known")
    )
    fits = fits[(fits["authority"] == _ANY_AUTHORITY) | (fits["authority"] == fits["authority_known"])]
    # The exact spelling beats a padded one, and then the bridge that holds a number now beats one that held it.
    fits = fits.assign(exact=fits["bridge_id"] == fits["bridge_id_known"])
    for preferred in ("exact", "held_now"):
        fits = fits[fits[preferred] | ~fits.groupby(_NAME)[preferred].transform("any")]
    return fits.groupby(_NAME)["site"].agg(site="first", site_count="nunique")


def _first_times(bridges: SurveyedBridges, records: pd.DataFrame) -> pd.DataFrame:
    """For each `bridge`, its `site` and the `time` from which that site's records are its own, in order of time.

    A successor takes over just after its predecessor's recorded replacement, or else just before the middle of its
    year built, so that a record dated by that year alone is the successor's.
    """
    lives = bridges[["site", "built_year", "generation"]].reset_index().astype({"site": int})
    replacements = records[(records["member"] == WHOLE_BRIDGE) & (records["action"] == "replace")]
    on_site = lives.merge(replacements[["site", "time"]], on="site")
    near_opening = on_site[(on_site["time"] - on_site["built_year"]).between(-1, 2)]
    after_replacement = near_opening.groupby("bridge")["time"].max() + 1e-6
    takeover = lives["bridge"].map(after_replacement).fillna(lives["built_year"] + MID_YEAR - 0.01)
    lives["time"] = takeover.where(lives["generation"] > 1, 0.0).astype(float)
    return lives[["site", "bridge", "time"]].sort_values("time")
