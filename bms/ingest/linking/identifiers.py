"""Comparing identifiers, whose spelling changes from one export to the next."""

import numpy as np
import pandas as pd

from bms.domain.tables.linking import DatedSightings, KnownSites


def id_key(identifiers: pd.Series) -> pd.Series:
    """Each identifier without its case, blanks and leading zeros."""
    keys = ["".join(identifier.split()).upper().lstrip("0") for identifier in identifiers]
    return pd.Series(keys, index=identifiers.index, dtype=object)


def pairs_by_identifier(new: DatedSightings, known: DatedSightings | KnownSites) -> pd.Series:
    """For the label of each new row, that of the known row with its identifier: spelled alike, or else by `id_key`."""
    # Of two bridges that have held a number, the later holder has it.
    by_year = np.argsort(known["year"].to_numpy(), kind="stable")
    held = known["bridge_id"].iloc[by_year].drop_duplicates(keep="last")
    exact = _unique_pairs(new["bridge_id"], held)
    padded = _unique_pairs(id_key(new["bridge_id"].drop(exact.index)), id_key(held.drop(exact)))
    return pd.concat([exact, padded])


def _unique_pairs(left: pd.Series, right: pd.Series) -> pd.Series:
    """For each label of `left`, the label of `right` with the same value, where that value is unique on both sides."""
    codes, distinct = pd.factorize(np.concatenate([left, right]))
    left_codes = codes[: len(left)]
    right_codes = codes[len(left) :]
    once_on_left = np.bincount(left_codes, minlength=len(distinct)) == 1
    once_on_right = np.bincount(right_codes, minlength=len(distinct)) == 1
    right_label = np.zeros(len(distinct), dtype=int)
    right_label[right_codes] = right.index
    return pd.Series(right_label[left_codes], left.index)[(once_on_left & once_on_right)[left_codes]]
