"""Array types, and the time axis that all methods share: years as decimals, so that 2020.5 is mid-2020."""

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


def decimal_years(dates: pd.Series) -> pd.Series:
    return dates.dt.year + (dates.dt.dayofyear - 1) / (365.0 + dates.dt.is_leap_year)


def decimal_year(day: date) -> float:
    start = date(day.year, 1, 1)
    return day.year + (day - start).days / (date(day.year + 1, 1, 1) - start).days


def mid_year_dates(years: pd.Series) -> pd.Series:
    """The first of July of each year; no date where the year is missing."""
    months = ((years.to_numpy(dtype=float, na_value=np.nan) - 1970) * 12 + 6).astype("datetime64[M]")
    return pd.Series(months.astype("datetime64[ns]"), index=years.index)
