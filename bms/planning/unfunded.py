"""The bridges that need work and get no named project."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bms.domain.arrays import Bools, stacked
from bms.domain.messages import joined
from bms.domain.project_sheet import EXCLUDED
from bms.domain.tables import arranged, checked
from bms.domain.tables.planning import (
    DUE_REPAIR,
    NOT_YET_OPEN,
    RELIABILITY,
    RENEWAL,
    RETROFIT,
    WORKS_APART,
    UnfundedBridges,
)
from bms.planning.accounts import Account
from bms.planning.items import ACTION_NAMES, on_members
from bms.planning.model.needs import made_needless
from bms.planning.programme import Planner
from bms.planning.reasons import by_quantity, findings, uses, why_not_each

_OF_UNFUNDED = ["work", "cause", "cost", "benefit", "safety", "treatment"]
# Money lies idle in a year if more than this share of the largest budget is neither spent nor reserved.
_IDLE_SHARE = 0.05


@checked
def unfunded(account: Account) -> UnfundedBridges:
    """Bridges with no project, though they are poor, fall due, or have one that would pay; each with its best.

    That is the one that is needed, else the best return that the budget could hold, else the best of all.
    """
    planner = account.planner
    problem, network = planner.problem, planner.network
    work = problem.treatment_of_work
    # A renewal or a retrofit does not hide a structure that gets nothing. The needs list the other due works.
    served = account.projects.loc[pd.isna(work[account.projects["unit"]]), "position"]
    is_apart = pd.Series(work).isin(WORKS_APART).to_numpy()
    structures = account.projects[problem.units["structural"].to_numpy()[account.projects["unit"]]]
    committed = problem.units["work"].isin(problem.due_works.index[problem.due_works["committed_at"].notna()])
    is_met = problem.units.index.isin([*account.projects["unit"], *made_needless(problem, structures)["work_unit"]])
    is_met |= committed.to_numpy() & (work != RETROFIT)
    is_left = np.where(is_apart, ~is_met, ~problem.units["position"].isin(served))
    offers = problem.offers[(is_left & (work != RENEWAL) & (work != DUE_REPAIR))[problem.offers["unit"]]]
    offers = with_causes(account, offers)
    is_poor = problem.is_poor_structure
    can_start = (offers["earliest"] <= offers["latest"]) | is_apart[offers["unit"]]
    # A bridge that gets coded work is not listed for optional work on its structure.
    has_coded = offers["position"].isin(account.projects.loc[problem.is_coded[account.projects["unit"]], "position"])
    would_pay = (offers["benefit"] > 0) & (is_apart[offers["unit"]] | ~has_coded)
    is_listed_anyway = is_poor[offers["unit"]] | (offers["cause"] == EXCLUDED)
    offers = offers[is_listed_anyway | ((offers["is_needed"] | would_pay) & can_start)]
    best = offers.assign(is_poor=is_poor[offers["unit"]])
    best = best.sort_values(
        ["safety", "is_poor", "is_needed", "fits", "ratio"], ascending=False, kind="stable"
    ).drop_duplicates("position")
    best = best.reset_index(drop=True)
    best = best.join(on_members(problem, best).drop_duplicates("project").set_index("project"))
    best = best.assign(
        work=first_that_holds({"new bridge": best["is_whole"]}, ACTION_NAMES[best["code"]]),
        cost=(best["cost"] * network.inflation[best["start"]]).round(),
        unit_work=problem.units["work"].to_numpy()[best["unit"]],
    )
    both = stacked(
        [table[[*_OF_UNFUNDED, "position", "row", "ratio", "unit_work"]] for table in (best, _untreatable(planner))]
    )
    both = both[~both["position"].duplicated(keep="last")]
    members = network.members[["bridge"]].iloc[both["row"]]
    parts = zip(
        findings(problem, both["row"].to_numpy(), both["unit_work"].to_numpy()),
        uses(network, both["position"].to_numpy()),
        by_quantity(network, both["row"].to_numpy(), (both["work"] == "repair").to_numpy()),
        why_not_each(both["cause"], both["ratio"]),
        strict=True,
    )
    reason = [joined([*finding, *use, priced, why]) for finding, use, priced, why in parts]
    return arranged(both.assign(bridge=members["bridge"].to_numpy(), reason=reason), UnfundedBridges).reset_index(
        drop=True
    )


def with_causes(account: Account, offers: pd.DataFrame) -> pd.DataFrame:
    """Offers that are not named, each at its earliest `start`, with its `benefit` and the `cause` of its being left.

    ratio: what it saves over its cost. fits: whether the budget could hold it. safety: whether it is for such a case.
    """
    planner = account.planner
    problem, network = planner.problem, planner.network
    offers = problem.valued(offers.assign(start=np.minimum(offers["earliest"], offers["latest"]).clip(lower=0)))
    budgets = account.outcome.request.budgets
    if network.assumed.programme.carry_over:
        fits = offers["cost"] <= budgets.sum(axis=1)[offers["fund"]]
    else:
        fits = offers["cost"] / offers["payment_yr"].clip(upper=network.horizon) <= budgets.max(axis=1)[offers["fund"]]
    ratio = 1 + offers["benefit"] / problem.discounted_cost(offers)
    safety = planner.is_safety_case[offers["unit"]]
    is_needed, is_offered = (_has_the_same(offers, others) for others in (planner.needs, problem.offers))
    by_date = account.outcome.policy == RELIABILITY
    replaced = [*problem.new_bridges(account.projects), *planner.commitments.new_bridges.index]
    is_replaced = offers["position"].isin(replaced) | network.is_outlived[offers["position"]]
    causes = {
        EXCLUDED: offers["unit"].isin(planner.decided.excluded),
        "replaced": is_replaced
        & pd.Series(problem.treatment_of_work).isin(WORKS_APART).to_numpy()[offers["unit"]]
        & ~safety,
        "no money": budgets.max(axis=1)[offers["fund"]] <= 0,
        "too dear": ~fits,
        "shortfall": safety,
        "lead time": offers["earliest"] > offers["latest"],
        "queue": by_date & is_needed,
        "not due": by_date & ~is_needed,
        "not yet": ~is_offered,
        "no return": ratio <= 1,
        "can wait": _finds_idle_money(account, offers),
    }
    cause = first_that_holds(causes, "outranked")
    return offers.assign(ratio=ratio, fits=fits, safety=safety, is_needed=is_needed, cause=cause)


def first_that_holds(conditions: Mapping[str, Any], otherwise: str | NDArray[np.object_]) -> NDArray[np.object_]:
    """The name of the first condition that holds in each row. The rows share the names, which are not copied."""
    return np.select(
        list(conditions.values()), [np.array(name, object) for name in conditions], np.array(otherwise, object)
    )


def _has_the_same(offers: pd.DataFrame, others: pd.DataFrame) -> Bools:
    """Whether each offer's unit and option are those of any of the others."""
    own, known = (table["unit"].to_numpy(int) * 2**16 + table["option"].to_numpy(int) for table in (offers, others))
    return pd.Index(own).isin(known)


