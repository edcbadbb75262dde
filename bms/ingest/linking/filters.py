"""Whether an export whose rows the user chose covers a whole state, or was filtered. The limits are assumed."""

import numpy as np
import pandas as pd

from bms.domain.grades import condition_class, inventory_defect_index
from bms.domain.tables.linking import DatedSightings, KnownSites
from bms.ingest.linking.removals import LARGEST_SHARE_REMOVED, MANY_BRIDGES

# What an export may be filtered by, and how many bridges of one class must all be missing to show it. It takes more
# where removals gather by themselves, as they do among poor or timber bridges.
_FEWEST_IN_CLASS = {
    "owner": 2,
    "district": 2,
    "on_nhs": 2,
    "condition": 3,
    "material": 3,
    "structure_type": 3,
    "posting": 3,
    "exposure": 3,
}
_RANGES = ("built_year", "adt", "length_m")
_FEWEST_OUT_OF_RANGE = 3
# The share of a state's bridges that may go: at once, and in each year. Alaska lost 3.3% in the three years to 2022.
_SHARE_AT_ONCE = 0.02
_SHARE_A_YEAR = 0.01


def looks_filtered(expected: DatedSightings | KnownSites, missing: pd.Index, export: DatedSightings) -> bool:
    """Whether an export lacks too many of the `expected` bridges, or just those that some filter would leave out.

    missing: the labels of the bridges that it lacks.
    """
    is_missing = pd.Series(expected.index.isin(missing), expected.index)
    count = int(is_missing.sum())
    if not count:
        return False
    years = export["year"].iloc[0] - expected.loc[is_missing, "year"].median()
    too_fast = count >= MANY_BRIDGES and is_missing.mean() > _SHARE_AT_ONCE + _SHARE_A_YEAR * years
    if too_fast or is_missing.mean() > LARGEST_SHARE_REMOVED:
        return True

    expected = _with_condition(expected)
    export = _with_condition(export)
    left_out = [_in_absent_classes(expected[name], is_missing, export[name]) for name in _FEWEST_IN_CLASS]
    left_out += [_out_of_range(expected[name], is_missing) for name in _RANGES]
    return max(left_out) >= min(count / 2, MANY_BRIDGES)


def _with_condition(rows: pd.DataFrame) -> pd.DataFrame:
    grades = rows.filter(like="grade_")
    worst_di = np.fmax.reduce([inventory_defect_index(grades[column], rows["scale"]) for column in grades])
    return rows.assign(condition=condition_class(pd.Series(worst_di, rows.index)))


def _in_absent_classes(classes: pd.Series, is_missing: pd.Series, exported: pd.Series) -> int:
    """How many missing bridges are of a class that the export leaves out.

    Some of a class may have changed class since, so most of it is enough where the export shows that it has none.
    """
    by_class = is_missing.groupby(classes).agg(["sum", "mean"])
    has_none = ~by_class.index.isin(exported.dropna().unique()) & exported.notna().any()
    absent = (by_class["mean"] == 1) | ((by_class["mean"] > 0.5) & has_none)
    return int(by_class.loc[absent & (by_class["sum"] >= _FEWEST_IN_CLASS[str(classes.name)]), "sum"].sum())


def _out_of_range(values: pd.Series, is_missing: pd.Series) -> int:
    """How many missing bridges lie beyond all the listed ones, if they are more than a few."""
    listed = values[~is_missing]
    count = int(((values < listed.min()) | (values > listed.max())).sum())
    return count if count >= _FEWEST_OUT_OF_RANGE else 0
