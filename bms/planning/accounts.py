"""A solved programme as it is reported: all its named projects, its money by year and action, and its condition."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bms.domain.arrays import Bools, Floats, stacked
from bms.domain.members import ACTION_CODES, ACTIONS, REPLACE
from bms.domain.tables.planning import DUE_REPAIR, ECONOMIC, RETROFIT
from bms.outlook.projection import Projection
from bms.planning import baselines, naming
from bms.planning.model.due_work import SPARED_YR
from bms.planning.model.needs import made_needless, works_on
from bms.planning.model.problem import Problem
from bms.planning.programme import Outcome, Planner, Request
from bms.planning.solver.relaxation import Flow


@dataclass(frozen=True)
class Account:
    """Amounts are at the prices of their year."""

    planner: Planner
    outcome: Outcome

    @cached_property
    def projects(self) -> pd.DataFrame:
        """The named projects of all years, each marked whether it is `firm` and a `safety` case.

        Those of one bridge and year share one set-up. One with a `decision_no` keeps its place and its cost.
        """
        problem, outcome = self.planner.problem, self.outcome
        named = [outcome.projects[outcome.projects["option"] > 0]]
        if outcome.policy == ECONOMIC:
            is_named = problem.units.index.isin(outcome.projects["unit"])
            policies, budgets = outcome.flow.policies, outcome.request.budgets
            named.append(naming.later_projects(problem, policies, is_named, outcome.left, budgets))
        projects = stacked(named).sort_values("unit", kind="stable", ignore_index=True)
        projects["decision_no"] = projects["unit"].map(self.planner.decided.numbers).astype(float)
        projects = projects[~_is_superseded(problem, projects) | projects["decision_no"].notna()]
        is_decided = projects["decision_no"].notna()
        has_setup = problem.treatment_of_work[projects["unit"]] != RETROFIT
        decided_first = projects.sort_values("decision_no", kind="stable")
        shares_setup = decided_first.duplicated(["position", "start"])[projects.index] & has_setup & ~is_decided
        shared = projects.assign(cost=problem.network.bridges["setup"].to_numpy()[projects["position"]] * shares_setup)
        return projects.assign(
            cost=projects["cost"] - shared["cost"],
            benefit=projects["benefit"] + problem.discounted_cost(shared),
            firm=(projects["start"] < problem.network.firm_yr) | is_decided,
            safety=projects["unit"].isin(outcome.safety["unit"]) & self.planner.is_safety_case[projects["unit"]],
        )

    @cached_property
    def _funds(self) -> int:
        return len(self.outcome.request.budgets)

    @cached_property
    def payments(self) -> Floats:
        """[project, year]. The first payment for a decided project makes up for the rounding of all."""
        payments = self.planner.problem.payments(self.projects)
        rest = (self.projects["unit"].map(self.planner.decided.prices) - payments.sum(axis=1)).fillna(0)
        payments[np.arange(len(payments)), self.projects["start"].to_numpy(int)] += rest.to_numpy(float)
        return payments

    @cached_property
    def spent(self) -> Floats:
        """[fund, year], on named projects and committed work."""
        return (
            self.planner.committed_spending(self._funds) + np.eye(self._funds)[self.projects["fund"]].T @ self.payments
        )

    @cached_property
    def _later_projects(self) -> pd.DataFrame:
        """Those that stand for some of the policy's work."""
        return self.projects[~self.projects["unit"].isin(self.outcome.projects["unit"])]

    @cached_property
    def reserve(self) -> Floats:
        """[fund, year]: what the policy is expected to spend beyond the projects that are named for it."""
        named = self.planner.problem.spending(self._later_projects, self._funds)
        unnamed = self.outcome.flow.spending - named
        # A project that is named for one year stands for expected spending of the next too.
        unnamed = np.diff(np.maximum.accumulate(unnamed.cumsum(axis=1).clip(0), axis=1), prepend=0, axis=1)
        return np.floor(self.outcome.left.less(named).trimmed(unnamed))

    @cached_property
    def _expected(self) -> list[Floats]:
        """By family, what the policy is expected to pay [option, class, year]."""
        pairs = zip(self.outcome.flow.started, self.planner.problem.blocks, strict=True)
        return [np.einsum("toc,tocy->ocy", started, block.payments) for started, block in pairs]

    @cached_property
    def unnamed_by_remedy(self) -> Floats:
        """[remedy, year], family by family: what the policy is expected to pay, less the projects named for it."""
        problem, later = self.planner.problem, self._later_projects
        unnamed = np.concatenate([own.sum(axis=1)[1:] for own in self._expected], dtype=float)
        before = np.cumsum([0, *(len(family.remedies) for family in problem.families)])
        np.subtract.at(unnamed, before[later["family"]] + later["option"].to_numpy() - 1, problem.payments(later))
        return unnamed

    @cached_property
    def by_action(self) -> Floats:
        """[action, year]: the named spending, and the reserve as the policy is expected to use it."""
        problem, committed = self.planner.problem, self.planner.commitments.items
        by_code = np.eye(len(ACTIONS) + 1)[:, 1:]
        named = by_code[self.projects["code"]].T @ self.payments
        np.add.at(named, (committed["code"].to_numpy() - 1, committed["at"].to_numpy()), committed["cost"].to_numpy())
        codes = [ACTION_CODES[remedy.action] for family in problem.families for remedy in family.remedies]
        shares = (by_code[codes].T @ self.unnamed_by_remedy).clip(0) + 1e-9
        return named + shares / shares.sum(axis=0) * self.reserve.sum(axis=0)

    @cached_property
    def projection(self) -> Projection:
        """The condition of each bridge. The reserve of a class is shared among its bridges by their value."""
        problem, committed = self.planner.problem, self.planner.commitments.items
        count = len(problem.network.bridges)
        pairs = zip(self._expected, problem.groupings, strict=True)
        of_class = np.concatenate([own.sum(axis=0) / grouping.classes[["value"]].to_numpy() for own, grouping in pairs])
        position, value = (problem.units[name].to_numpy() for name in ("position", "value"))
        cost = np.zeros((problem.network.horizon, count))
        for year, reserve in enumerate(self.reserve.sum(axis=0)):
            shares = np.bincount(position, of_class[:, year][problem.class_of_units] * value, count)
            cost[year] = np.bincount(self.projects["position"], self.payments[:, year], count)
            cost[year] += reserve * shares / (shares.sum() + 1e-9)
        np.add.at(cost, (committed["at"].to_numpy(), committed["position"].to_numpy()), committed["cost"].to_numpy())
        return replace(self.planner.condition.projection(self.outcome.projects, self.outcome.flow.policies), cost=cost)

    def release(self) -> None:
        """Let go of the `projection`, which is large. It would be computed again if it were needed."""
        vars(self).pop("projection", None)

    def ranked(self, rule: str) -> tuple[pd.DataFrame, Flow]:
        """The named projects and the later years by one of the rankings, with the same money and safety cases."""
        planner, outcome = self.planner, self.outcome
        offered = naming.candidates_of(planner.problem, outcome.safety, outcome.request.budgets)
        firm = baselines.ranked_projects(planner.problem, rule, offered, outcome.limits)
        named = stacked([outcome.safety, firm])
        left = outcome.limits.less(planner.problem.spending(firm, self._funds))
        later = planner.relaxation(Request(outcome.request.budgets), named, left, planner.network.firm_yr)
        return named, baselines.ranked_flow(planner.problem, rule, later)


