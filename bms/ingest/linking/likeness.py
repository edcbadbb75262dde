"""How alike two rows are, as evidence that they are one bridge.

Each feature adds a weight on the scale of log odds. Rows are only compared within small blocks that share a name, a
place or a size, so the time is nearly linear in the number of rows.
"""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd
from rapidfuzz import fuzz, process
from scipy.spatial import KDTree

from bms.domain.arrays import Floats, Ints, by_distinct
from bms.ingest.reading.sheets import key

_BLOCKS = (
    ("name", "district"),
    ("name", "village"),
    ("name", "built_year"),
    ("name", "metres"),
    ("name", "route"),
    ("village", "district"),
    ("village", "town"),
    ("village", "built_year"),
    ("built_year", "length_m", "width_m"),
    ("built_year", "metres", "district"),
    ("built_year", "width_m", "district"),
    ("built_year", "metres", "route"),
    ("length_m", "width_m", "district"),
    ("name", "district", "built_year", "length_m", "width_m", "adt"),
    ("digits",),
)
# For the few rows that the blocks above leave unmatched.
_WIDE_BLOCKS = (("name",), ("village",), ("district",), ("built_year", "metres"), ("length_m", "width_m"))
_LARGEST_BLOCK = 900
_NEIGHBOURS, _NEAR_M = 6, 600
# More rows than this at one point means a placeholder position.
_MOST_AT_A_POINT = 8
_EARTH_RADIUS_M = 6_371_000
_SIDE = re.compile(r"\(([^()]*)\)|(상행선?|하행선?)|(?<=교)\s*([상하])$|\b([NSEW]B)[LR]?\b", re.IGNORECASE)
_SIDES = {"상": "up", "상행": "up", "상행선": "up", "하": "down", "하행": "down", "하행선": "down"}


def _by_distinct(values: pd.Series, read: Callable[[str], str]) -> pd.Series:
    return by_distinct(values, lambda text: read(text) or None)


def _side(name: str) -> str:
    """What tells twin carriageways apart: (상) and (하), the city that each leads to, or NB and SB."""
    found = _SIDE.search(name)
    mark = key("".join(filter(None, found.groups()))) if found else ""
    return _SIDES.get(mark, mark.removesuffix("방향"))


def _places(locality: str) -> list[str]:
    """The town and village, without lot numbers or the suffix that changes when a 면 becomes an 읍."""
    words = [word for word in locality.split() if not re.match(r"산?\d|산$|일원|번지", word)]
    return [re.sub("(?<=.)[읍면동리]$", "", key(word)) for word in words]


def features(rows: pd.DataFrame) -> pd.DataFrame:
    """What is compared, in a form that ignores spelling."""
    plain = ("bridge_id", "year", "built_year", "length_m", "width_m", "adt", "structure_type", "owner", "region")
    found = {name: rows[name] for name in plain}
    found["name"] = _by_distinct(rows["name"], lambda name: key(_SIDE.sub("", name)))
    found["number"] = _by_distinct(found["name"], lambda name: " ".join(re.findall(r"\d+", name)))
    side = _by_distinct(rows["name"], _side)
    found["side"], found["direction"] = side, rows["direction"]
    found["route"] = _by_distinct(rows["route"], key)
    # A Korean city keeps its name when it is divided into wards.
    found["district"] = _by_distinct(rows["district"], lambda text: key(re.sub(r"(?<=\S)[시군](?: .*)?$", "", text)))
    found["town"] = _by_distinct(rows["locality"], lambda text: "".join(_places(text)[:-1][:1]))
    found["village"] = _by_distinct(rows["locality"], lambda text: "".join(_places(text)[-1:]))
    found["locality"], found["metres"] = rows["locality"], rows["length_m"].round()
    found["digits"] = _by_distinct(rows["bridge_id"].mask(rows["id_generated"]), lambda text: key(text).strip("0"))
    found["grades"] = pd.Series(map(str, rows.filter(like="grade_").to_numpy().tolist()), dtype=object)

    latitude, longitude = np.radians(rows["latitude"]), np.radians(rows["longitude"])
    crowd = rows.groupby(["latitude", "longitude"])["year"].transform("size")
    radius = pd.Series(float(_EARTH_RADIUS_M), index=rows.index).where(crowd <= _MOST_AT_A_POINT)
    found["x"], found["y"] = (radius * np.cos(latitude) * each(longitude) for each in (np.cos, np.sin))
    found["z"] = radius * np.sin(latitude)
    return pd.DataFrame({name: np.asarray(values) for name, values in found.items()}, copy=False)


def candidates(new: pd.DataFrame, old: pd.DataFrame, wide: bool) -> pd.DataFrame:
    """Positions in `new` and `old` of the pairs worth comparing."""
    columns = {name for block in _BLOCKS for name in block}
    codes = {name: pd.factorize(np.concatenate([new[name], old[name]]))[0] for name in columns}
    pairs = [_neighbours(new, old)]
    for names in _BLOCKS + (_WIDE_BLOCKS if wide else ()):
        block = codes[names[0]]
        for name in names[1:]:
            both = pd.factorize(block * len(block) + codes[name])[0]
            block = np.where((block < 0) | (codes[name] < 0), -1, both)
        pairs.append(_within_blocks(block[: len(new)], block[len(new) :]))
    ours, theirs = np.divmod(np.unique(np.concatenate([each[0] * len(old) + each[1] for each in pairs])), len(old))
    return pd.DataFrame({"new": ours, "old": theirs})


