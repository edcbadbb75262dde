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
    # For each feature, a number for the value of each new row and then of each old one; -1 for a missing value.
    names = {name for block in blocks for name in block}
    codes = {name: pd.factorize(np.concatenate([new[name], old[name]]))[0] for name in names}
    code_frame = pd.DataFrame(codes)
    pairs = [_neighbours(new, old)]
    for block in blocks:
        complete = np.flatnonzero(np.all([codes[name] >= 0 for name in block], axis=0))
        new_rows = complete[complete < len(new)]
        old_rows = complete[complete >= len(new)]
        if len(new_rows) and len(old_rows):
            block_number = code_frame.groupby(list(block), sort=False).ngroup().to_numpy()
            new_in_pair, old_in_pair = _within_blocks(block_number[new_rows], block_number[old_rows])
            pairs.append((new_rows[new_in_pair], old_rows[old_in_pair] - len(new)))
    new_parts, old_parts = zip(*pairs, strict=True)
    return pd.DataFrame({"new": np.concatenate(new_parts), "old": np.concatenate(old_parts)}).drop_duplicates()


def _within_blocks(new_block: Ints, old_block: Ints) -> tuple[Ints, Ints]:
    """All pairs of positions, new and old, that have the same block number, unless the block is too large."""
    old_by_block = np.argsort(old_block, kind="stable")
    # The partners of a new row are a run of `old_by_block`.
    run_start = np.searchsorted(old_block[old_by_block], new_block, "left")
    run_length = np.searchsorted(old_block[old_by_block], new_block, "right") - run_start
    pairs_in_block = run_length * np.bincount(new_block)[new_block]
    run_length[pairs_in_block > _MOST_PAIRS_IN_A_BLOCK] = 0

    new_in_pair = np.repeat(np.arange(len(new_block)), run_length)
    first_pair = np.cumsum(run_length) - run_length
    place_in_run = np.arange(len(new_in_pair)) - first_pair[new_in_pair]
    return new_in_pair, old_by_block[run_start[new_in_pair] + place_in_run]


def _neighbours(new: MatchFeatures, old: MatchFeatures) -> tuple[Ints, Ints]:
    """The pairs of positions, new and old, of each new row with the few old rows that stand nearest to it."""
    new_points = new[POSITION].dropna()
    old_points = old[POSITION].dropna()
    if new_points.empty or old_points.empty:
        return np.zeros(0, dtype=int), np.zeros(0, dtype=int)
    distance, nearest = KDTree(old_points).query(new_points, _NEAREST_NEIGHBOURS, distance_upper_bound=NEAR_M)
    is_near = np.isfinite(distance)
    asking, _ = is_near.nonzero()
    return new_points.index.to_numpy()[asking], old_points.index.to_numpy()[nearest[is_near]]
