"""Which rows of a dump are bridges that are already known."""

import pandas as pd


def id_key(identifiers: pd.Series) -> pd.Series:
    """An identifier without the case, blanks and leading zeros that change from one export to the next."""
    keys = ["".join(each.split()).upper().lstrip("0") for each in identifiers]
    return pd.Series(keys, index=identifiers.index, dtype=object)


def unique_pairs(left: pd.Series, right: pd.Series) -> pd.Series:
    """For each label of `left`, the label of `right` with the same value, where that value is unique on both sides."""
    left, right = left.dropna().drop_duplicates(keep=False), right.dropna().drop_duplicates(keep=False)
    return left.map(pd.Series(right.index, index=right.to_numpy())).dropna().astype(int)


def match(new: pd.DataFrame, known: pd.DataFrame) -> pd.Series:
    """The label in `known` of each row of `new` that is the same bridge."""
    pairs = unique_pairs(new["bridge_id"], known["bridge_id"])
    padded = unique_pairs(id_key(new["bridge_id"].drop(pairs.index)), id_key(known["bridge_id"].drop(pairs)))
    return pd.concat([pairs, padded])
