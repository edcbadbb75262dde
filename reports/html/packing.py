"""Tables, packed small for the browser. `unpacked` in packing.js is the inverse.

A packed table is a zlib stream in base 64. It holds a line of JSON, with the number of rows and each column's distinct
values in the order of their first use, and then a code for each cell, column by column. Code 0 takes the next unused
value, and code n the nth from the end of those used so far. So a column of unique values has only zeros, and one of a
few values has a few codes. A column's low bytes come before its higher ones, which compress well when they are apart.
"""

import base64
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Cells = NDArray[Any]

_LEVEL = 5


def packed(columns: Sequence[Cells], decimals: int) -> str:
    """A table, as a string in JavaScript."""
    values = []
    planes = []
    for column in columns:
        cells = column.round(decimals) if column.dtype.kind == "f" else column
        places, distinct = pd.factorize(cells, use_na_sentinel=False)
        used = np.zeros_like(places)
        used[1:] = np.maximum.accumulate(places[:-1]) + 1
        codes = (used - places).astype("<u4").view(np.uint8).reshape(-1, 4)
        width = (len(distinct).bit_length() + 7) // 8
        planes.append(codes[:, :width].T.tobytes())
        listed = pd.Series(distinct, dtype=distinct.dtype, copy=False)
        values.append(listed.to_json(orient="values", force_ascii=False, double_precision=decimals))
    head = f"[{len(columns[0])},[{','.join(values)}]]\n"
    stream = zlib.compress(b"".join([head.encode(), *planes]), _LEVEL)
    return f'"{base64.b64encode(stream).decode()}"'
