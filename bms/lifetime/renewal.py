"""Members that wear out and are renewed again and again: when each life began, and how many renewals to expect."""

from collections.abc import Collection

import numpy as np
import pandas as pd
from scipy import signal

from bms.domain.arrays import Floats
from bms.domain.history import History
from bms.domain.members import ACTION_CODES
from bms.domain.tables import checked
from bms.domain.tables.reliability import RenewalClocks
from bms.lifetime.families import Life

_STEPS_A_YEAR = 8


@checked
def renewal_clocks(history: History, members: pd.DataFrame, now: float) -> RenewalClocks:
    """When each of these members last had work of any kind, as its life to repair counts it.

    Beside that is the time from which any later work would be on record.
    Records that hold no work at all on a kind of member are taken not to cover that kind.
    members: `bridge`, `member` and the time `renewed`, by member number. now: a decimal year.
    """
    last_work = history.work().groupby("member_no")["time"].max().reindex(members.index)
    is_covered = members["member"].isin(_own_records(history)["member"])
    records_from = members["bridge"].map(history.bridges["records_from"]).where(is_covered)
    return pd.DataFrame(
        {
            "known_new": np.fmax(last_work, members["renewed"]).clip(upper=now),
            "watched_from": records_from.astype(float).fillna(now).clip(upper=now),
        }
    )


def usual_actions(history: History, kinds: Collection[str]) -> dict[str, str]:
    """The action that most often ended the life of each kind of member in the records. With none, it is `replace`."""
    records = _own_records(history)
    counts = records.groupby("member")["action"].agg(lambda actions: max(actions.mode(), key=ACTION_CODES.__getitem__))
    return {kind: counts.get(kind, "replace") for kind in kinds}


def _own_records(history: History) -> pd.DataFrame:
    events = history.events
    recorded = events[events["origin"] == "recorded"]
    return recorded[["action"]].assign(member=recorded["member_no"].map(history.members["member"]))


def life_began(known_new: Floats, watched_from: Floats, mean_life_yr: float) -> Floats:
    """When each present life began. Through the years that no record covers, it is renewed once every mean life."""
    unseen_lives = np.floor((watched_from - known_new).clip(0) / mean_life_yr)
    return known_new + unseen_lives * mean_life_yr


def expected_renewals(life: Life, ages_yr: Floats, unseen_yr: Floats, edges_yr: Floats) -> Floats:
    """The renewals [member, span] to be expected between successive `edges_yr`, which are years from now.

    A member is known to have lasted to its age, and any renewals in the `unseen_yr` from then until now are unknown.
    With f the density of a life and g that of the time left to the present one, the rate of renewal u solves

        u(t) = g(t) + integral from 0 to t of u(s) f(t - s) ds,    g(t) = f(age + t) / S(age)

    Time runs in steps of an eighth of a year, and a life that ends within a step is taken to end at its nearer edge.
    """
    ages, age_of = np.unique(np.round(ages_yr), return_inverse=True)
    steps = int(np.ceil((unseen_yr.max(initial=0) + edges_yr[-1]) * _STEPS_A_YEAR)) + 2
    times = np.arange(steps + 1) / _STEPS_A_YEAR
    of_new = -np.diff(_surviving(life, np.zeros(1), np.r_[0, times[1:] - 0.5 / _STEPS_A_YEAR])[0])
    of_first = -np.diff(_surviving(life, ages, times), axis=1)
    by_step = signal.lfilter([1.0], np.r_[1 - of_new[0], -of_new[1:]], of_first, axis=1)
    by_time = np.pad(by_step.cumsum(axis=1), ((0, 0), (1, 0)))
    step = np.round((unseen_yr[:, None] + edges_yr) * _STEPS_A_YEAR).astype(int)
    return np.diff(by_time[age_of[:, None], step], axis=1)


def _surviving(life: Life, ages: Floats, years: Floats) -> Floats:
    """The chance [age, years] that a life of each age lasts so many years more."""
    ages = np.maximum(ages, 1e-9)[:, None]
    with np.errstate(invalid="ignore"):
        chances = np.nan_to_num(np.exp(life.log_survival(ages + years) - life.log_survival(ages)))
    return np.where(years > 0, chances.clip(0, 1), 1)