def _is_superseded(problem: Problem, projects: pd.DataFrame) -> Bools:
    """Work that the project on its bridge's structure makes needless.

    That is work on a minor member until some years after part of the structure is replaced, a retrofit of a bridge
    that is replaced, and a due repair of a part that the project works on; and see `made_needless`.
    """
    units = problem.units.iloc[projects["unit"]].set_axis(projects.index)
    structures = projects[units["structural"]]
    replaced = structures[structures["code"] == REPLACE]
    is_spared = projects["start"] < projects["position"].map(replaced.set_index("position")["start"]) + SPARED_YR
    new_bridges = problem.new_bridges(structures)
    repairs = problem.due_works[["member_unit", "part"]].reset_index(names="work")
    repairs = repairs.merge(projects[["unit", "family", "option"]], left_on="member_unit", right_on="unit")
    needless = made_needless(problem, structures)
    # A safety case does not wait for a later project.
    own_start = needless["work_unit"].map(projects.set_index("unit")["start"])
    is_sooner = problem.is_urgent_work[needless["work_unit"]] & (own_start < needless["start"])
    treatment = problem.treatment_of_work[projects["unit"]]
    return np.select(
        [
            units["structural"],
            treatment == RETROFIT,
            treatment == DUE_REPAIR,
            problem.is_coded[projects["unit"]],
        ],
        [
            False,
            projects["position"].isin(new_bridges),
            units["work"].isin(repairs.loc[works_on(problem, repairs), "work"]),
            projects["unit"].isin(needless.loc[~is_sooner, "work_unit"]),
        ],
        is_spared,
    )
