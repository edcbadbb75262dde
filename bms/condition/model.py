"""The deterioration model of a network: a chain for each kind of member, and where each member starts on it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bms.condition import evidence
from bms.condition.markov import Chain, default_rates, fit_rates
from bms.condition.paces import fit_paces, rounded_pace
from bms.domain.arrays import Floats
from bms.domain.grades import step
from bms.domain.history import History
from bms.domain.members import WHOLE_BRIDGE
from bms.domain.scales import LETTER_SCALE, C, D
from bms.domain.tables import arranged, checked, from_rows
from bms.domain.tables.condition import GradeChains, LaterWorks, MemberStates, MemberWorks, Starts
from bms.domain.time import MID_YEAR
from bms.settings.parameters import Treatment

_FEWEST_MOVES = 50
# The years in every grade for which the default rates count against the moves of all members,
_DEFAULT_PRIOR_YR = 20.0
# and for which the rates of all members count against the moves of one kind.
_POOLED_PRIOR_YR = 300.0

Chains = dict[tuple[str, str], Chain]


@dataclass(frozen=True)
class Recipe:
    """The refinements in use. benchmarks/forecast.py scores each of them, and those that were turned down.

    reaches: see `evidence.moves`. traits: columns of the table of traits. half_life_yr: of the weight of a move.
    """

    reaches: tuple[int, ...] = (1, 2, 3, 5, 8)
    traits: tuple[str, ...] = (
        *("age", "time_in_grade", "last_rose", "last_fell", "other_members", "place_in_band"),
        *("traffic", "length", "material", "owner", "structure_type", "authority"),
    )
    half_life_yr: float = 5


@checked
@dataclass(frozen=True)
class Model:
    """All that a forecast needs.

    chains: by member and scale.
    later_works, treatments: the work since each member's last inspection, and what each action does.
    lag_yr: how old a grade usually is in the middle of the year whose inventory shows it.
    """

    chains: Mapping[tuple[str, str], Chain]
    starts: Starts
    later_works: LaterWorks
    treatments: Mapping[str, Treatment]
    lag_yr: float

    @cached_property
    def works(self) -> MemberWorks:
        """The later works, under the labels of their members in `starts`."""
        return self.labelled(self.later_works)

    @checked
    def labelled(self, works: LaterWorks) -> MemberWorks:
        """Any works, under the labels of their members in `starts`."""
        members = self.starts.loc[self.starts["bridge"].isin(works["bridge"]), ["bridge", "member"]]
        return arranged(works.merge(members.reset_index(names="label"), on=["bridge", "member"]), MemberWorks)


@checked
def fit_model(
    history: History,
    states: MemberStates,
    later_works: LaterWorks,
    treatments: Mapping[str, Treatment],
    mean_life_yr: Callable[[str, str], float],
    now: float,
    recipe: Recipe | None = None,
) -> Model:
    """Fit a chain to each kind of member and a pace to each member, and start each from its last inspection.

    A member with no grade starts as new when it was last repaired. Where no member of its kind has a grade, the
    default rates are scaled to its mean life.
    states, later_works: as `inspected_states` gives them.
    mean_life_yr: given a kind of life (`service` or `repair`) and a member.
    now: a decimal year.
    """
    seen = evidence.observations(history)
    chains, paces = _fit_chains(history, seen, recipe or Recipe())
    graded = states["di"].notna()
    usual_scale = states[graded].groupby("member")["scale"].agg(lambda scales: scales.mode()[0])
    starts = states[["bridge", "member", "weight", "by_lowest"]].assign(
        scale=states["scale"].where(graded, states["member"].map(usual_scale)).fillna(LETTER_SCALE.name),
        known_at=states["known_at"].where(graded, now),
        unseen_yr=(now - states["as_new"]).fillna(0),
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
        starts.loc[rows, "pace"] = rounded_pace(np.array(chain.years_to(level) / mean_life_yr(kind, member)))
        starts.loc[rows, "basis"] = "lifetime"
    return Model(chains, arranged(starts, Starts), later_works, treatments, _usual_lag_yr(history, states))


@checked
def chain_table(chains: Mapping[tuple[str, str], Chain]) -> GradeChains:
    """The chains as a run stores them."""
    rows = [
        vars(chain) | {"rates": chain.rates.tolist(), "years_in_grade": chain.years_in_grade().tolist()}
        for chain in chains.values()
    ]
    return from_rows(rows, GradeChains)


@checked
def chains_of(table: GradeChains) -> Chains:
    """The chains that a run has stored."""
    return {
        (row.member, row.scale): Chain(row.member, row.scale, np.array(row.rates), row.source, row.n)
        for row in table.itertuples()
    }


def _usual_lag_yr(history: History, states: pd.DataFrame) -> float:
    """The median over all standing members, so that a few late inspections cannot move it."""
    last = history.inspections.drop_duplicates("member_no", keep="last")
    last = last[last["member_no"].isin(states.index)]
    return float((last["year"] + MID_YEAR - last["time"]).median()) if len(last) else 0.0


def _fit_chains(history: History, seen: pd.DataFrame, recipe: Recipe) -> tuple[Chains, pd.DataFrame]:
    """The chain of each kind of graded member, and each graded member's two paces."""
    chains: Chains = {}
    paces = pd.DataFrame(1.0, index=seen.index, columns=["pace", "repair_pace"])
    if seen.empty:
        return chains, paces
    last = seen.sort_values("time", kind="stable").drop_duplicates("member_no", keep="last")
    pairs = _weighted_by_recency(evidence.moves(seen, recipe.reaches), seen, recipe.half_life_yr)
    from_new = evidence.moves_from_new(history, seen)
    traits = evidence.traits(history, seen)
    member_of, members = pd.factorize(seen["member"], sort=True)
    for scale, current in last.groupby("scale"):
        on_scale = (seen["scale"] == scale).to_numpy()
        source, moves = _best_evidence(pairs[on_scale[pairs["first"]]], from_new[on_scale[from_new["first"]]], current)
        pooled = default_rates(scale)
        if len(moves):
            pooled = fit_rates(moves, pooled, _DEFAULT_PRIOR_YR, wear_only=source == "age")
        present = np.unique(member_of[on_scale])
        for number in present:
            own_moves = moves[member_of[moves["first"]] == number]
            chains[members[number], scale] = _chain_of_kind(members[number], scale, own_moves, source, pooled)
        if source == "pairs" and recipe.traits:
            paces.loc[current.index] = fit_paces(
                [chains[members[number], scale] for number in present],
                np.searchsorted(present, member_of),
                seen["step"].to_numpy(),
                traits,
                recipe.traits,
                moves,
                current.index.to_numpy(),
            )
    return chains, paces.loc[last.index].set_axis(last["member_no"])


