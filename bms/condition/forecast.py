"""The chance of each grade in a future year, for members and for their bridges."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from scipy import special

from bms.condition.chain import Chain
from bms.condition.model import Model
from bms.condition.treatments import treatment_matrix
from bms.domain.arrays import Floats
from bms.domain.grades import letter_level
from bms.domain.members import WHOLE_BRIDGE
from bms.domain.scales import SCALES, D, E
from bms.domain.time import MID_YEAR
from bms.settings.parameters import Treatment

POLICIES = ("usual", "none", "plan")
# Rarer grades are left out of a listing.
_LEAST_CHANCE = 1e-6


def starting_chances(chain: Chain, starts: pd.DataFrame) -> Floats:
    """The chance of each grade at `known_at`."""
    chances = np.eye(len(chain.rates))[starts["step"].to_numpy()]
    unseen = starts[starts["unseen_yr"] > 0]
    rows = (starts["unseen_yr"] > 0).to_numpy()
    chances[rows] = chain.advance(chances[rows], unseen["unseen_yr"].round().to_numpy(), unseen["pace"].to_numpy(), 1.0)
    return chances


def years_to_worse(model: Model, chance: float) -> pd.Series:
    """With no repair: the years until each member has this `chance` of being poor, or an E if it is poor already."""
    years, found = np.geomspace(0.1, 2000, 200), pd.Series(np.nan, index=model.starts.index)
    for (member, scale), starts in model.starts.groupby(["member", "scale"]):
        level = letter_level(SCALES[scale].defect_index)
        worse = level >= np.where(level < D, D, E)[:, None]
        reached = (model.chains[member, scale].transitions(years) * worse).sum(axis=2)
        waits = np.array([np.interp(chance, each, years) for each in reached.T])
        waits[(level == E) | ~worse.any(axis=1)] = np.nan
        found[starts.index] = waits[starts["step"]] / starts["pace"]
    return found


def grade_bands(model: Model, times: Floats) -> pd.Series:
    """Each member's 10th, 50th and 90th percentile steps at these times with no repair, as letters from `a`."""
    found = pd.Series("", index=model.starts.index, dtype=object)
    for (member, scale), starts in model.starts.groupby(["member", "scale"]):
        keys = starts[["step", "pace"]].assign(
            unseen_yr=starts["unseen_yr"].round(), lag=(times[0] - starts["known_at"]).round()
        )
        grouped, chain = keys.groupby(list(keys.columns)), model.chains[member, scale]
        types = grouped.size().index.to_frame(index=False)
        chances, steps = starting_chances(chain, types), []
        for gap in (types["lag"].to_numpy(), *np.diff(times)[:, None]):
            chances = chain.advance(chances, gap, types["pace"].to_numpy())
            steps.append([(chances.cumsum(axis=1) < share).sum(axis=1) for share in (0.1, 0.5, 0.9)])
        letters = (np.array(steps).T.reshape(len(types), -1) + ord("a")).astype(np.uint8)
        found[starts.index] = np.array([bytes(each).decode() for each in letters], dtype=object)[grouped.ngroup()]
    return found


def work_by_member(items: pd.DataFrame, starts: pd.DataFrame) -> pd.DataFrame:
    """A programme's year and action for each member that it reaches. Work on a whole bridge reaches them all.

    The exception is the optimiser's own work on a member that is itself named `bridge`.
    """
    members = starts[["bridge", "member"]].reset_index(names="label")
    anew = (items["member"] == WHOLE_BRIDGE) & ((items["action"] == "replace") | items["committed"])
    work = pd.concat([items[~anew].merge(members), items[anew].drop(columns="member").merge(members)])
    return work.set_index("label")[["year", "action"]]


