"""One member alone, with routine upkeep and given works: for today's states, the profiles and the planner's start."""

import numpy as np
import pandas as pd

from bms.condition.ageing import age_and_treat, whole_ticks
from bms.condition.model import Model
from bms.domain.arrays import Floats
from bms.domain.grades import letter_level, step_on
from bms.domain.members import ACTION_CODES, RENEWING_ACTIONS
from bms.domain.scales import POOR_FROM, D, E, Scale, scale_named
from bms.domain.tables import checked
from bms.domain.tables.condition import MemberStates, MemberWorks, Starts

# It keeps a defect index off the very edge of its grade.
_INSIDE = 0.005


@checked
def chances_after(model: Model, starts: Starts, years: Floats, works: MemberWorks) -> Floats:
    """The chance [member, step] of each grade, `years` after the time at which each member's grade is known.

    A member ages up to each of its `works`, is treated as it may by then be, and ages on. So work never undoes the
    years before it, and work that is too light for the grade changes nothing. Work that comes after `years` counts
    as done at their end.
    starts: members of one kind on one scale.
    """
    chain = model.chains[starts["member"].iloc[0], starts["scale"].iloc[0]]
    pace = starts["pace"].to_numpy()
    chances = np.eye(chain.steps)[starts["step"].to_numpy()]

    # A member with no grade has had the usual repairs since it was as new, and its bridge still stands.
    unseen = starts["unseen_yr"].to_numpy() > 0
    courses, course = np.unique(np.c_[starts["unseen_yr"].round(), pace][unseen], axis=0, return_inverse=True)
    standing = chain.transitions(courses[:, 0], courses[:, 1], 1.0, if_standing=True)[course.ravel(), 0] + 1e-300
    chances[unseen] = standing / standing.sum(axis=1, keepdims=True)

    years = whole_ticks(years)
    elapsed = np.zeros(len(starts))
    works = works[works["label"].isin(starts.index)].sort_values("time", kind="stable")
    for _, turn in works.groupby(works.groupby("label").cumcount()):
        rows = starts.index.get_indexer(turn["label"])
        since_known = turn["time"].to_numpy() - starts["known_at"].to_numpy()[rows]
        until = np.minimum(whole_ticks(since_known), years[rows])
        chances[rows] = age_and_treat(
            chain,
            chances[rows],
            until - elapsed[rows],
            pace[rows],
            actions=turn["action"].map(ACTION_CODES).to_numpy(),
            treatments=model.treatments,
        )
        elapsed[rows] = until
    return age_and_treat(chain, chances, years - elapsed, pace)


@checked
def states_after_work(inspected: MemberStates, model: Model) -> MemberStates:
    """The states that profiles and the programme start from: as inspected, changed by any later work that helps.

    A renewal gives a new state, which holds at the time of that work, and voids a measured strength:

        di = E(di just after the renewal)

    Lighter work after the inspection or the renewal leaves the state's time alone, and scales it:

        di' = di E(di with that work) / E(di without it),   both taken just after the last work
    """
    works = model.works
    renewals = works[works["action"].isin(RENEWING_ACTIONS)]
    renewed_at = renewals.groupby("label")["time"].max()
    up_to_renewal = works[works["time"] <= works["label"].map(renewed_at)]

    states = inspected.copy()
    renewed = renewed_at.index
    states.loc[renewed, "di"] = _mean_defect_index(model, renewed_at, up_to_renewal).round(6)
    states.loc[renewed, "known_at"] = renewed_at
    states.loc[renewed, "renewed"] = renewed_at
    states.loc[renewed, "strength_ratio"] = np.nan

    last_work = works.groupby("label")["time"].max()
    with_work = _mean_defect_index(model, last_work, works)
    without = _mean_defect_index(model, last_work, up_to_renewal)
    helped = last_work.index[with_work < without - 1e-9]
    states.loc[helped, "di"] *= with_work[helped] / without[helped]
    states.loc[helped.union(renewed), "basis"] = "inferred"
    return states


def _mean_defect_index(model: Model, times: pd.Series, works: pd.DataFrame) -> pd.Series:
    """Of some members, by their labels, each at its own time and after these works."""
    means = pd.Series(np.nan, times.index)
    for (_, scale), starts in model.starts.loc[times.index].groupby(["member", "scale"]):
        years = (times[starts.index] - starts["known_at"]).to_numpy()
        means[starts.index] = chances_after(model, starts, years, works) @ np.array(scale_named(scale).defect_index)
    return means


def expected_defects(model: Model, states: pd.DataFrame) -> Floats:
    """The defect index of each member's state. For one with no grade, it is the mean of today's forecast."""
    ungraded = states.index[states["di"].isna()]
    today = _mean_defect_index(model, model.starts.loc[ungraded, "known_at"], model.works)
    return states["di"].fillna(today).to_numpy(float)


def placed(scale: Scale, di: Floats, pace: Floats) -> Floats:
    """The defect index of members within their grades, given the typical `di` of those.

    A grade is a band. A member at twice the average pace has half the time left in it, so it lies half as far from
    the worse edge. It never leaves the band:

        di' = max(worse edge - (worse edge - di) / pace, better edge)

    Nothing changes on a continuous scale, nor for a member that is poor or as new.
    """
    edges = np.array([0, *scale.edges, 1])
    step = step_on(scale, di)
    within = np.maximum(edges[step + 1] - (edges[step + 1] - di) / pace, edges[step] + _INSIDE)
    return np.where((di > 0) & (di < POOR_FROM) & (not scale.continuous), within, di)


def place_in_grade(model: Model, inspected_di: pd.Series) -> Floats:
    """The factor by which `placed` changes each member's defect index; 1 if it has no grade."""
    di = inspected_di.to_numpy(float)
    factor = np.ones(len(di))
    for name, rows in model.starts.groupby("scale").indices.items():
        rows = rows[di[rows] > 0]
        factor[rows] = placed(scale_named(name), di[rows], model.starts["pace"].to_numpy()[rows]) / di[rows]
    return factor


def years_to_worse(model: Model, di: Floats, chance: float) -> tuple[Floats, Floats]:
    """The years, with routine upkeep, until each member has this `chance` of having turned poor, or E if it is poor.

    They count from the defect index that is returned beside them. That is the member's own `di`, or else the nearest
    from which its scale has such a fall. Between two grades the years are interpolated.
    """
    years = np.empty(len(di))
    from_di = np.empty(len(di))
    for (member, scale, pace), rows in model.starts.groupby(["member", "scale", "pace"]).indices.items():
        of_steps = np.array(scale_named(scale).defect_index)
        level = letter_level(of_steps)
        is_poor = (letter_level(di[rows]) >= D) & (level.max() == E)
        for worse, own, steps in ((D, rows[~is_poor], level < D), (E, rows[is_poor], level == D)):
            if len(own):
                by_step = model.chains[member, scale].years_to(worse, chance, pace)[steps]
                from_di[own] = di[own].clip(of_steps[steps][0], of_steps[steps][-1])
                years[own] = np.interp(from_di[own], of_steps[steps], by_step)
    return years, from_di
