import numpy as np
import pandas as pd

from bms.condition.recency import weighted_by_recency


def test_one_late_grade_leaves_the_other_weights_alone_and_outweighs_none():
    weigh = weighted_by_recency.__wrapped__
    members = 300
    seen = pd.DataFrame({"time": np.tile([2017.1, 2022.1], members), "scale": "nbi"})
    passages = pd.DataFrame({"first": 2 * np.arange(members), "gap": 5.0, "start": 2, "end": 2, "weight": 1.0})
    passages["shortest"] = True
    before = weigh(passages, seen.assign(year=seen["time"] // 1), [1.25])["weight"]
    # The middle of five years is two half-lives back.
    assert np.allclose(before, 0.25)

    seen.loc[len(seen)] = 2022.9, "nbi"
    passages.loc[members] = 2 * members - 1, 0.8, 2, 5, 1.0, True
    after = weigh(passages, seen.assign(year=seen["time"] // 1), [1.25])["weight"]
    assert np.allclose(after, 0.25)
