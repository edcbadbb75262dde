"""How alike two rows are, as evidence that they are one bridge.

Each feature adds a weight on the scale of log odds, and a missing value adds none. The weights were set by judgement,
not fitted. In every function, row n of `new` is compared with row n of `old`.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from rapidfuzz import fuzz, process

from bms.domain.arrays import Floats
from bms.domain.tables.linking import DatedSightings, KnownSites, MatchFeatures
from bms.ingest.linking.features import NEAR_M, POSITION

# The weight at each distance in metres, and at each similarity of two names. Between them it is interpolated.
_WEIGHT_AT_DISTANCE: Mapping[float, float] = {0: 7.5, 30: 6.5, 200: 5.5, 600: 3, 2000: 0, 10_000: -3}
_WEIGHT_AT_SIMILARITY = {0.4: -2.5, 0.6: 0.5, 0.8: 3, 0.99: 5, 1: 6}
# In a smaller network, the share of the bridges that have some size is taken out of this many.
_LEAST_POPULATION = 200


def scores(new: MatchFeatures, old: MatchFeatures, population: DatedSightings | KnownSites) -> Floats:
    """The evidence that each pair is one bridge: the sum of the weights of structure, place, name and details.

    `population` holds all the known bridges, and shows how common each length and width is.
    """
    distance_m = np.linalg.norm(new[POSITION].to_numpy() - old[POSITION].to_numpy(), axis=1)
    return (
        _structure(new, old, population, distance_m)
        + _place(new, old, distance_m)
        + _name(new, old)
        + _agreement(new["side"], old["side"], 0.5, -4)
        + _agreement(new["direction"], old["direction"], 0.3, -2)
        + _agreement(new["route"], old["route"], 1.5, -1)
        + _agreement(new["adt"], old["adt"], 0.7, 0)
        + _agreement(new["owner"], old["owner"], 0.3, -0.3)
        + _agreement(new["grades"], old["grades"], 0.3, 0)
        + _agreement(new["locality"], old["locality"], 0.3, 0)
        + _agreement(new["identifier"], old["identifier"], 4, 0)
    )


def _agreement(new: pd.Series, old: pd.Series, if_equal: float, if_different: float) -> Floats:
    both_given = new.notna().to_numpy() & old.notna().to_numpy()
    return np.where(both_given, np.where(new.to_numpy() == old.to_numpy(), if_equal, if_different), 0.0)


def _structure(
    new: MatchFeatures, old: MatchFeatures, population: DatedSightings | KnownSites, distance_m: Floats
) -> Floats:
    """The weight of length, width, structure type and year built."""
    later_by_yr = (new["built_year"] - old["built_year"]).to_numpy()
    weight = (
        _size(new["length_m"], old["length_m"], population["length_m"], least=2.5, most=5.5)
        + _size(new["width_m"], old["width_m"], population["width_m"], least=1.2, most=3)
        + _agreement(new["structure_type"], old["structure_type"], 0.5, -0.5)
        + np.select([np.isnan(later_by_yr), later_by_yr == 0, np.abs(later_by_yr) <= 2], [0, 3, 0.5], -2.5)
    )
    # A bridge rebuilt on its site keeps nothing but its name and place, and an address alone does not fix a site.
    rebuilt = (later_by_yr >= 5) & (new["built_year"] >= old["year"] - 2).to_numpy()
    return np.where(rebuilt, np.where(distance_m <= NEAR_M, 0.5, -2), weight)


def _size(new_m: pd.Series, old_m: pd.Series, population_m: pd.Series, least: float, most: float) -> Floats:
    """The weight of a length or a width.

    Equal sizes weigh -ln(share of bridges with that size), held between `least` and `most`. Nearly equal ones weigh
    `least`, those within a tenth a quarter of it, and any others -`least`. The relative gap is then subtracted.
    """
    share = old_m.map(population_m.value_counts()).fillna(1) / max(len(population_m), _LEAST_POPULATION)
    gap_m = np.abs(new_m.to_numpy() - old_m.to_numpy())
    relative_gap = gap_m / np.maximum(new_m.to_numpy(), old_m.to_numpy())
    weight = np.select(
        [np.isnan(gap_m), gap_m <= 0.05, (relative_gap <= 0.02) | (gap_m <= least / 5), relative_gap <= 0.1],
        [0, np.clip(-np.log(share), least, most), least, least / 4],
        -least,
    )
    return weight - np.nan_to_num(relative_gap)


def _place(new: MatchFeatures, old: MatchFeatures, distance_m: Floats) -> Floats:
    """The weight of region, address and position."""
    address = (
        _agreement(new["district"], old["district"], 1.5, -1)
        + _agreement(new["town"], old["town"], 1.5, -0.7)
        + _agreement(new["village"], old["village"], 2.5, -1)
    )
    # In a city the address has no town, and its one place says more.
    address += np.where(new["town"].isna() & old["town"].isna(), _agreement(new["village"], old["village"], 1, 0), 0)
    position = np.nan_to_num(_interpolated(distance_m, _WEIGHT_AT_DISTANCE))
    # An address and a position say much the same thing, so the stronger stands for both, and a conflict counts half.
    stronger = np.maximum(address, position)
    conflict = np.minimum(np.minimum(address, position), 0)
    return stronger + conflict / 2 + _agreement(new["region"], old["region"], 0, -3)


def _name(new: MatchFeatures, old: MatchFeatures) -> Floats:
    """The weight of the names, by the share of their characters that they have in common and in order."""
    new_names = new["name"].where(new["name"].notna(), "").tolist()
    old_names = old["name"].where(old["name"].notna(), "").tolist()
    similarity = process.cpdist(new_names, old_names, scorer=fuzz.ratio) / 100
    weight = _interpolated(similarity, _WEIGHT_AT_SIMILARITY)
    # 송문1교 and 송문2교 are neighbours, however alike their names.
    both_numbered = new["name_numbers"].notna() & old["name_numbers"].notna()
    weight = np.where(both_numbered & (new["name_numbers"] != old["name_numbers"]), np.minimum(weight, 0), weight)
    return np.where(new["name"].isna() | old["name"].isna(), 0.0, weight)


def _interpolated(values: Floats, weight_at: Mapping[float, float]) -> Floats:
    return np.interp(values, list(weight_at), list(weight_at.values()))
