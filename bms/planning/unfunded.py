"""The bridges that need work and get no named project."""

import numpy as np
import pandas as pd

from bms.domain.arrays import stacked
from bms.domain.members import PRESERVE
from bms.domain.messages import joined
from bms.domain.tables import arranged, checked
from bms.domain.tables.planning import UnfundedBridges
from bms.planning.accounts import Account
from bms.planning.items import ACTION_NAMES, on_members
from bms.planning.programme import Planner
from bms.planning.reasons import findings, uses, why_not

_OF_UNFUNDED = ["work", "cause", "cost", "benefit", "safety", "treatment"]


@checked
def unfunded(account: Account) -> UnfundedBridges:
    """Bridges with no project, though they are poor, fall due, or have one that would pay; each with its best.

    That is the best return that the budget could hold, else the best of all.
    """
    planner = account.planner
    problem, network = planner.problem, planner.network
    offers = problem.offers[~problem.offers["position"].isin(account.projects["position"])]
    offers = problem.valued(offers.assign(start=np.minimum(offers["earliest"], offers["latest"])))
    is_poor = problem.is_poor_structure
    is_due = network.bridges["repair_year"].to_numpy() < network.years.stop
    mends = is_poor[offers["unit"]] | (is_due[offers["position"]] & (offers["code"] != PRESERVE))
    offers = offers[
        (mends | (offers["benefit"] > 0)) & (is_poor[offers["unit"]] | (offers["earliest"] <= offers["latest"]))
    ]

    budgets = account.outcome.request.budgets
    if network.assumed.programme.carry_over:
        fits = offers["cost"] <= budgets.sum(axis=1)[offers["fund"]]
    else:
        fits = offers["cost"] / offers["payment_yr"].clip(upper=network.horizon) <= budgets.max(axis=1)[offers["fund"]]
    offers = offers.assign(fits=fits, ratio=1 + offers["benefit"] / problem.discounted_cost(offers))
    best = offers.sort_values(["fits", "ratio"], ascending=False, kind="stable").drop_duplicates("position")
    best = best.reset_index(drop=True)
    worst = on_members(problem, best).drop_duplicates("project").set_index("project")
    best = best.join(worst).assign(safety=planner.is_safety_case[best["unit"]])
    has_spare = (budgets - account.spent - account.reserve).min(axis=1) > 0.05 * budgets.max(axis=1)
    causes = {
        "no money": budgets.max(axis=1)[best["fund"]] <= 0,
        "too dear": ~best["fits"],
        "shortfall": best["safety"],
        "lead time": best["earliest"] > best["latest"],
        "no return": best["ratio"] <= 1,
        "can wait": has_spare[best["fund"]],
    }
    best = best.assign(
        work=np.where(best["is_whole"], "new bridge", ACTION_NAMES[best["code"]]),
        cost=(best["cost"] * network.inflation[best["start"]]).round(),
        cause=np.select(list(causes.values()), list(causes), "outranked"),
    )
    both = stacked([table[[*_OF_UNFUNDED, "position", "row", "ratio"]] for table in (best, _untreatable(planner))])
    members = network.members.iloc[both["row"]]
    parts = zip(
        findings(members, network.first_year),
        uses(network, both["position"].to_numpy()),
        both["cause"],
        both["ratio"],
        strict=True,
    )
    reason = [joined([*finding, *use, why_not(why, times)]) for finding, use, why, times in parts]
    return arranged(both.assign(bridge=members["bridge"].to_numpy(), reason=reason), UnfundedBridges).reset_index(
        drop=True
    )


def _untreatable(planner: Planner) -> pd.DataFrame:
    """The poor structures to which no treatment of the library applies."""
    problem, network = planner.problem, planner.network
    units = problem.units[problem.needs_mending]
    units = units[~units["position"].isin(problem.offers["position"])]
    members = pd.DataFrame(
        {"position": network.bridge_of, "di": network.members["di"].where(network.members["structural"]).to_numpy()}
    )
    worst = members[members["position"].isin(units["position"])].fillna(0).groupby("position")["di"].idxmax()
    return units.assign(
        row=units["position"].map(worst).astype(int),
        work="none",
        treatment=None,
        cause="no treatment",
        cost=0.0,
        benefit=0.0,
        ratio=0.0,
        safety=planner.is_safety_case[units.index],
    )
