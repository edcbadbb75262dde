"""Array types, and two operations that keep work on millions of rows quick."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.signedinteger[Any]]
Bools = NDArray[np.bool_]


def stacked(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Frames with the same columns, end to end. `pd.concat` would inspect each cell of an empty column."""
    first, *others = [frame for frame in frames if len(frame)] or frames[:1]
    if not others:
        return first
    columns = {name: np.concatenate([frame[name].to_numpy() for frame in (first, *others)]) for name in first}
    return pd.DataFrame(columns, first.index.append([frame.index for frame in others]), copy=False)


def by_distinct(values: pd.Series, read: Callable[[Any], Any], missing: Any = None, dtype: type = object) -> pd.Series:
    """What `read` makes of each value, asking once for each distinct one."""
    codes, distinct = pd.factorize(values.to_numpy())
    return pd.Series(np.array([*map(read, distinct), missing], dtype=dtype)[codes], values.index, dtype)
