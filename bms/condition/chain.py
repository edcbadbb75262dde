"""Deterioration without repair, as a continuous-time Markov chain that steps down a grade ladder."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import linalg, optimize

from bms.arrays import Floats
from bms.condition.states import renewals
from bms.grades import SCALES
from bms.history import History

# Mean years in each grade but the last: the project's own assumption, toward which every fit is shrunk.
DEFAULT_YEARS = {"nbi": (4, 8, 15, 18, 20, 15, 12, 10, 10), "letter": (8, 20, 25, 15)}
# Spread of that assumption on the log scale: a factor of two is about one and a half standard deviations.
_PRIOR_SD = 0.45
_MIN_MOVES = 50


@dataclass(frozen=True)
class Chain:
    """`source` is `pairs` (successive inspections), `age` (one grade against age) or `none`."""

    member: str
    ladder: str
    years_in_grade: tuple[float, ...]
    source: str = "none"
    n: int = 0

    @property
    def basis(self) -> str:
        return "default" if self.source == "none" else "fitted"


def transition_powers(years_in_grade: Floats | tuple[float, ...], years: int) -> Floats:
    """[t, i, j]: the chance that a member in grade i is in grade j after t years, for t from 0 to `years`."""
    rates = 1 / np.asarray(years_in_grade, dtype=float)
    yearly = linalg.expm(np.diag(np.r_[-rates, 0]) + np.diag(rates, 1))
    powers = [np.eye(len(yearly))]
    for _ in range(years):
        powers.append(powers[-1] @ yearly)
    return np.array(powers)


def fit_years_in_grade(ladder: str, moves: pd.DataFrame) -> tuple[float, ...]:
    """The most probable mean years in each grade, given moves from step `start` to step `end` in `gap` whole years."""
    counted = moves[["gap", "start", "end"]].astype(int).value_counts(sort=False).reset_index()
    gap, start, end, count = counted.to_numpy().T
    prior = np.log(DEFAULT_YEARS[ladder])

    def loss(x: Floats) -> float:
        chance = transition_powers(np.exp(x), gap.max())[gap, start, end]
        # The floor keeps one freak fall, such as a flood or a typing error, from steering the rates.
        return float(-count @ np.log(chance + 1e-6) + 0.5 * np.sum(((x - prior) / _PRIOR_SD) ** 2))

    found = optimize.minimize(loss, prior, method="L-BFGS-B", bounds=[(np.log(0.5), np.log(300))] * len(prior))
    return tuple(map(float, np.exp(found.x)))


def fit_chains(history: History) -> list[Chain]:
    """A chain for each kind of member on each ladder that it has been graded on."""
    seen = history.inspections[["member_no", "time", "step"]].assign(
        member=history.inspections["member_no"].map(history.members["member"]),
        ladder=history.inspections["scale"].map(SCALES),
    )
    worked = history.work()[["member_no", "time"]].assign(worked=lambda frame: frame["time"])
    seen = pd.merge_asof(seen.sort_values("time"), worked.sort_values("time"), on="time", by="member_no")
    before = seen.groupby(["member_no", "ladder"])[["time", "step"]].shift()
    # A rise with no work behind it is noise: the member is taken to have stayed.
    pairs = seen.assign(gap=(seen["time"] - before["time"]).round(), start=before["step"])
    pairs = pairs.assign(end=np.fmax(pairs["step"], pairs["start"]))[~(seen["worked"] >= before["time"])]

    last = seen.drop_duplicates("member_no", keep="last")
    renewed = last["member_no"].map(renewals(history).groupby("member_no")["time"].max())
    age = last["time"] - np.fmax(renewed, last["member_no"].map(history.opened()))
    from_new = last.assign(gap=age.round(), start=0, end=last["step"])

    chains = []
    for member, ladder in sorted(seen.groupby(["member", "ladder"]).groups):
        chain = Chain(member, ladder, DEFAULT_YEARS[ladder])
        for source, moves in (("pairs", pairs), ("age", from_new)):
            own = moves[(moves["member"] == member) & (moves["ladder"] == ladder) & (moves["gap"] >= 1)]
            # A few repeat inspections must not displace a whole network's grades against age.
            if len(own) >= max(_MIN_MOVES, 0.25 * (last["member"] == member).sum()):
                chain = Chain(member, ladder, fit_years_in_grade(ladder, own), source, len(own))
                break
        chains.append(chain)
    return chains
