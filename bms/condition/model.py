"""The deterioration model of a network: a chain for each kind of member, and where each member starts on it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bms.condition import evidence
from bms.condition.chain import Chain, default_rates, fit_rates
from bms.condition.paces import fit_paces, rounded_pace
from bms.domain.grades import step
from bms.domain.history import History
from bms.domain.members import WHOLE_BRIDGE
from bms.domain.scales import C, D
from bms.lifetime.families import Life

_FEWEST_MOVES = 50
# The years in every grade for which default rates count against the pooled moves, and pooled rates against a member's.
_DEFAULT_YR, _POOLED_YR = 20.0, 300.0


@dataclass(frozen=True)
class Recipe:
    """The refinements in use. benchmarks/forecast.py scores each of them, and those that were turned down."""

    reaches: tuple[int, ...] = (1, 2, 3, 5, 8)
    traits: tuple[str, ...] = (
        *("age", "time in grade", "last rose", "last fell", "other members", "place in band"),
        *("traffic", "length", "material", "owner", "structure_type", "authority"),
    )
    half_life_yr: float = 5


@dataclass(frozen=True)
class Model:
    """`starts` is by member: bridge, member, scale, and the `step` at which it stood at `known_at`; its `pace` and
    `repair_pace`; `basis`; and its `weight` in its bridge's grade, which is the lowest one if `by_lowest`.

    An ungraded member was new `unseen_yr` years before `known_at`, and has had the usual repairs since.
    `lag_yr` is the usual age of a grade in the middle of the year whose inventory shows it.
    """

    chains: Mapping[tuple[str, str], Chain]
    starts: pd.DataFrame
    lag_yr: float


def fit_model(
    history: History,
    states: pd.DataFrame,
    life_of: Callable[[str, str], Life],
    now: float,
    recipe: Recipe | None = None,
) -> Model:
    """`life_of` gives a kind of life of a member, for those kinds of member that have no grades at all."""
    seen = evidence.observations(history)
    chains, paces = _fit_chains(history, seen, recipe or Recipe())
    graded = states["di"].notna()
    usual_scale = states[graded].groupby("member")["scale"].agg(lambda scales: scales.mode()[0])
    starts = states[["bridge", "member", "weight", "by_lowest"]].assign(
        scale=states["scale"].where(graded, states["member"].map(usual_scale)).fillna("letter"),
        known_at=states["known_at"].where(graded, now),
        unseen_yr=(now - states["worked"].where(states["member"] != WHOLE_BRIDGE, states["renewed"])).where(~graded, 0),
        **paces.reindex(states.index, fill_value=1.0),
    )
    starts["step"] = np.where(graded, step(starts["scale"], states["di"].fillna(0)), 0)
    starts["basis"] = "age"
    for (member, scale), rows in starts.groupby(["member", "scale"]).groups.items():
        if (member, scale) in chains:
            starts.loc[rows[graded[rows]], "basis"] = chains[member, scale].source
            continue
        chain = chains[member, scale] = Chain(member, scale, default_rates(scale))
        # A member needs repair at grade C, and a bridge is replaced at D.
        kind, level = ("service", D) if member == WHOLE_BRIDGE else ("repair", C)
        starts.loc[rows, "pace"] = rounded_pace(np.array(chain.years_to(level) / life_of(kind, member).mean()))
        starts.loc[rows, "basis"] = "lifetime"
    latest = seen[seen["year"] == seen["year"].max()]
    return Model(chains, starts, float((latest["year"] + 0.5 - latest["time"]).median()) if len(seen) else 0.0)


def _fit_chains(
    history: History, seen: pd.DataFrame, recipe: Recipe
) -> tuple[dict[tuple[str, str], Chain], pd.DataFrame]:
    chains: dict[tuple[str, str], Chain] = {}
    paces = pd.DataFrame(1.0, index=seen.index, columns=["pace", "repair_pace"])
    last = seen.sort_values("time", kind="stable").drop_duplicates("member_no", keep="last")
    if seen.empty:
        return chains, paces
    pairs, from_new = evidence.moves(seen, recipe.reaches), evidence.moves_from_new(history, seen)
    ended = seen["time"].to_numpy()[pairs["first"]] + pairs["gap"]
    pairs["weight"] *= 0.5 ** ((seen["time"].max() - ended) / recipe.half_life_yr)
    member_of, members = pd.factorize(seen["member"], sort=True)
    traits = evidence.traits(history, seen)[list(recipe.traits)]
    for scale, current in last.groupby("scale"):
        on_scale = (seen["scale"] == scale).to_numpy()
        moves, source = pairs[on_scale[pairs["first"]]], "pairs"
        # A few repeat inspections must not displace a whole network's grades against age.
        if moves["first"].nunique() < min(max(_FEWEST_MOVES, 0.2 * len(current)), 2000):
            moves, source = from_new[on_scale[from_new["first"]]], "age"
        if len(moves) < _FEWEST_MOVES:
            moves, source = moves[:0], "default"
        pooled = default_rates(scale)
        if len(moves):
            pooled = fit_rates(moves, pooled, _DEFAULT_YR, wear_only=source == "age")
        present = np.unique(member_of[on_scale])
        for number in present:
            own = moves[member_of[moves["first"]] == number]
            enough = own["first"].nunique() >= _FEWEST_MOVES
            rates = fit_rates(own, pooled, _POOLED_YR, wear_only=source == "age") if enough else pooled
            basis = source if enough or source != "pairs" else "pooled"
            chains[members[number], scale] = Chain(members[number], scale, rates, basis, own["first"].nunique())
        if source == "pairs" and recipe.traits:
            of_scale = [chains[members[number], scale] for number in present]
            paces.loc[current.index] = fit_paces(
                of_scale,
                np.searchsorted(present, member_of),
                seen["step"].to_numpy(),
                traits,
                moves,
                current.index.to_numpy(),
            )
    return chains, paces.loc[last.index].set_axis(last["member_no"])
