"""The forecast grade of a bridge, from those of its members."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from scipy import special

from bms.condition.forecast import Forecast
from bms.domain.grades import is_by_lowest
from bms.domain.members import WHOLE_BRIDGE
from bms.domain.scales import SCALES
from bms.domain.tables import arranged, checked
from bms.domain.tables.condition import GradeChances, Starts

# Rarer grades are left out of the table of chances.
_LEAST_CHANCE = 1e-6


def bridge_forecasts(members: Sequence[Forecast]) -> Iterator[Forecast]:
    """The forecast of bridges on each scale, as member `bridge`. Members are taken to be independent.

        by the lowest grade:    P(bridge within an edge) = product of P(member within that edge)
        by the weighted mean:   its defect index is normal, with mean sum(w E(di)) and variance sum(w^2 Var(di))

    The weights w of the members that count add up to 1.
    """
    starts = pd.concat([forecast.starts for forecast in members], ignore_index=True)
    # A bridge with no grade at all stands or falls with the member that is the whole bridge.
    ungraded = starts.groupby("bridge")["weight"].transform("sum") == 0
    weight = starts["weight"].mask(ungraded, (starts["member"] == WHOLE_BRIDGE).astype(float))
    starts["weight"] = weight / weight.groupby(starts["bridge"]).transform("sum")
    ends = np.cumsum([len(forecast.starts) for forecast in members])
    weights_by_kind = np.split(starts["weight"].to_numpy(), ends[:-1])

    # A bridge takes the basis of its heaviest member, and the scale too unless it goes by the lowest on another.
    counted = starts[starts["weight"] > 0].sort_values("weight", ascending=False, kind="stable")
    bridges = counted.drop_duplicates("bridge").set_index("bridge")
    ruling = counted[is_by_lowest(counted["scale"])].drop_duplicates("bridge").set_index("bridge")["scale"]
    bridges["scale"] = bridges["scale"].mask(bridges["by_lowest"], ruling)

    for scale, on_scale in bridges.groupby("scale"):
        edges = np.array(SCALES[scale].edges)
        all_within = np.ones((len(on_scale), len(edges)))
        mean = np.zeros(len(on_scale))
        variance = np.zeros(len(on_scale))
        for forecast, weights in zip(members, weights_by_kind, strict=True):
            rows = on_scale.index.get_indexer(forecast.starts["bridge"])
            counts = (rows >= 0) & (weights > 0)
            rows, chances, weights = (values[counts] for values in (rows, forecast.chances, weights))
            di = np.array(SCALES[forecast.scale].defect_index)
            all_within[rows] *= chances @ (di[:, None] < edges)
            mean[rows] += weights * (chances @ di)
            variance[rows] += weights**2 * np.maximum(chances @ di**2 - (chances @ di) ** 2, 0)
        mean_within = special.ndtr((edges - 1e-6 - mean[:, None]) / (np.sqrt(variance)[:, None] + 1e-9))
        exact = (on_scale["by_lowest"] | (on_scale["weight"] == 1)).to_numpy()[:, None]
        within = np.where(exact, all_within, mean_within)
        as_members = arranged(on_scale.reset_index().assign(member=WHOLE_BRIDGE), Starts)
        yield Forecast(as_members, np.diff(within, prepend=0, append=1).clip(0))


@checked
def grade_chances(members: Sequence[Forecast]) -> GradeChances:
    """The forecasts of members and of their bridges, with a row for each grade that is not vanishingly rare."""
    bridges = [_rows(forecast) for forecast in bridge_forecasts(members)]
    derived = pd.concat([rows["bridge"] for rows in bridges]) if bridges else []
    parts = pd.concat(map(_rows, members))
    # A bridge's own forecast takes the place of that of a member named `bridge`.
    parts = parts[~((parts["member"] == WHOLE_BRIDGE) & parts["bridge"].isin(derived))]
    return pd.concat([parts, *bridges]).sort_values(["bridge", "member"], kind="stable", ignore_index=True)


def _rows(forecast: Forecast) -> pd.DataFrame:
    shown = forecast.chances >= _LEAST_CHANCE
    rows, steps = np.nonzero(shown)
    return (
        forecast.starts[["bridge", "member", "scale", "basis"]]
        .iloc[rows]
        .assign(
            grade=np.array(SCALES[forecast.scale].grades, dtype=object)[steps],
            probability=forecast.chances[rows, steps] / np.where(shown, forecast.chances, 0).sum(axis=1)[rows],
        )
    )
