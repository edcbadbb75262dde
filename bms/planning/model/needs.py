"""All the work that falls due within the horizon, with what it would cost. No budget has a bearing on it."""

import numpy as np
import pandas as pd

from bms.domain.arrays import Bools, Ints, stacked
from bms.domain.members import ACTION_CODES, ACTIONS, PRESERVE, REPAIR, REPLACE, STRENGTHEN, WHOLE_BRIDGE
from bms.domain.scales import POOR_FROM
from bms.domain.tables.planning import DUE_REPAIR, LOAD_WORK, NOT_YET_OPEN
from bms.domain.tables.reliability import SAFETY
from bms.planning.model.classes import grouped
from bms.planning.model.commitments import Commitments
from bms.planning.model.due_work import due_repairs, due_units
from bms.planning.model.problem import Problem
from bms.planning.model.units import parts_of_members

_COLUMNS = [
    *("position", "row", "member", "due", "cause", "code", "treatment", "cost"),
    *("unit", "option", "known", "member_unit", "part"),
]
_OF_MEMBERS = [
    *("member", "structural", "in_system", "di", "beta", "repair_beta", "repair_year", "cause"),
    *("cost_share", "damaged_share"),
]


def with_needs(problem: Problem, commitments: Commitments, fund: Ints) -> tuple[Problem, pd.DataFrame]:
    """The problem with a unit for each due repair, and its needs.

    They have a row for each work, in the order in which it falls due. Of equals the structures go first, then the
    weakest, and then the busiest. Urgent scour goes before all.
    position, row: its bridge, and the member that makes it due. member: as the programme would name it.
    due: the year of the programme, from 0; -1 if it is due already.
    code, treatment, cost: its action, its treatment if any applies, and its cost at first-year prices.
    unit, option, known: the project that would do it, and the state by then. The option is 0 if there is none.
    member_unit, part: where the member itself is planned for; -1 if nowhere.
    others: the other due members that it mends. is_repeat: it follows another renewal of the same member.
    committed_at: for a renewal, the year of the committed work that takes its place.
    """
    needs = _in_order(problem)
    is_repair = (needs["treatment"] == DUE_REPAIR).to_numpy()
    if not is_repair.any():
        return problem, needs
    works = due_repairs(problem.network, needs[is_repair], commitments)
    works = works.set_axis(len(problem.due_works) + np.arange(len(works)))
    (units,) = due_units(problem.network, works)
    needs.loc[is_repair, "unit"] = len(problem.units) + np.arange(len(works))
    needs.loc[is_repair, "option"] = 1
    needs.loc[is_repair, "known"] = units.table["known"].to_numpy()
    return problem.extended(grouped(problem.network, units, commitments, fund), works), needs


def _in_order(problem: Problem) -> pd.DataFrame:
    network = problem.network
    needs = stacked([_by_grade(problem), _by_date(problem)])
    needs = needs[network.bridges["left_alone"].to_numpy()[needs["position"]] != NOT_YET_OPEN]
    order = np.lexsort(
        (
            -network.bridges["user_cost"].to_numpy()[needs["position"]],
            network.members["beta"].to_numpy()[needs["row"]].round(2),
            ~network.members["structural"].to_numpy()[needs["row"]],
            ~problem.is_urgent_work[needs["unit"]] | (needs["unit"] < 0),
            needs["due"],
        )
    )
    return needs.iloc[order].reset_index(drop=True)


def _by_date(problem: Problem) -> pd.DataFrame:
    """The due works that have a cause. The others, such as retrofits, are candidates and never due."""
    works = problem.due_works
    works = works[works["cause"].notna() & (works["due"] < problem.network.horizon)]
    unit = problem.units.reset_index(names="unit").query("work >= 0").set_index("work")["unit"][works.index]
    works = works.assign(
        code=works["action"].map(ACTION_CODES).astype(int),
        cost=works["value"],
        unit=unit,
        member_unit=unit,
        part=0,
        known=problem.units["known"].to_numpy()[unit],
        option=1,
    )
    return works[[*_COLUMNS, "is_repeat", "committed_at"]].assign(others=[()] * len(works))


