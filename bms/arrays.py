"""Array types, and the time axis that all methods share: years as decimals, so that 2020.5 is mid-2020."""

from collections.abc import Callable, Sequence
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]
Bools = NDArray[np.bool_]

# Where only the year of something is known, it is taken to have happened in the middle of it.
MID_YEAR = 0.5


def stacked(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Frames with the same columns, end to end. `pd.concat` would inspect each cell of an empty column."""
    first, *others = [each for each in frames if len(each)] or frames[:1]
    if not others:
        return first
    columns = {name: np.concatenate([each[name].to_numpy() for each in (first, *others)]) for name in first}
    return pd.DataFrame(columns, first.index.append([each.index for each in others]), copy=False)


def by_distinct(values: pd.Series, read: Callable[[Any], Any], missing: Any = None, dtype: type = object) -> pd.Series:
    """What `read` makes of each value, asking once for each distinct one."""
    codes, distinct = pd.factorize(values.to_numpy())
    return pd.Series(np.array([*map(read, distinct), missing], dtype=dtype)[codes], values.index, dtype)


def decimal_years(dates: pd.Series) -> pd.Series:
    codes, days = pd.factorize(dates, use_na_sentinel=False)
    years = days.year + (days.dayofyear - 1) / (365.0 + days.is_leap_year)
    return pd.Series(years.to_numpy()[codes], dates.index)


def decimal_year(day: date) -> float:
    start = date(day.year, 1, 1)
    return day.year + (day - start).days / (date(day.year + 1, 1, 1) - start).days


def mid_year_dates(years: pd.Series) -> pd.Series:
    """The first of July of each year; no date where the year is missing."""
    months = ((years.to_numpy(dtype=float, na_value=np.nan) - 1970) * 12 + 6).astype("datetime64[M]")
    return pd.Series(months.astype("datetime64[ns]"), index=years.index)