def _within_blocks(new: Ints, old: Ints) -> tuple[Ints, Ints]:
    """All pairs of positions with the same block, unless that is -1 or too large."""
    order = np.argsort(old, kind="stable")
    start, end = (np.searchsorted(old[order], new, side) for side in ("left", "right"))
    count = np.where((new >= 0) & ((end - start) * np.bincount(new + 1)[new + 1] <= _LARGEST_BLOCK), end - start, 0)
    ours = np.repeat(np.arange(len(new)), count)
    return ours, order[np.arange(len(ours)) + (start + count - np.cumsum(count))[ours]]


def _neighbours(new: pd.DataFrame, old: pd.DataFrame) -> tuple[Ints, Ints]:
    here, there = (side[["x", "y", "z"]].dropna() for side in (new, old))
    if here.empty or there.empty:
        return np.zeros(0, dtype=int), np.zeros(0, dtype=int)
    distance, nearest = KDTree(there).query(here, _NEIGHBOURS, distance_upper_bound=_NEAR_M)
    found = np.isfinite(distance)
    return here.index.to_numpy()[found.nonzero()[0]], there.index.to_numpy()[nearest[found]]


def scores(new: pd.DataFrame, old: pd.DataFrame, population: pd.DataFrame) -> Floats:
    """The evidence for each pair of aligned rows. `population` says how common each size is."""

    def agree(column: str, yes: float | Floats, no: float) -> Floats:
        """A missing value is no evidence either way."""
        ours, theirs = new[column].to_numpy(), old[column].to_numpy()
        return np.where(pd.notna(ours) & pd.notna(theirs), np.where(ours == theirs, yes, no), 0.0)

    def size(column: str, least: float, most: float) -> Floats:
        share = old[column].map(population[column].value_counts()).fillna(1) / max(len(population), 200)
        ours, theirs = new[column].to_numpy(), old[column].to_numpy()
        gap = np.abs(ours - theirs)
        relative = gap / np.maximum(ours, theirs)
        steps = [np.isnan(gap), gap <= 0.05, (relative <= 0.02) | (gap <= least / 5), relative <= 0.1]
        return np.select(steps, [0, np.clip(-np.log(share), least, most), least, least / 4], -least) - np.nan_to_num(
            relative
        )

    moved = (new["built_year"] - old["built_year"]).to_numpy()
    body = size("length_m", 2.5, 5.5) + size("width_m", 1.2, 3) + agree("structure_type", 0.5, -0.5)
    body += np.select([np.isnan(moved), moved == 0, np.abs(moved) <= 2], [0, 3, 0.5], -2.5)
    address = agree("district", 1.5, -1) + agree("town", 1.5, -0.7) + agree("village", 2.5, -1)
    address += np.where(new["town"].isna() & old["town"].isna(), agree("village", 1, 0), 0)
    metres = np.linalg.norm(new[["x", "y", "z"]].to_numpy() - old[["x", "y", "z"]].to_numpy(), axis=1)
    position = np.nan_to_num(np.interp(metres, (0, 30, 200, 600, 2000, 10_000), (7.5, 6.5, 5.5, 3, 0, -3)))
    # An address and a position say much the same thing, so the stronger stands for both, and a conflict counts half.
    place = np.maximum(address, position) + np.minimum(np.minimum(address, position), 0) / 2 + agree("region", 0, -3)

    # A bridge rebuilt on its site keeps nothing but its name and place, and an address alone does not fix a site.
    rebuilt = (moved >= 5) & (new["built_year"] >= old["year"] - 2).to_numpy()
    body = np.where(rebuilt, np.where(metres <= _NEAR_M, 0.5, -2), body)

    twins = agree("side", 0.5, -4) + agree("direction", 0.3, -2)
    details = agree("route", 1.5, -1) + agree("adt", 0.7, 0) + agree("owner", 0.3, -0.3) + agree("grades", 0.3, 0)
    return body + place + _names(new, old) + twins + details + agree("locality", 0.3, 0) + agree("digits", 4, 0)


def _names(new: pd.DataFrame, old: pd.DataFrame) -> Floats:
    ours, theirs = (side["name"].where(side["name"].notna(), "").tolist() for side in (new, old))
    alike = process.cpdist(ours, theirs, scorer=fuzz.ratio) / 100
    weight = np.interp(alike, (0.4, 0.6, 0.8, 0.99, 1), (-2.5, 0.5, 3, 5, 6))
    # 송문1교 and 송문2교 are neighbours, however alike their names.
    numbered = (new["number"].notna() & old["number"].notna() & (new["number"] != old["number"])).to_numpy()
    weight = np.where(numbered, np.minimum(weight, 0), weight)
    return np.where(new["name"].isna() | old["name"].isna(), 0.0, weight)