def member_chances(
    model: Model,
    year: int,
    policy: str = "usual",
    work: pd.DataFrame | None = None,
    treatments: Mapping[str, Treatment] | None = None,
) -> Iterator[tuple[pd.DataFrame, Floats]]:
    """The starts of each chain, with the chance of each grade in `year`.

    `usual` gives the grade that the year's inventory will show, and the others the state in mid-year, after any work.
    `work`, for `plan`, has a year and an action, indexed as the starts are.
    """
    for (member, scale), starts in model.starts.groupby(["member", "scale"]):
        chain = model.chains[member, scale]
        chances, time = starting_chances(chain, starts), starts["known_at"].to_numpy(copy=True)
        pace, repair_pace = starts["pace"].to_numpy(), starts["repair_pace"].to_numpy() * (policy == "usual")
        if policy == "plan" and work is not None and treatments:
            own = work[work.index.isin(starts.index) & (work["year"] <= year)]
            for (when, action), labels in own.groupby(["year", "action"]).groups.items():
                rows = starts.index.get_indexer(labels)
                before = chain.advance(chances[rows], when + MID_YEAR - time[rows], pace[rows])
                chances[rows], time[rows] = (
                    before @ treatment_matrix(scale, action, treatments[action]),
                    when + MID_YEAR,
                )
        end = year + MID_YEAR - (model.lag_yr if policy == "usual" else 0)
        yield starts, chain.advance(chances, end - time, pace, repair_pace)


def bridge_chances(parts: list[tuple[pd.DataFrame, Floats]]) -> Iterator[tuple[pd.DataFrame, Floats]]:
    """Bridge grades on each scale, from those of the members that count, which are taken to be independent.

    A weighted mean of several members' defect indices is taken to be normal.
    """
    members = pd.concat([starts for starts, _ in parts], ignore_index=True)
    # A bridge with no grade at all stands or falls with the member that is the whole bridge.
    ungraded = members.groupby("bridge")["weight"].transform("sum") == 0
    weight = members["weight"].mask(ungraded, (members["member"] == WHOLE_BRIDGE).astype(float))
    members["weight"] = weight / weight.groupby(members["bridge"]).transform("sum")
    bounds = np.cumsum([len(starts) for starts, _ in parts])[:-1]
    counted = members[members["weight"] > 0].sort_values("weight", ascending=False, kind="stable")
    bridges = counted.drop_duplicates("bridge").set_index("bridge")
    bridges["scale"] = bridges["scale"].mask(bridges["by_lowest"], "nbi")
    for scale, group in bridges.groupby("scale"):
        edges = np.array(SCALES[scale].edges)
        all_within, mean, variance = np.ones((len(group), len(edges))), np.zeros(len(group)), np.zeros(len(group))
        for (starts, chances), weights in zip(parts, np.split(members["weight"].to_numpy(), bounds), strict=True):
            at = group.index.get_indexer(starts["bridge"])
            kept, di = (at >= 0) & (weights > 0), np.array(SCALES[starts["scale"].iloc[0]].defect_index)
            at, own = at[kept], chances[kept]
            all_within[at] *= own @ (di[:, None] < edges)
            mean[at] += weights[kept] * (own @ di)
            variance[at] += weights[kept] ** 2 * np.maximum(own @ di**2 - (own @ di) ** 2, 0)
        by_mean = special.ndtr((edges - 1e-6 - mean[:, None]) / (np.sqrt(variance)[:, None] + 1e-9))
        exact = (group["by_lowest"] | (group["weight"] == 1)).to_numpy()[:, None]
        within = np.where(exact, all_within, by_mean)
        yield group.reset_index().assign(member=WHOLE_BRIDGE), np.diff(within, prepend=0, append=1).clip(0)


def listing(parts: list[tuple[pd.DataFrame, Floats]]) -> pd.DataFrame:
    """A row for each grade that a member, or a bridge as member `bridge`, may have."""
    bridges = list(bridge_chances(parts))
    derived = pd.concat([each["bridge"] for each, _ in bridges]) if bridges else []
    frames = []
    for at, (starts, chances) in enumerate([*parts, *bridges]):
        shown = chances >= _LEAST_CHANCE
        if at < len(parts):
            shown[((starts["member"] == WHOLE_BRIDGE) & starts["bridge"].isin(derived)).to_numpy()] = False
        rows, steps = np.nonzero(shown)
        grades = np.array(SCALES[starts["scale"].iloc[0]].grades, dtype=object)[steps]
        probability = chances[rows, steps] / (chances * shown).sum(axis=1)[rows]
        frames.append(
            starts[["bridge", "member", "scale", "basis"]].iloc[rows].assign(grade=grades, probability=probability)
        )
    return pd.concat(frames).sort_values(["bridge", "member"], kind="stable", ignore_index=True)
