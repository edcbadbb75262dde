"""The maintenance schedule: each need with what a programme does about it, and the backlog that is left."""

import numpy as np
import pandas as pd

from bms.domain.arrays import Bools, stacked
from bms.domain.members import REPAIR, REPLACE, WHOLE_BRIDGE
from bms.domain.project_sheet import EXCLUDED
from bms.domain.tables import arranged, checked
from bms.domain.tables.planning import (
    DUE_REPAIR,
    ECONOMIC,
    FUNDED,
    LOAD_WORK,
    RENEWAL,
    SCOUR,
    SCOUR_WORK,
    UNFUNDED,
    Needs,
    Policies,
)
from bms.domain.tables.reliability import LIFETIME, LOAD_RATING
from bms.planning import bound
from bms.planning.accounts import Account
from bms.planning.items import ACTION_NAMES
from bms.planning.model.due_work import SPARED_YR
from bms.planning.model.needs import made_needless, offers_for, works_on
from bms.planning.reasons import need_reasons
from bms.planning.unfunded import first_that_holds, with_causes


def met_needs(account: Account) -> pd.DataFrame:
    """The planner's needs, each with the first project that meets it, if any does.

    start: the year of the programme in which that starts. planned_cost: its payments, at the first need that it meets.
    planned_as: its treatment, or the action of committed work. is_committed: whether it is that.
    price: the need's own cost, at the prices of the year in which it is due.
    """
    needs = account.planner.needs
    meetings = stacked([_by_named(account), _by_committed(account)]).sort_values("start", kind="stable")
    meetings = meetings.drop_duplicates("need").sort_values("need")
    # A structure's own need comes before those of the minor members that its project renews.
    meetings = meetings.sort_values("is_incidental", kind="stable")
    meetings["planned_cost"] *= ~meetings.duplicated(["is_committed", "project"])
    inflation = account.planner.network.inflation[needs["due"].clip(lower=0)]
    is_ours = account.planner.network.bridges["own_share"].to_numpy()[needs["position"]] > 0
    return needs.join(meetings.set_index("need").drop(columns="project")).assign(
        price=(needs["cost"] * inflation * is_ours).round()
    )


def _by_named(account: Account) -> pd.DataFrame:
    """A project meets a need of its unit if it works on that part, with a repair or whatever lighter work is needed.

    One that replaces part of a structure also renews the minor members, and one may take the place of coded work.
    """
    problem = account.planner.problem
    needs = account.planner.needs[["position", "row", "due", "code", "unit", "member_unit", "part"]]
    needs = needs.reset_index(names="need")
    projects = account.projects[["position", "unit", "family", "option", "code", "start"]].assign(
        project=np.arange(len(account.projects)),
        planned_cost=account.payments.sum(axis=1),
        planned_as=np.array([remedy.name for remedy in problem.remedies(account.projects)], dtype=object),
    )
    places = needs[["need", "unit", "part"]].assign(needed=needs["code"].clip(upper=REPAIR))
    is_repair = account.planner.needs["treatment"].to_numpy() == DUE_REPAIR
    places = stacked([places.assign(unit=needs["member_unit"]), places[is_repair].assign(part=0)])
    own = places[places["unit"].isin(projects["unit"])].merge(projects, on="unit")
    own = own[works_on(problem, own) & (own["code"] >= own["needed"])]

    structural = problem.units["structural"].to_numpy()[projects["unit"]]
    minor = needs[~problem.network.members["structural"].to_numpy()[needs["row"]]]
    others = minor[["need", "position", "due"]].merge(
        projects[structural & (projects["code"] == REPLACE)], on="position"
    )
    others = others[(others["due"] < others["start"] + SPARED_YR) & ~others["need"].isin(own["need"])]
    instead = made_needless(problem, projects[structural]).merge(
        needs[["need", "unit"]].rename(columns={"unit": "work_unit"}), on="work_unit"
    )
    others = stacked([others, instead[~instead["need"].isin(own["need"])].assign(due=-1)[others.columns]])
    columns = ["need", "project", "start", "planned_cost", "planned_as"]
    both = stacked([own[columns].assign(is_incidental=False), others[columns].assign(is_incidental=True)])
    return both.assign(is_committed=False)


def _by_committed(account: Account) -> pd.DataFrame:
    """Work that is committed for the present year is in no budget, and so has no planned cost."""
    planner = account.planner
    needs = planner.needs.reset_index(names="need")
    items = planner.commitments.items
    against_scour = items[items["member"] == SCOUR].reset_index(names="work")
    against_scour["row"] = planner.network.footing_rows[against_scour["position"]]
    reached = planner.commitments.reached
    in_all = items.groupby(["position", "member", "begun_year"])["cost"].transform("sum").fillna(items["cost"])
    pairs = stacked(
        [
            own.merge(works[reached.columns], on="row", suffixes=("", "_of_work"))
            for own, works in ((needs, reached), (needs[needs["treatment"] == SCOUR_WORK], against_scour))
        ]
    ).reset_index(drop=True)
    is_dated = pairs["treatment"].isin([RENEWAL, SCOUR_WORK, LOAD_WORK]).to_numpy()
    is_new_bridge = planner.network.is_outlived[pairs["position"]] & (pairs["member"] == WHOLE_BRIDGE)
    is_enough = pairs["code_of_work"] >= pairs["code"].where(is_new_bridge, pairs["code"].clip(upper=REPAIR))
    pairs = pairs[is_enough & (~is_dated | (pairs["at"] == pairs["committed_at"]))]
    return pd.DataFrame(
        {
            "need": pairs["need"],
            "project": pairs["work"],
            "start": pairs["at"],
            "planned_cost": pairs["work"].map(in_all).astype(float).fillna(0),
            "planned_as": ACTION_NAMES[pairs["code_of_work"]],
            "is_incidental": is_dated[pairs.index],
            "is_committed": True,
        }
    )