def _by_grade(problem: Problem) -> pd.DataFrame:
    """One project of the library for each unit, and a repair of each due member that it does not work on."""
    network = problem.network
    members = _due_members(problem)
    members = members.assign(member_unit=members["unit"]).join(_best_projects(problem, members), on="unit")
    is_mended = members["option"].notna().to_numpy(copy=True)
    is_mended[is_mended] = works_on(problem, members[is_mended].astype({"family": int, "option": int}))

    mended = members[is_mended].astype({"family": int, "option": int, "code": int, "known": int})
    is_first = ~mended["unit"].duplicated()
    others: dict[int, tuple[str, ...]] = {}
    for unit, member in mended.loc[~is_first, ["unit", "member"]].itertuples(index=False):
        others[unit] = (*others.get(unit, ()), member)
    projects = mended[is_first]
    remedies = problem.remedies(projects)
    projects = projects.assign(
        member=projects["member"].mask(np.array([remedy.is_whole for remedy in remedies], dtype=bool), WHOLE_BRIDGE),
        treatment=np.array([remedy.name for remedy in remedies], dtype=object),
        others=[others.get(unit, ()) for unit in projects["unit"]],
    )

    rest = members[~is_mended]
    is_outlived = network.is_outlived[rest["position"]] & rest["structural"].to_numpy()
    rest, is_outlived = (
        own[~(is_outlived & rest.duplicated(["position", "structural"]))] for own in (rest, is_outlived)
    )
    code = np.where(is_outlived | (rest["di"] >= POOR_FROM), REPLACE, REPAIR)
    of_action = np.array([0, *(network.assumed.treatments[action].cost_share for action in ACTIONS)])[code]
    of_action = network.assumed.repair_shares(of_action, np.where(code == REPAIR, rest["damaged_share"], np.nan))
    value = network.bridges["value"].to_numpy()[rest["position"]] * np.where(is_outlived, 1, rest["cost_share"])
    rest = rest.assign(
        member=rest["member"].mask(is_outlived, WHOLE_BRIDGE),
        code=code,
        treatment=np.array([None, DUE_REPAIR], dtype=object)[(code == REPAIR).astype(int)],
        cost=of_action * value + network.bridges["setup"].to_numpy()[rest["position"]],
        option=0,
        known=0,
        others=[()] * len(rest),
    )
    return stacked([own[[*_COLUMNS, "others"]] for own in (projects, rest)]).assign(
        is_repeat=False, committed_at=np.nan
    )


def _due_members(problem: Problem) -> pd.DataFrame:
    """Those that stand for their bridges, and the minor ones that are not short-lived: the first due first.

    Where a bridge is due before any of its members, as by its service life, the first of them is due with it.
    """
    network = problem.network
    members = network.members[_OF_MEMBERS].reset_index(drop=True)
    members = members.assign(position=network.bridge_of, name=parts_of_members(network))
    members = members[network.goes_by_grade & (members["in_system"] | ~members["structural"])]
    members = members.sort_values(["repair_year", "beta"], kind="stable").reset_index(names="row")
    bridges = network.bridges[["repair_year", "cause"]].iloc[members["position"]].set_axis(members.index)
    leads = members["in_system"] & ~members.duplicated(["position", "in_system"])
    is_safety_case = (network.unsafe & network.any_member(network.poor))[members["position"]]
    members = members.assign(
        due=members["repair_year"].mask(leads, np.minimum(bridges["repair_year"], members["repair_year"])),
        cause=members["cause"].mask(leads, bridges["cause"]).mask(leads & is_safety_case, SAFETY),
    )
    members["due"] -= network.first_year
    members = members[members["due"] < network.horizon].sort_values("due", kind="stable")
    places = problem.parts[problem.parts["position"].isin(members["position"])]
    members = members.merge(places.drop(columns="structural"), on=["position", "name"], how="left")
    # A structure that is graded as a whole stands for all its members.
    whole = places[places["structural"]].drop_duplicates("position").set_index("position")["unit"]
    unit = members["unit"].fillna(members["position"].map(whole).where(members["structural"]))
    return members.assign(unit=unit.fillna(-1).astype(int), part=members["part"].fillna(0).astype(int))


