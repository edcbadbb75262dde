"""Scoring a forecast against what was later found, beside two baselines."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from bms.condition import evidence
from bms.condition.forecast import Forecast, member_forecasts
from bms.condition.joint import cohorts
from bms.condition.model import Model
from bms.domain.arrays import Floats
from bms.domain.details import Backtest, CalibrationBand, KindScore, MethodScore
from bms.domain.history import History
from bms.domain.scales import POOR_FROM, scale_named
from bms.domain.tables import arranged, checked
from bms.domain.tables.condition import BACKTEST_METHODS, LaterGrades, MemberScores, Moves

_CALIBRATION_EDGES = (0.01, 0.03, 0.1, 0.3, 0.6)
# With fewer pairs of its own, a kind of member takes the count-based chain of all members.
_FEWEST_PAIRS = 200


@checked
def member_scores(history: History, model: Model, later: Mapping[int, LaterGrades]) -> MemberScores:
    """Each method's chance of poor, and its ranked probability score, for each member that was graded in a later year.

        RPS = sum over steps k of (P(step <= k) - [the step found <= k])^2

    Lower is better. `history` and `model` are those of the origin.
    """
    seen = evidence.observations(history)
    last = seen.sort_values("time", kind="stable").drop_duplicates("member_no", keep="last").set_index("member_no")
    pairs = evidence.moves(seen)
    pairs = pairs.join(seen[["member", "scale"]], on="first")
    frames: list[pd.DataFrame] = []
    for cohort in cohorts(model):
        for year in sorted(later):
            cohort.advance_to(year, usual=True)
            frames += _scores(member_forecasts(cohort), last, pairs, later[year], model.shown_in(year))
    return arranged(pd.concat(frames), MemberScores)


def _scores(
    forecasts: Iterable[Forecast], last: pd.DataFrame, pairs: pd.DataFrame, later: pd.DataFrame, time: float
) -> Iterator[pd.DataFrame]:
    for forecast in forecasts:
        members = forecast.starts.index
        scored = members.isin(later.index[later["scale"] == forecast.scale].intersection(last.index))
        before = last.loc[members[scored]]
        step_found = later.loc[members[scored], "step"].to_numpy()

        member = forecast.starts["member"].iloc[0]
        on_scale = pairs["scale"] == forecast.scale
        own = on_scale & (pairs["member"] == member)
        counted = pairs[own if own.sum() >= _FEWEST_PAIRS else on_scale]
        certain = np.eye(forecast.chances.shape[1])
        unchanged = certain[before["step"]]
        years = time - before["time"].to_numpy()
        by_method = {
            "forecast": forecast.chances[scored],
            "markov": count_chain(arranged(counted, Moves), unchanged, years),
            "no_change": unchanged,
        }

        poor = np.array(scale_named(forecast.scale).defect_index) >= POOR_FROM
        frame = pd.DataFrame({"member": member, "bridge": before["bridge"], "poor": poor[step_found]})
        for method, chances in by_method.items():
            frame[f"rps_{method}"] = ((chances - certain[step_found]).cumsum(axis=1) ** 2).sum(axis=1)
            frame[f"poor_{method}"] = chances @ poor
        yield frame


@checked
def count_chain(pairs: Moves, chances: Floats, years: Floats) -> Floats:
    """The chances [member, step] after `years`, by the textbook Markov chain.

    Its matrix M holds the shares of the moves at the commonest gap, upward ones too, and is applied once for each
    gap. For a part f of a gap it is (1 - f) I + f M.
    """
    if pairs.empty:
        return chances
    gap_yr = pairs["gap"].round().clip(lower=1).mode()[0]
    usual = pairs[(pairs["gap"] - gap_yr).abs() <= max(0.5, gap_yr / 4)]
    counts = 1e-9 * np.eye(chances.shape[1])
    np.add.at(counts, (usual["start"], usual["end"]), 1)
    matrix = counts / counts.sum(axis=1, keepdims=True)
    gaps_left = np.maximum(years, 0)[:, None] / gap_yr
    while (gaps_left > 0).any():
        chances = chances + gaps_left.clip(0, 1) * (chances @ matrix - chances)
        gaps_left = gaps_left - 1
    return chances


@checked
def summary(scores: MemberScores, origin: int, years: Sequence[int], basis: Sequence[str]) -> Backtest:
    """The mean scores of a backtest, and the forecast's gain over the count-based chain.

        gain = 1 - sum(RPS of the forecast) / sum(RPS of the chain)

    Its 95% interval takes each bridge as one draw, since the members of a bridge move together.
    """
    poor = scores["poor"].astype(float)
    saved = scores["rps_markov"] - scores["rps_forecast"]
    total = max(scores["rps_markov"].sum(), 1e-9)
    gain = saved.sum() / total
    residuals = (saved - gain * scores["rps_markov"]).groupby(scores["bridge"]).sum()
    margin = 1.96 * np.sqrt((residuals**2).sum()) / total
    means = {method: (f"rps_{method}", "mean") for method in BACKTEST_METHODS}
    by_kind = scores.groupby("member").agg(n=("poor", "size"), **means).reset_index()
    return Backtest(
        origin=origin,
        horizon=max(years) - origin,
        years=list(years),
        basis=list(basis),
        n=len(scores),
        observed_poor_pct=100 * poor.mean(),
        scores={name: _method_score(scores[f"rps_{name}"], scores[f"poor_{name}"], poor) for name in BACKTEST_METHODS},
        gain_over_markov_pct=100 * gain,
        gain_interval_pct=[100 * (gain - margin), 100 * (gain + margin)],
        rps_by_member=[KindScore(**row) for row in by_kind.to_dict("records")],
    )


def _method_score(rps: pd.Series, chance_of_poor: pd.Series, poor: pd.Series) -> MethodScore:
    shares = pd.DataFrame({"forecast_pct": 100 * chance_of_poor, "observed_pct": 100 * poor})
    bands = shares.groupby(np.digitize(chance_of_poor, _CALIBRATION_EDGES))
    return MethodScore(
        rps=rps.mean(),
        brier_poor=((chance_of_poor - poor) ** 2).mean(),
        poor_pct=100 * chance_of_poor.mean(),
        poor_pct_error=100 * (chance_of_poor - poor).mean(),
        calibration=[CalibrationBand(**row) for row in bands.mean().assign(n=bands.size()).to_dict("records")],
    )