def _weighted_by_recency(pairs: pd.DataFrame, seen: pd.DataFrame, half_life_yr: float) -> pd.DataFrame:
    """Weights halve with each half-life before the last well-graded year, which a stray late grade does not move."""
    latest = seen.loc[seen["year"] <= evidence.well_graded_years(seen["year"])[-1], "time"].max()
    ended = seen["time"].to_numpy()[pairs["first"]] + pairs["gap"]
    return pairs.assign(weight=pairs["weight"] * 0.5 ** ((latest - ended).clip(lower=0) / half_life_yr))


def _best_evidence(pairs: pd.DataFrame, from_new: pd.DataFrame, current: pd.DataFrame) -> tuple[str, pd.DataFrame]:
    """The source of a scale's rates, and its moves. A few repeat inspections must not displace a network's grades."""
    if pairs["first"].nunique() >= min(max(_FEWEST_MOVES, 0.2 * len(current)), 2000):
        return "pairs", pairs
    if len(from_new) >= _FEWEST_MOVES:
        return "age", from_new
    return "default", from_new[:0]


def _chain_of_kind(member: str, scale: str, moves: pd.DataFrame, source: str, pooled: Floats) -> Chain:
    observed = moves["first"].nunique()
    if observed < _FEWEST_MOVES:
        return Chain(member, scale, pooled, "pooled" if source == "pairs" else source, observed)
    rates = fit_rates(moves, pooled, _POOLED_PRIOR_YR, wear_only=source == "age")
    return Chain(member, scale, rates, source, observed)
