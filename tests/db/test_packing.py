import numpy as np
import pandas as pd
import pytest

from bms.db.packing import pack, shrunk, unpack
from bms.domain.messages.linking import UNKNOWN_BRIDGE


@pytest.mark.parametrize("rows", [0, 1, 129, 40_000])
def test_frames_come_back_as_they_were_packed(rows):
    rng = np.random.default_rng(rows)

    def drawn(*values):
        return np.array(values, dtype=object)[rng.integers(len(values), size=rows)]

    frame = pd.DataFrame(
        {
            "rising": np.arange(rows) * 3,
            "large": rng.integers(-(2**52), 2**52, rows),
            "few": rng.choice([0.5, -0.0, np.nan, np.inf], rows),
            "many": rng.random(rows),
            "flag": rng.random(rows) < 0.5,
            "day": drawn("2020-02-29", "NaT", "1850-01-01").astype("datetime64[ns]"),
            "text": drawn("한강교", "", 'a\n"b"', None, np.nan),
            "name": np.array([f"n{number}" for number in range(rows)], dtype=object),
            "message": drawn(UNKNOWN_BRIDGE(bridge_id="7"), None),
            "mixed": drawn(2.5, "x", np.int64(7)),
        },
        pd.Index(rng.permutation(rows) + 2**40, name="site"),
    )
    frames = {"labelled": frame, "plain": frame.reset_index(drop=True), "no columns": frame[[]]}
    for name, back in unpack(pack(frames), {}).items():
        pd.testing.assert_frame_equal(back, frames[name], check_exact=True, check_column_type=False)
    pd.testing.assert_frame_equal(shrunk(frame)(), frame, check_exact=True)
    assert list(map(repr, unpack(pack(frames))["plain"]["text"])) == list(map(repr, frame["text"]))
