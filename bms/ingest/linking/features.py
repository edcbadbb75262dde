"""What is compared when rows are matched by likeness, and which pairs of rows are worth comparing.

Rows are compared only within small blocks that share a name, a place or a size, so the time is nearly linear in the
number of rows.
"""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from bms.domain.arrays import Ints, by_distinct
from bms.domain.tables import checked
from bms.domain.tables.linking import CandidatePairs, DatedSightings, KnownSites, MatchFeatures
from bms.ingest.reading.sheets import key

POSITION = ["x_m", "y_m", "z_m"]
# Rows within this distance are compared, whatever else they share.
NEAR_M = 600

# Rows that agree in all the features of one of these lines make a block.
_BLOCKS = (
    ("name", "district"),
    ("name", "village"),
    ("name", "built_year"),
    ("name", "rounded_length_m"),
    ("name", "route"),
    ("village", "district"),
    ("village", "town"),
    ("village", "built_year"),
    ("built_year", "length_m", "width_m"),
    ("built_year", "rounded_length_m", "district"),
    ("built_year", "width_m", "district"),
    ("built_year", "rounded_length_m", "route"),
    ("length_m", "width_m", "district"),
    ("name", "district", "built_year", "length_m", "width_m", "adt"),
    ("identifier",),
)
# For the few rows that the blocks above leave unmatched.
_WIDE_BLOCKS = (("name",), ("village",), ("district",), ("built_year", "rounded_length_m"), ("length_m", "width_m"))
_MOST_PAIRS_IN_A_BLOCK = 900
_NEAREST_NEIGHBOURS = 6
# More rows than this at one point means a placeholder position.
_MOST_AT_A_POINT = 8
_EARTH_RADIUS_M = 6_371_000
_COMPARED_AS_THEY_ARE = (
    "year",
    "built_year",
    "length_m",
    "width_m",
    "adt",
    "structure_type",
    "owner",
    "region",
    "direction",
    "locality",
)
_SIDE = re.compile(r"\(([^()]*)\)|(상행선?|하행선?)|(?<=교)\s*([상하])$|\b([NSEW]B)[LR]?\b", re.IGNORECASE)
_SIDES = {"상": "up", "상행": "up", "상행선": "up", "하": "down", "하행": "down", "하행선": "down"}


def features_of(rows: DatedSightings | KnownSites) -> MatchFeatures:
    """What is compared of each row, indexed by its position."""
    features = {name: rows[name] for name in _COMPARED_AS_THEY_ARE}
    features["name"] = _simplified(rows["name"], lambda name: key(_SIDE.sub("", name)))
    features["name_numbers"] = _simplified(features["name"], lambda name: " ".join(re.findall(r"\d+", name)))
    features["side"] = _simplified(rows["name"], _side)
    features["route"] = _simplified(rows["route"], key)
    # A Korean city keeps its name when it is divided into wards.
    features["district"] = _simplified(rows["district"], lambda text: key(re.sub(r"(?<=\S)[시군](?: .*)?$", "", text)))
    features["town"] = _simplified(rows["locality"], _town)
    features["village"] = _simplified(rows["locality"], _village)
    features["rounded_length_m"] = rows["length_m"].round()
    given_ids = rows["bridge_id"].mask(rows["id_generated"])
    features["identifier"] = _simplified(given_ids, lambda text: key(text).strip("0"))
    features["grades"] = pd.Series(map(str, rows.filter(like="grade_").to_numpy().tolist()), dtype=object)

    latitude = np.radians(rows["latitude"])
    longitude = np.radians(rows["longitude"])
    rows_at_point = rows.groupby(["latitude", "longitude"])["year"].transform("size")
    radius_m = np.where(rows_at_point <= _MOST_AT_A_POINT, _EARTH_RADIUS_M, np.nan)
    features["x_m"] = radius_m * np.cos(latitude) * np.cos(longitude)
    features["y_m"] = radius_m * np.cos(latitude) * np.sin(longitude)
    features["z_m"] = radius_m * np.sin(latitude)
    return pd.DataFrame({name: np.asarray(values) for name, values in features.items()}, copy=False)


def _simplified(texts: pd.Series, simplify: Callable[[str], str]) -> pd.Series:
    """What `simplify` makes of each text, or None where it leaves nothing."""
    return by_distinct(texts, lambda text: simplify(text) or None)


def _side(name: str) -> str:
    """What tells twin carriageways apart: (상) and (하), the city that each leads to, or NB and SB."""
    side = _SIDE.search(name)
    mark = key("".join(filter(None, side.groups()))) if side else ""
    return _SIDES.get(mark, mark.removesuffix("방향"))


def _town(locality: str) -> str:
    places = _places(locality)
    return places[0] if len(places) > 1 else ""


def _village(locality: str) -> str:
    places = _places(locality)
    return places[-1] if places else ""


def _places(locality: str) -> list[str]:
    """The town and village, without lot numbers or the suffix that changes when a 면 becomes an 읍."""
    words = [word for word in locality.split() if not re.match(r"산?\d|산$|일원|번지", word)]
    return [re.sub("(?<=.)[읍면동리]$", "", key(word)) for word in words]


@checked
def candidates(new: MatchFeatures, old: MatchFeatures, wide: bool) -> CandidatePairs:
    """The pairs that stand close together or share a block. With `wide`, looser blocks count too."""
    blocks = _BLOCKS + _WIDE_BLOCKS if wide else _BLOCKS
    # The new rows and then the old, with a number for each value and -1 for a missing one.
    names = {name for block in blocks for name in block}
    codes = pd.DataFrame({name: pd.factorize(np.concatenate([new[name], old[name]]))[0] for name in names})
    pairs = [_neighbours(new, old)]
    for block in map(list, blocks):
        block_number = codes.groupby(block, sort=False).ngroup().to_numpy()
        complete = (codes[block].to_numpy() >= 0).all(axis=1)
        pairs.append(_within_blocks(block_number, np.flatnonzero(complete), len(new)))
    return pd.concat(pairs).drop_duplicates(ignore_index=True)


def _within_blocks(block_number: Ints, usable: Ints, new_count: int) -> CandidatePairs:
    """All pairs of `usable` positions in one block, unless that is too large. The first `new_count` rows are new."""
    new = usable[usable < new_count]
    old = usable[usable >= new_count]
    new_in_block = np.bincount(block_number[new], minlength=len(block_number))
    old_in_block = np.bincount(block_number[old], minlength=len(block_number))
    new = new[(new_in_block * old_in_block)[block_number[new]] <= _MOST_PAIRS_IN_A_BLOCK]
    new_rows = pd.DataFrame({"new": new, "block": block_number[new]})
    old_rows = pd.DataFrame({"old": old - new_count, "block": block_number[old]})
    return new_rows.merge(old_rows, on="block")[["new", "old"]]


def _neighbours(new: MatchFeatures, old: MatchFeatures) -> CandidatePairs:
    """Each new row with the few old rows that stand nearest to it."""
    new_points = new[POSITION].dropna()
    old_points = old[POSITION].dropna()
    if new_points.empty or old_points.empty:
        return pd.DataFrame({"new": [], "old": []}, dtype=int)
    distance, nearest = KDTree(old_points).query(new_points, _NEAREST_NEIGHBOURS, distance_upper_bound=NEAR_M)
    is_near = np.isfinite(distance)
    asking, _ = is_near.nonzero()
    return pd.DataFrame({"new": new_points.index[asking], "old": old_points.index[nearest[is_near]]})