def _states_when_due(problem: Problem, members: pd.DataFrame) -> Ints:
    """Of the units by which these members are indexed. One that is outlived is as it is today."""
    units = problem.units.loc[members.index]
    known = units["known"].to_numpy(copy=True)
    for number, rows in units.groupby("family").indices.items():
        states = problem.families[number].states
        if not states.is_outlived:
            known[rows] = states.when_due(
                known[rows], *(members[name].to_numpy()[rows] for name in ("part", "repair_beta"))
            )
    return known


def offers_for(problem: Problem, needs: pd.DataFrame) -> pd.DataFrame:
    """The project of each `need` that can be named, as an offer that starts no sooner than it is due."""
    needs = needs[needs["option"] > 0].reset_index(names="need").set_index("unit")
    units = problem.units.loc[needs.index].assign(known=needs["known"])
    offers = problem.offers_of(units[~units["has_commitment"]].sort_index())
    offers = offers.merge(needs[["need", "option", "due"]].reset_index(), on=["unit", "option"])
    # A due repair is offered to nothing but its need.
    works = problem.due_works.reindex(problem.units["work"].to_numpy()[offers["unit"]])
    is_open = ((works["treatment"] == DUE_REPAIR) & works["committed_at"].isna()).to_numpy(copy=True)
    is_open &= ~problem.network.is_left_alone[offers["position"]]
    return offers.assign(earliest=np.maximum(offers["earliest"] * ~is_open, offers["due"])).drop(columns="due")


def _best_projects(problem: Problem, members: pd.DataFrame) -> pd.DataFrame:
    """By unit, the project for the first of its due `members` that has any.

    It is the one with the best return, or the cheapest for a safety case.
    Preservation is taken only where nothing else applies to any of them.
    """
    members = members[members["unit"] >= 0].drop_duplicates(["unit", "part"])
    turns = members.groupby("unit").cumcount()
    candidates = []
    for turn in range(max(turns, default=0) + 1):
        due = members[turns == turn].set_index("unit")
        due["known"] = _states_when_due(problem, due)
        offers = problem.offers_of(problem.units.loc[due.index].assign(known=due["known"]))
        offers = offers.join(due[["part", "due", "cause", "known"]], on="unit")
        candidates.append(offers[works_on(problem, offers)].assign(turn=turn))
    offers = stacked(candidates).reset_index(drop=True)
    offers = problem.valued(offers.assign(start=offers["due"].clip(lower=0)))
    loss = (-offers["benefit"] / offers["cost"]).mask(offers["cause"] == SAFETY, offers["cost"])
    offers = offers.assign(is_light=offers["code"] == PRESERVE, loss=loss).sort_values(["is_light", "turn", "loss"])
    return offers.drop_duplicates("unit").set_index("unit")[["family", "option", "code", "cost", "known"]]


def made_needless(problem: Problem, structures: pd.DataFrame) -> pd.DataFrame:
    """These projects on structures, each with the `work_unit` of any coded work that it takes the place of.

    A new bridge ends scour. Strengthening or replacing the member that carries the load ends a restriction.
    """
    pairs = structures[structures["code"] >= STRENGTHEN].merge(problem.coded_units, on="position")
    place = problem.units["place"].to_numpy()[pairs["unit"]]
    row, is_for_load = pairs["row"].to_numpy(), pairs["treatment"].to_numpy() == LOAD_WORK
    ends = np.zeros(len(pairs), dtype=bool)
    for (number, option), own in pairs.groupby(["family", "option"]).indices.items():
        remedy = problem.families[number].remedies[option - 1]
        worked_on = problem.groupings[number].units.rows[np.ix_(place[own], remedy.parts)]
        ends[own] = remedy.is_whole | (is_for_load[own] & (worked_on == row[own, None]).any(axis=1))
    return pairs[ends]


def works_on(problem: Problem, projects: pd.DataFrame) -> Bools:
    """Whether each project works on a certain `part` of its unit. A gain that it brings in passing is not that."""
    found = np.zeros(len(projects), dtype=bool)
    for (number, option), rows in projects.groupby(["family", "option"]).indices.items():
        remedy = problem.families[number].remedies[option - 1]
        found[rows] = np.isin(projects["part"].to_numpy()[rows], remedy.parts)
    return found