@checked
def needs_table(account: Account) -> Needs:
    """All the work that falls due, with its reasons."""
    planner = account.planner
    network = planner.network
    needs = met_needs(account)
    needs = needs.join(_obstacles(account, needs[needs["start"].isna()]).rename(columns={"cause": "obstacle"}))
    members = (
        network.members[["bridge", "structural", "life_basis", "strength_ratio"]]
        .iloc[needs["row"]]
        .set_axis(needs.index)
    )
    bridges = network.bridges[["life_basis"]].iloc[needs["position"]].set_axis(needs.index)
    is_outlived = members["structural"] & bridges["life_basis"].notna()
    of_life = np.where(is_outlived, bridges["life_basis"], members["life_basis"])
    bases = {
        "inspected": needs["treatment"] == SCOUR_WORK,
        LOAD_RATING: needs["cause"] == LOAD_RATING,
        "measured": members["strength_ratio"].notna(),
    }
    of_index = first_that_holds(bases, "inferred")
    table = needs.assign(
        bridge=members["bridge"],
        due_year=network.first_year + needs["due"],
        action=ACTION_NAMES[needs["code"]],
        cost=needs["price"],
        status=first_that_holds({FUNDED: needs["start"].notna()}, UNFUNDED),
        basis=np.where(needs["cause"] == LIFETIME, of_life, of_index),
        reason=need_reasons(network, needs),
        planned_year=network.first_year + needs["start"].astype(float),
    )
    return arranged(table, Needs)


def _obstacles(account: Account, needs: pd.DataFrame) -> pd.DataFrame:
    """For each of these unfunded needs, the `cause` of that, and the `ratio` of what it would save to its cost."""
    problem, network = account.planner.problem, account.planner.network
    offers = offers_for(problem, needs)
    found = with_causes(account, offers).set_index("need")[["cause", "ratio"]].reindex(needs.index)
    is_minor = ~network.members["structural"].to_numpy()[needs["row"]]
    awaited = np.where(
        needs["treatment"] == RENEWAL,
        *(own[needs["position"]] for own in (network.is_outlived, network.awaits_structure)),
    )
    has_commitment = np.r_[problem.units["has_commitment"], False][needs["member_unit"]]
    is_left = found["cause"].isna() | ((needs["treatment"] == DUE_REPAIR) & (account.outcome.policy == ECONOMIC))
    causes = {
        EXCLUDED: needs[["unit", "member_unit"]].isin(set(account.planner.decided.excluded)).any(axis="columns"),
        "structure first": is_minor & awaited,
        "other work": (needs["member_unit"].isin(account.projects["unit"]) | has_commitment)
        & (is_left | (needs["treatment"] != DUE_REPAIR)),
        "no treatment": needs["option"] == 0,
        "second project": is_left,
    }
    cause = first_that_holds(causes, found["cause"].to_numpy(object))
    left_alone = network.bridges["left_alone"].to_numpy()[needs["position"]]
    return found.assign(cause=np.where(left_alone != "", left_alone, cause))


def backlog(needs: pd.DataFrame, horizon: int) -> Bools:
    """Whether [need, year] each of the `met_needs` waits. It does from when it is due until its project starts."""
    years = np.arange(horizon)
    return (needs[["due"]].to_numpy() <= years) & ~(needs[["start"]].to_numpy(float) <= years)


@checked
def policy_table(account: Account, policy: str) -> Policies:
    """What the programme of one policy costs and buys."""
    network = account.planner.network
    needs = met_needs(account)
    years = np.arange(network.horizon)
    waits = backlog(needs, network.horizon)
    projection = account.projection
    area = network.bridges["area_m2"].to_numpy()
    columns = {
        "year": network.years,
        "backlog_count": waits.sum(axis=0),
        "budget": account.outcome.request.budgets.sum(axis=0),
        "spent": account.spent.sum(axis=0),
        "reserve": account.reserve.sum(axis=0),
        "due_cost": needs["price"].to_numpy() @ (needs[["due"]].to_numpy() == years),
        "backlog_cost": needs["price"].to_numpy() @ waits,
        "good_area_pct": (100 * projection.good @ area / area.sum()).round(5),
        "poor_area_pct": (100 * projection.poor @ area / area.sum()).round(5),
        "policy": policy,
        "in_use": policy == network.assumed.programme.policy,
        "benefit": round(bound.benefit(account.planner, account.outcome), 2),
    }
    return arranged(pd.DataFrame(columns), Policies)