def _finds_idle_money(account: Account, offers: pd.DataFrame) -> Bools:
    """Whether money lies idle in all years, or in one in which the offer could start and be paid from it."""
    budgets = account.outcome.request.budgets
    spare = budgets - account.spent - account.reserve
    idle = np.where(spare > _IDLE_SHARE * budgets.max(axis=1, keepdims=True), spare, 0)[offers["fund"]]
    start, latest, cost = (offers[[name]].to_numpy() for name in ("start", "latest", "cost"))
    years = np.arange(budgets.shape[1])
    return (idle > 0).all(axis=1) | ((idle > cost) & (years >= start) & (years <= latest)).any(axis=1)


def _untreatable(planner: Planner) -> pd.DataFrame:
    """The poor structures to which no treatment of the library applies, or that are left alone though they are open."""
    problem, network = planner.problem, planner.network
    units = problem.units[problem.needs_mending]
    units = units[~units["position"].isin(problem.offers.loc[~problem.is_coded[problem.offers["unit"]], "position"])]
    units = units.assign(cause=network.bridges["left_alone"].replace("", "no treatment").to_numpy()[units["position"]])
    units = units[units["cause"] != NOT_YET_OPEN]
    members = pd.DataFrame(
        {"position": network.bridge_of, "di": network.members["di"].where(network.members["structural"]).to_numpy()}
    )
    worst = members[members["position"].isin(units["position"])].fillna(0).groupby("position")["di"].idxmax()
    return units.assign(
        row=units["position"].map(worst).astype(int),
        unit_work=-1,
        work="none",
        treatment=None,
        cost=0.0,
        benefit=0.0,
        ratio=0.0,
        safety=planner.is_safety_case[units.index],
    )
