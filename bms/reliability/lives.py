"""Work that falls due by a life and not by a grade: on short-lived members, on ungraded ones, and on old bridges."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from bms.domain.members import WHOLE_BRIDGE
from bms.domain.scales import FAIR_FROM
from bms.domain.tables import checked
from bms.domain.tables.reliability import LifeDates, ProfileInputs
from bms.lifetime.families import Life
from bms.lifetime.renewal import life_began
from bms.settings.parameters import Reliability

Lives = Mapping[tuple[str, str, str], Life]
_DATES = ["life_yr", "life_from", "life_due"]
SOONEST_YR = 0.1


@checked
def member_life_dates(members: ProfileInputs, lives: Lives, now: float) -> LifeDates:
    """When the life to repair ends, for the short-lived members and those that are known by that life alone.

    A short-lived member is due at the mean life. If it was found good at an age a, it is due m(a) years later, where
    m is the mean residual life. Any other member is due m(a) years after its age today.
    """
    dates = pd.DataFrame(np.nan, members.index, _DATES)
    by_life = members[members["short_lived"] | members["by_life"]]
    for (member, group, short_lived), alike in by_life.groupby(["member", "group", "short_lived"]):
        life = lives["repair", member, group]
        if short_lived:
            began = life_began(alike["known_new"].to_numpy(), alike["watched_from"].to_numpy(), life.mean())
            age_when_sound = (alike["inspected_known_at"] - began).where(alike["inspected_di"] < FAIR_FROM)
        else:
            began = alike["known_new"].to_numpy()
            age_when_sound = now - alike["known_new"]
        age = age_when_sound.fillna(0).clip(lower=0)
        due = began + age + _by_whole_years(age, life.mean_residual).clip(lower=SOONEST_YR)
        dates.loc[alike.index] = np.column_stack([np.full(len(alike), life.mean()), began, due])
    return dates


def bridge_life_dates(members: pd.DataFrame, lives: Lives, now: float, rules: Reliability) -> pd.DataFrame:
    """By bridge, the `LifeDates` of those that have outlived the mean service life of their group and are not good.

    The age a counts from the last renewal of any structural member. The life is due to end in t years, where

        S(a + t) / S(a) = 1 - poor_chance

    A major bridge is kept whatever its age, and so is one whose age is unknown.
    members: the `ProfileInputs` of those that stand for their bridges.
    """
    bridges = members.groupby("bridge").agg(
        life_from=("renewed", "max"), di=("forecast_di", "max"), group=("group", "first"), ages=("wears_out", "first")
    )
    mean_life_yr = {group: lives["service", WHOLE_BRIDGE, group].mean() for group in bridges["group"].unique()}
    bridges = bridges.assign(
        life_yr=bridges["group"].map(mean_life_yr), age=now - bridges["life_from"], life_due=np.nan
    )
    outlived = bridges["ages"] & (bridges["di"] >= FAIR_FROM) & (bridges["age"] >= bridges["life_yr"])
    bridges = bridges[outlived & rules.by_service_life].copy()
    for group, alike in bridges.groupby("group"):
        life = lives["service", WHOLE_BRIDGE, group]

        def years_left(age: float, life: Life = life) -> float:
            return life.quantile(1 - (1 - rules.poor_chance) * float(life.survival(age))) - age

        # An age that no life reaches leaves no years.
        left = _by_whole_years(alike["age"], years_left).replace(np.inf, 0).fillna(0).clip(lower=0)
        bridges.loc[alike.index, "life_due"] = now + left
    return bridges[_DATES]


def _by_whole_years(ages: pd.Series, of_age: Callable[[float], float]) -> pd.Series:
    whole_years = ages.round()
    return whole_years.map({years: of_age(years) for years in whole_years.unique()}).astype(float)
