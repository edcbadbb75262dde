"""From the history of a network to its deterioration model."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from bms.condition import evidence
from bms.condition.defaults import default_chain
from bms.condition.effects import work_results
from bms.condition.element_paces import element_wear
from bms.condition.fitting import FEWEST_PASSAGES, Evidence, Recipe, fit_to_ages, fit_to_pairs
from bms.condition.model import Chains, Model
from bms.condition.openings import work_levels
from bms.condition.paces import PACES, rounded_pace
from bms.condition.passages import passages, passages_from_new
from bms.condition.precision import pace_errors
from bms.condition.recency import weighted_by_recency
from bms.condition.work import shown_work
from bms.domain.arrays import Ints
from bms.domain.details import ElementTest
from bms.domain.grades import step
from bms.domain.history import History
from bms.domain.members import WHOLE_BRIDGE
from bms.domain.scales import LETTER_SCALE, C, D
from bms.domain.tables import arranged, checked
from bms.domain.tables.condition import LaterWorks, MemberStates, Observations, Starts, Traits
from bms.domain.time import MID_YEAR
from bms.settings.parameters import Treatment

# The rates of a larger network are fitted to an even sample of its sites.
_MOST_GRADES = 400_000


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
    """Fit a chain to each kind of member and paces to each member, and start each from its last inspection.

    A member with no grade starts as new when it was last repaired. Where no member of its kind has a grade, the
    default rates are scaled to its mean life.
    states, later_works: as `inspected_states` gives them.
    mean_life_yr: given a kind of life (`service` or `repair`) and a member.
    now: a decimal year.
    """
    lag_yr = usual_lag_yr(history, states)
    fitted, paces, errors, tests = _fit_chains(
        history, structural_kinds(states), treatments, lag_yr, recipe or Recipe()
    )
    chains, starts = _started(history, states, fitted, paces, mean_life_yr, now)
    return Model(chains, starts, later_works, treatments, lag_yr, *errors, tests)


@checked
def restarted(
    earlier: Model,
    history: History,
    states: MemberStates,
    later_works: LaterWorks,
    mean_life_yr: Callable[[str, str], float],
    now: float,
) -> Model:
    """An earlier model's chains and paces, with each member started from its last inspection as it is known now.

    earlier: of the same bridges under the same numbers, and with the same kinds of member graded on the same scales.
    The other arguments are those of `fit_model`. A pace is measured against members of the same grade, so one that has
    another grade now has the average paces.
    """
    of_lifetimes = earlier.starts.loc[earlier.starts["basis"] == "lifetime", ["member", "scale"]].drop_duplicates()
    scaled = set(of_lifetimes.itertuples(index=False, name=None))
    fitted = {kind: chain for kind, chain in earlier.chains.items() if kind not in scaled}
    before = states[["bridge", "member"]].merge(earlier.starts, on=["bridge", "member"], how="left")
    before = before.set_axis(states.index)
    chains, starts = _started(history, states, fitted, before[PACES], mean_life_yr, now)
    is_regraded = (starts["step"] != before["step"]) | (starts["scale"] != before["scale"])
    paces = {name: starts[name].mask(is_regraded, 1.0) for name in PACES}
    paces["pace"] = paces["pace"].mask(starts["basis"] == "lifetime", starts["pace"])
    return replace(earlier, chains=chains, starts=starts.assign(**paces), later_works=later_works)


def _started(
    history: History,
    states: MemberStates,
    fitted: Chains,
    paces: pd.DataFrame,
    mean_life_yr: Callable[[str, str], float],
    now: float,
) -> tuple[Chains, Starts]:
    """The `fitted` chains with a default one for each other kind of member, and where each member starts."""
    chains = dict(fitted)
    structural = structural_kinds(states)
    graded = states["di"].notna()
    usual_scale = states[graded].groupby("member")["scale"].agg(lambda scales: scales.mode()[0])
    starts = states[["bridge", "member", "weight", "by_lowest"]].assign(
        scale=states["scale"].where(graded, states["member"].map(usual_scale)).fillna(LETTER_SCALE.name),
        known_at=states["known_at"].where(graded, now),
        unseen_yr=(now - states["as_new"]).fillna(0),
        unseen_until=states["bridge"].map(_unseen_until(history, int(now))),
        **paces.reindex(states.index, fill_value=1.0),
    )
    starts["step"] = np.where(graded, step(starts["scale"], states["di"].fillna(0)), 0)
    starts["basis"] = "age"
    for (member, scale), rows in starts.groupby(["member", "scale"]).groups.items():
        if (member, scale) in chains:
            starts.loc[rows[graded[rows]], "basis"] = chains[member, scale].source
            continue
        chain = chains[member, scale] = default_chain(member, scale, structural=member in structural)
        # A member needs repair at grade C, and a bridge is replaced at D.
        kind, level = ("service", D) if member == WHOLE_BRIDGE else ("repair", C)
        starts.loc[rows, "pace"] = rounded_pace(chain.years_to(level, 0.5)[0] / mean_life_yr(kind, member))
        starts.loc[rows, "basis"] = "lifetime"
    return chains, arranged(starts, Starts)


@checked
def structural_kinds(states: MemberStates) -> set[str]:
    """The kinds of member that a bridge is only as safe as."""
    return {WHOLE_BRIDGE, *states.loc[states["structural"], "member"].unique()}


@checked
def usual_lag_yr(history: History, states: MemberStates) -> float:
    """See `Model`. It is the median over all standing members, so that a few late inspections cannot move it."""
    last = history.inspections.drop_duplicates("member_no", keep="last")
    last = last[last["member_no"].isin(states.index)]
    return float((last["year"] + MID_YEAR - last["time"]).median()) if len(last) else 0.0


def _unseen_until(history: History, this_year: int) -> pd.Series:
    """This year, for each bridge whose last inventory is older, unless records of work run to last year or later."""
    bridges = history.bridges
    last_graded = bridges["authority"].map({name: years[-1] for name, years in evidence.graded_years(history).items()})
    unseen = (last_graded < this_year) & ~(bridges["records_to"] >= this_year - 1)
    return pd.Series(float(this_year), bridges.index).where(unseen)


def _fit_chains(
    history: History, structural: Collection[str], treatments: Mapping[str, Treatment], lag_yr: float, recipe: Recipe
) -> tuple[Chains, pd.DataFrame, tuple[float, float], list[ElementTest]]:
    """Each graded kind's chain, each graded member's paces, the errors of the whole, and the tests of the elements."""
    seen = evidence.observations(history)
    if seen.empty:
        return {}, pd.DataFrame(columns=PACES, dtype=float), pace_errors(None, history.standing()), []
    last_rows = seen["member_no"].iloc[np.argsort(seen["time"], kind="stable")].drop_duplicates(keep="last").index
    work = shown_work(history, seen, structural)
    opened = history.opened()

    # Only the sample and each member's last grade are needed from here on.
    site = seen["bridge"].map(history.bridges["site"]).to_numpy()
    sampled = np.flatnonzero(site % (len(seen) // _MOST_GRADES + 1) == 0)
    kept = np.union1d(sampled, last_rows)
    traits = _traits_at(history, seen, site, kept)
    wear = element_wear(history, seen)[kept]
    seen = seen.iloc[kept].reset_index(drop=True)
    last = seen.iloc[np.searchsorted(kept, last_rows)]
    rows = np.searchsorted(kept, sampled)
    sample = seen.iloc[rows].reset_index(drop=True)
    pairs = passages(history, sample, work, lag_yr, recipe.horizons_yr)
    pairs = weighted_by_recency(pairs, sample, recipe.half_lives_yr).assign(first=rows[pairs["first"]])
    results = work_results(sample, work, opened)

    chains: Chains = {}
    paces = []
    tests = []
    fitted_pairs = None
    # The scale with the most members comes last, so the errors are its own.
    for scale in last["scale"].value_counts().index[::-1]:
        on_scale = (seen["scale"] == scale).to_numpy()
        current = last[last["scale"] == scale]
        kinds = sorted(seen.loc[on_scale, "member"].unique())
        own_results = results[results["scale"] == scale]
        known = Evidence(
            scale, kinds, structural, seen, traits, current.index.to_numpy(), own_results, treatments, wear
        )
        own_pairs = pairs[on_scale[pairs["first"]]]
        # A few repeat inspections must not displace a network's grades.
        if own_pairs["first"].nunique() >= min(max(FEWEST_PASSAGES, 0.2 * len(current)), 2000):
            fitted, own_paces, own_tests = fit_to_pairs(known, own_pairs, recipe)
            tests += own_tests
            fitted_pairs = own_pairs.assign(scale=scale, bridge=seen["bridge"].to_numpy()[own_pairs["first"]])
        else:
            standing = current[current["bridge"].isin(history.standing_numbers())]
            levels = work_levels(history.bridges.loc[standing["bridge"].unique()], standing, structural)
            fitted, own_paces = fit_to_ages(known, passages_from_new(seen[on_scale], opened, work), levels)
            fitted_pairs = None
        chains |= {(chain.member, scale): chain for chain in fitted}
        paces.append(own_paces.set_axis(current["member_no"]))
    return chains, pd.concat(paces), pace_errors(fitted_pairs, history.standing()), tests


def _traits_at(history: History, seen: Observations, site: Ints, rows: Ints) -> Traits:
    """The traits of some rows. They are found for a block of whole sites at a time, which bounds the memory."""
    edges = np.unique([0, *np.searchsorted(site, site[::_MOST_GRADES]), len(seen)])
    blocks = [
        evidence.traits(history, seen.iloc[first:stop].reset_index(drop=True)).iloc[
            rows[(first <= rows) & (rows < stop)] - first
        ]
        for first, stop in pairwise(edges)
    ]
    traits = pd.concat(blocks, ignore_index=True)
    return traits.assign(
        **{name: traits[name].cat.remove_unused_categories() for name in traits.select_dtypes("category")}
    )
