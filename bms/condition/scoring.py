"""Scoring a forecast against what was later found, beside two baselines."""

from typing import Any

import numpy as np
import pandas as pd

from bms.condition import evidence
from bms.condition.forecast import member_chances
from bms.condition.model import Model
from bms.domain.arrays import Floats
from bms.domain.history import History
from bms.domain.scales import POOR_FROM, SCALES
from bms.domain.time import MID_YEAR

METHODS = ("forecast", "markov", "no_change")
_CALIBRATION_EDGES = (0.01, 0.03, 0.1, 0.3, 0.6)
_FEWEST_PAIRS = 200


def member_scores(history: History, model: Model, found: pd.DataFrame, year: int) -> pd.DataFrame:
    """Each method's ranked probability score and chance of poor, for the members of `found`, with what was found.

    `history` and `model` are those of the origin. `found` has a scale and a step, indexed by that history's members.
    """
    seen = evidence.observations(history)
    last = seen.sort_values("time", kind="stable").drop_duplicates("member_no", keep="last").set_index("member_no")
    pairs = evidence.moves(seen).join(seen[["member", "scale"]], on="first")
    frames = []
    for starts, chances in member_chances(model, year):
        member, scale = starts[["member", "scale"]].iloc[0]
        scored = starts.index.isin(found.index[found["scale"] == scale].intersection(last.index))
        before, after = last.loc[starts.index[scored]], found.loc[starts.index[scored], "step"].to_numpy()
        on_scale = pairs[pairs["scale"] == scale]
        own = on_scale[on_scale["member"] == member]
        unit = np.eye(chances.shape[1])
        years = year + MID_YEAR - model.lag_yr - before["time"].to_numpy()
        markov = count_chain(own if len(own) >= _FEWEST_PAIRS else on_scale, unit[before["step"]], years)
        poor = np.array(SCALES[scale].defect_index) >= POOR_FROM
        frame = pd.DataFrame({"member": member, "bridge": before["bridge"], "poor": poor[after]})
        for method, given in zip(METHODS, (chances[scored], markov, unit[before["step"]]), strict=True):
            frame[f"rps_{method}"] = ((given - unit[after]).cumsum(axis=1) ** 2).sum(axis=1)
            frame[f"poor_{method}"] = given @ poor
        frames.append(frame)
    return pd.concat(frames)


def count_chain(pairs: pd.DataFrame, chances: Floats, years: Floats) -> Floats:
    """The textbook chain: the shares M of moves at the commonest gap, upward ones too, applied once for each gap.

    For a part f of a gap it uses (1 - f) I + f M.
    """
    if pairs.empty:
        return chances
    gap = pairs["gap"].round().clip(lower=1).mode()[0]
    usual = pairs[(pairs["gap"] - gap).abs() <= max(0.5, gap / 4)]
    counts = 1e-9 * np.eye(chances.shape[1])
    np.add.at(counts, (usual["start"], usual["end"]), 1)
    matrix, left = counts / counts.sum(axis=1, keepdims=True), np.maximum(years, 0)[:, None] / gap
    while (left > 0).any():
        chances, left = chances + left.clip(0, 1) * (chances @ matrix - chances), left - 1
    return chances


def summary(scores: pd.DataFrame) -> dict[str, Any]:
    """Mean scores, and the forecast's gain over the count-based chain with a 95% interval that allows for the
    members of a bridge moving together."""
    poor = scores["poor"].astype(float)
    methods = {
        method: {
            "rps": scores[f"rps_{method}"].mean(),
            "brier_poor": ((scores[f"poor_{method}"] - poor) ** 2).mean(),
            "poor_pct": 100 * scores[f"poor_{method}"].mean(),
            "poor_pct_error": 100 * (scores[f"poor_{method}"] - poor).mean(),
            "calibration": _calibration(scores[f"poor_{method}"], poor),
        }
        for method in METHODS
    }
    saved, total = scores["rps_markov"] - scores["rps_forecast"], max(scores["rps_markov"].sum(), 1e-9)
    gain = saved.sum() / total
    spread = 1.96 * np.sqrt(((saved - gain * scores["rps_markov"]).groupby(scores["bridge"]).sum() ** 2).sum()) / total
    by_member = scores.groupby("member").agg(n=("poor", "size"), **{each: (f"rps_{each}", "mean") for each in METHODS})
    return {
        "n": len(scores),
        "observed_poor_pct": 100 * poor.mean(),
        "scores": methods,
        "gain_over_markov_pct": 100 * gain,
        "gain_interval_pct": [100 * (gain - spread), 100 * (gain + spread)],
        "rps_by_member": by_member.reset_index().to_dict("records"),
    }


def _calibration(chance: pd.Series, poor: pd.Series) -> list[dict[str, float]]:
    both = pd.DataFrame({"forecast_pct": 100 * chance, "observed_pct": 100 * poor})
    bands = both.groupby(np.digitize(chance, _CALIBRATION_EDGES))
    return bands.mean().assign(n=bands.size()).to_dict("records")
