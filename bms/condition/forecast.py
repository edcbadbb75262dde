"""The chance of each grade of each member at a later time, and what follows from it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bms.condition.ageing import age_and_treat, helps, whole_ticks
from bms.condition.model import Model
from bms.condition.states import heaviest_each_year
from bms.domain.arrays import Floats, Ints, stacked
from bms.domain.grades import letter_level
from bms.domain.members import ACTION_CODES, RENEWING_ACTIONS, WHOLE_BRIDGE
from bms.domain.scales import SCALES, D, E
from bms.domain.tables import arranged, checked
from bms.domain.tables.condition import GradeBands, MemberStates, MemberWorks, Starts
from bms.domain.tables.planning import ProgrammeItems
from bms.domain.time import MID_YEAR

# Repairs at the agency's past rates, no work, or the programme's work. Work on record counts under all three.
POLICIES = ("usual", "none", "plan")
_BAND_YEARS_AHEAD = np.arange(0, 21, 2)
_BAND_PERCENTILES = {"best_step": 0.1, "median_step": 0.5, "worst_step": 0.9}


@checked
@dataclass(frozen=True)
class Forecast:
    """Members of one kind on one scale, and the chance [member, step] of each grade."""

    starts: Starts
    chances: Floats

    @property
    def scale(self) -> str:
        """The name of their scale."""
        return str(self.starts["scale"].iloc[0])


@checked
def chances_after(
    model: Model, starts: Starts, years: Floats, works: MemberWorks, *, usual_repairs: bool = False
) -> Floats:
    """The chance [member, step] of each grade, `years` after the time at which each member's grade is known.

    A member ages up to each of its `works`, is treated as it may by then be, and ages on. So work never undoes the
    years before it, and work that is too light for the grade changes nothing. Work that comes after `years` counts
    as done at their end.
    starts: members of one kind on one scale.
    """
    chain = model.chains[starts["member"].iloc[0], starts["scale"].iloc[0]]
    pace = starts["pace"].to_numpy()
    repair_pace = starts["repair_pace"].to_numpy() if usual_repairs else np.zeros(len(starts))
    chances = np.eye(len(chain.rates))[starts["step"].to_numpy()]

    # A member with no grade has had the usual repairs since it was as new.
    unseen_yr = starts["unseen_yr"].to_numpy()
    unseen = unseen_yr > 0
    chances[unseen] = age_and_treat(chain, chances[unseen], unseen_yr[unseen].round(), pace[unseen], 1.0)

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
            repair_pace[rows],
            actions=turn["action"].map(ACTION_CODES).to_numpy(),
            treatments=model.treatments,
        )
        elapsed[rows] = until
    return age_and_treat(chain, chances, years - elapsed, pace, repair_pace)


@checked
def member_forecasts(
    model: Model, year: int, policy: str = "usual", programme: ProgrammeItems | None = None
) -> Iterator[Forecast]:
    """The forecast of each kind of member for one year.

    policy: `usual` gives the grade that the year's inventory will show, which is `lag_yr` old. `none` and `plan` give
        the grade in the middle of the year, `plan` after the work of the `programme` up to that year.
    """
    works = model.works
    if policy == "plan":
        assert programme is not None, "the plan needs its programme"
        planned = _planned_works(model, programme[programme["year"] <= year])
        works = stacked([works, planned]).reset_index(drop=True)
    usual = policy == "usual"
    end = year + MID_YEAR - (model.lag_yr if usual else 0)
    for _, starts in model.starts.groupby(["member", "scale"]):
        years = end - starts["known_at"].to_numpy()
        yield Forecast(starts, chances_after(model, starts, years, works, usual_repairs=usual))


def _planned_works(model: Model, items: pd.DataFrame) -> pd.DataFrame:
    """A new bridge, and committed work on a whole bridge, reach every member. Work is done in mid-year."""
    items = items.assign(time=items["year"] + MID_YEAR)
    on_all = (items["member"] == WHOLE_BRIDGE) & ((items["action"] == "replace") | items["committed"])
    spread = items[on_all].drop(columns="member").merge(model.starts[["bridge", "member"]], on="bridge")
    columns = ["bridge", "member", "time", "action"]
    return model.labelled(heaviest_each_year(pd.concat([items.loc[~on_all, columns], spread[columns]])))


def member_types(model: Model, **keys: Floats) -> tuple[Ints, Ints]:
    """Group the members that have the same future, so that it is computed once for each type.

    keys: anything else, by member, in which the members of a type must agree.
    Returns the type of each member, and the position of one member of each type. Types of one kind, scale and pace
    are numbered together.
    """
    starts, works = model.starts, model.works
    since_known = whole_ticks((works["time"] - works["label"].map(starts["known_at"])).to_numpy(dtype=float))
    steps = pd.Series(list(zip(since_known, works["action"], strict=True)), works["label"], object)
    courses = steps.groupby("label").agg(tuple)
    course = pd.Series(pd.factorize(courses)[0] + 1, courses.index).reindex(starts.index, fill_value=0)
    alike = starts[["member", "scale", "pace", "step"]].assign(unseen_yr=starts["unseen_yr"].round(), **keys)
    alike = alike.assign(course=course)
    type_of_member = alike.groupby(list(alike.columns)).ngroup().to_numpy()
    return type_of_member, np.unique(type_of_member, return_index=True)[1]


@checked
def states_after_work(inspected: MemberStates, model: Model) -> MemberStates:
    """The states that profiles and the programme start from: as inspected, changed by any later work that helps.

    A renewal gives a new state, which holds at the time of that work, and voids a measured strength:

        di = E(di just after the renewal)

    Lighter work after the inspection or the renewal leaves the state's time alone, and scales it:

        di' = di E(di with that work) / E(di without it),   both taken just after the last work
    """
    works = model.works.sort_values("time", kind="stable")
    level = letter_level(works["label"].map(inspected["di"]))
    replaced = (works["action"] == "replace").groupby(works["label"]).cummax()
    renewals = works[works["action"].isin(RENEWING_ACTIONS) & (helps(works["action"], level) | replaced)]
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
        means[starts.index] = chances_after(model, starts, years, works) @ np.array(SCALES[scale].defect_index)
    return means


def years_to_worse(model: Model, chance: float) -> Floats:
    """The years, with no repair, until each member has this `chance` of being poor, or an E if it is poor already.

    They count from its last inspection, whatever work has followed, and are missing where no grade is worse.
    """
    steps = model.starts["step"].to_numpy()
    years = np.geomspace(0.1, 2000, 200)
    pace = model.starts["pace"].to_numpy()
    waits = np.full(len(steps), np.nan)
    for (member, scale), rows in model.starts.groupby(["member", "scale"]).indices.items():
        level = letter_level(SCALES[scale].defect_index)
        worse = level >= np.where(level < D, D, E)[:, None]
        reached = (model.chains[member, scale].transitions(years) * worse).sum(axis=2)
        by_step = np.array([np.interp(chance, chances, years) for chances in reached.T])
        by_step[(level == E) | ~worse.any(axis=1)] = np.nan
        waits[rows] = by_step[steps[rows]] / pace[rows]
    return waits


@checked
def grade_bands(model: Model, now: float) -> tuple[Ints, GradeBands]:
    """The 10th, 50th and 90th percentiles of each member's step over the next 20 years, with no further work.

    now: a decimal year. The time since an inspection is rounded to whole years, so that members share their bands.
    Returns the number of each member's band, and the bands.
    """
    since_known = (now - model.starts["known_at"]).round().to_numpy()
    type_of_member, samples = member_types(model, since_known=since_known)
    types = model.starts.iloc[samples]
    shares = np.array(list(_BAND_PERCENTILES.values()))
    steps = np.zeros((len(types), len(_BAND_YEARS_AHEAD), len(shares)), dtype=int)
    for (member, scale), rows in types.groupby(["member", "scale"]).indices.items():
        starts = types.iloc[rows]
        chances = chances_after(model, starts, since_known[samples[rows]], model.works)
        for place, gap_yr in enumerate(np.diff(_BAND_YEARS_AHEAD, prepend=0)):
            chances = age_and_treat(model.chains[member, scale], chances, gap_yr, starts["pace"].to_numpy())
            steps[rows, place] = (chances.cumsum(axis=1)[:, :, None] < shares).sum(axis=1)
    distinct, band_of_type = np.unique(steps, axis=0, return_inverse=True)
    bands = pd.DataFrame(distinct.reshape(-1, len(shares)), columns=list(_BAND_PERCENTILES)).assign(
        band=np.arange(len(distinct)).repeat(len(_BAND_YEARS_AHEAD)),
        years_ahead=np.tile(_BAND_YEARS_AHEAD, len(distinct)),
    )
    return band_of_type.ravel()[type_of_member], arranged(bands, GradeBands)
