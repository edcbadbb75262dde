"""What work does to a grade, learnt from the inspections that followed it and shrunk toward the defaults."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from bms.condition.ageing import assumed_effect, helps
from bms.condition.defaults import without_harm
from bms.condition.markov import Chain
from bms.domain.arrays import Floats, stacked
from bms.domain.grades import letter_level
from bms.domain.members import ACTION_CODES, REMOVAL, WHOLE_BRIDGE, WORK_KINDS
from bms.domain.scales import scale_named
from bms.domain.tables import arranged, checked
from bms.domain.tables.condition import Observations, ShownWork, WorkResults
from bms.settings.parameters import Treatment

_REPAIR, _REHABILITATION, _REPLACEMENT = WORK_KINDS
# A first inspection shows what a new bridge is like if it comes this soon after the opening.
_NEW_YR = 5
# The default counts for this many works on every grade.
_PRIOR_WORKS = 10
_FEWEST_WORKS = 10
_ROUNDS = 15


@checked
def work_results(seen: Observations, work: ShownWork, opened: pd.Series) -> WorkResults:
    """The grades on either side of each work, and the first grades of new bridges. `opened` is by member.

    Of several works between two inspections, the heaviest is taken to have done it all.
    """
    continues = (seen["member_no"].diff(-1) == 0) & (seen["series"].diff(-1) == 0)
    continues &= ~(seen["time"].shift(-1) >= seen["comparable_until"])
    before = seen.assign(end=seen["step"].shift(-1), next_time=seen["time"].shift(-1), start=seen["step"])
    before = before[continues & seen["bridge"].isin(work["bridge"])].reset_index(names="row")
    work = work.loc[work["kind"] != REMOVAL, ["bridge", "member", "kind", "action", "evidence", "time"]]
    work = work.rename(columns={"time": "work_time"}).sort_values("work_time", kind="stable")
    whole = work["member"] == WHOLE_BRIDGE
    parts = before[["bridge", "member"]].drop_duplicates()
    work = stacked([work[whole].drop(columns="member").merge(parts, on="bridge")[work.columns], work[~whole]])
    around = pd.merge_asof(
        work.sort_values("work_time", kind="stable"),
        before.sort_values("time", kind="stable"),
        left_on="work_time",
        right_on="time",
        by=["bridge", "member"],
        allow_exact_matches=False,
    )
    around = around[around["work_time"] <= around["next_time"]]
    around = around.assign(
        before_yr=around["work_time"] - around["time"],
        after_yr=around["next_time"] - around["work_time"],
        code=around["action"].map(ACTION_CODES),
    )
    around = around.sort_values(["row", "code"], kind="stable").drop_duplicates("row", keep="last")

    first = seen.drop_duplicates("member_no")
    age = first["time"] - first["member_no"].map(opened)
    new = first[age.between(-1, _NEW_YR)].assign(kind=_REPLACEMENT, action="replace", evidence="inventory")
    new = new.assign(start=0, end=new["step"], before_yr=0.0, after_yr=age[new.index].clip(lower=0))
    results = stacked([arranged(around, WorkResults), arranged(new, WorkResults)])
    return results.reset_index(drop=True).astype({"start": int, "end": int})


@checked
def with_effects(chain: Chain, results: WorkResults, treatments: Mapping[str, Treatment]) -> Chain:
    """The chain with the outcomes of the agency's usual work, and the effects of recorded and planned actions.

    An action's effect is never learnt from work that only a rise in grade shows, since that is just the work that
    helped most. Nor is it learnt where the user has set the action's `recovery`.
    results: those of this kind of member.
    """
    outcomes = [
        _learnt(chain, results[results["kind"] == kind], default, anew=kind == _REPLACEMENT)
        for kind, default in zip(WORK_KINDS, chain.outcomes, strict=True)
    ]
    level = letter_level(scale_named(chain.scale).defect_index)
    effects = {}
    n_works = {}
    for action, works in results[results["evidence"] != "rise"].groupby("action"):
        if len(works) >= _FEWEST_WORKS and "recovery" not in treatments[action].model_fields_set:
            default = assumed_effect(chain.scale, action, treatments[action])
            learnt = without_harm(_learnt(chain, works, default, anew=action == "replace"))
            effects[action] = np.where(helps(action, level)[:, None], learnt, np.eye(chain.steps))
            n_works[action] = len(works)
    return replace(chain, outcomes=np.array(outcomes), effects=effects, n_works=n_works)


def _learnt(chain: Chain, results: pd.DataFrame, default: Floats, *, anew: bool) -> Floats:
    """The chance T[a, b] that work takes step a to step b, by expectation-maximisation.

        P(end | start) = sum over a and b of A[start, a] T[a, b] B[b, end]

    A and B are the ageing before and after the work. The `default` counts for _PRIOR_WORKS works on each step.
    anew: the outcome does not depend on the grade before. Otherwise it is never worse than that grade.
    """
    if results.empty:
        return default
    years = results[["before_yr", "after_yr"]].round().clip(upper=30)
    which, distinct = pd.factorize(years.to_numpy().ravel())
    ageing = chain.transitions(distinct)
    before = ageing[which[0::2], results["start"]]
    after = ageing[which[1::2], :, results["end"]] + 1e-4
    possible = np.ones_like(default) if anew else np.tri(chain.steps)
    outcome = (default + possible / possible.sum(axis=1, keepdims=True)) / 2
    for _ in range(_ROUNDS):
        counts = outcome * ((before / ((before @ outcome) * after).sum(axis=1, keepdims=True)).T @ after)
        if anew:
            counts = np.tile(counts.sum(axis=0), (chain.steps, 1))
        prior = default if anew else _as_often_idle(default, counts)
        outcome = (counts + _PRIOR_WORKS * prior) / (counts.sum(axis=1, keepdims=True) + _PRIOR_WORKS)
    return outcome


def _as_often_idle(default: Floats, counts: Floats) -> Floats:
    """The default, with no more chance of changing a grade than the works on all grades together show."""
    changed = counts.sum() - np.trace(counts)
    expected = counts.sum(axis=1) @ (1 - np.diag(default))
    share = min((changed + _PRIOR_WORKS / 2) / (expected + _PRIOR_WORKS / 2), 1)
    return share * default + (1 - share) * np.eye(len(default))
