"""One programme: safety cases, then the named projects of the firm years, then a policy for the years after them."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from bms.domain.arrays import Bools, Floats, Ints, stacked
from bms.domain.codes import SCOUR_CRITICAL
from bms.domain.tables import arranged
from bms.domain.tables.outlook import Stock
from bms.domain.tables.planning import ECONOMIC
from bms.outlook.projection import Projection, project
from bms.planning import naming
from bms.planning.condition import Condition
from bms.planning.model.classes import grouped
from bms.planning.model.commitments import Commitments
from bms.planning.model.decided import Decided
from bms.planning.model.due_work import due_units, due_works
from bms.planning.model.goals import Goal
from bms.planning.model.needs import made_needless, with_needs
from bms.planning.model.network import Network, Variant
from bms.planning.model.problem import Problem
from bms.planning.model.units import units_of
from bms.planning.naming import FirmChoice
from bms.planning.solver.choice import Search
from bms.planning.solver.limits import Limits
from bms.planning.solver.relaxation import HIGHEST_GOAL_PRICE, TOLERANCE, Flow, Prices, Relaxation, Target
from bms.planning.spread import Spread, in_turn

# A goal is aimed at by this share of the network, so that rounding does not leave it just missed.
_GOAL_MARGIN = 5e-5
_GOAL_ROUNDS = 4
# The relaxation of all years only gives prices, so its spending may miss the budgets by this share.
_ROUGH = 0.02
_COARSEST = 0.04


@dataclass(frozen=True)
class Request:
    """budgets: [fund, year]. at_any_price: pursue the `goals` as far as the money goes, even once they are met."""

    budgets: Floats
    goals: Sequence[Goal] = ()
    at_any_price: bool = False


class Kind(NamedTuple):
    """Searches for prices that are alike: those with goals in the same `measures`, from the same year on."""

    measures: tuple[int, ...]
    at_any_price: bool
    first_year: int


@dataclass(frozen=True, eq=False)
class Outcome:
    """One programme.

    safety: the planner's decisions and the safety cases. firm: its other named projects so far.
    limits: the money that is left for the firm choice and the later years.
    left, targets: the limits and the goals of the relaxation of the later years. prices, flow: its solution.
    shares: those that the request's goals are about.
    policy: under `reliability` the firm choice has the projects of all years, and the prices serve only the bound.
    starts: where the planner's searches stood afterwards.
    """

    request: Request
    safety: pd.DataFrame
    firm: FirmChoice
    limits: Limits
    left: Limits
    targets: Sequence[Target]
    prices: Prices
    flow: Flow
    shares: Floats
    timed_out: bool = False
    policy: str = ECONOMIC
    starts: Mapping[Kind, Prices] = field(default_factory=dict)

    @cached_property
    def projects(self) -> pd.DataFrame:
        """The safety cases and the firm choice, which has option 0 for the large units that it leaves."""
        return stacked([self.safety, self.firm.projects])

    def merit(self) -> float:
        """What its own work saves, less the highest price of what it misses of the goals."""
        named = self.projects["benefit"].sum()
        missed = self.shares - [goal.limit for goal in self.request.goals]
        missed = missed if self.request.at_any_price else missed.clip(0)
        return float(named + self.flow.reward - HIGHEST_GOAL_PRICE * missed @ [own.size for own in self.targets])


class Planner:
    """Solves programmes for one problem. Each search for prices starts where the last one of its kind ended.

    needs: see `with_needs`. decided: the planner's own projects, which are in every programme.
    starts: the prices at which the last search of each kind ended.
    timer: starts the time limit of one programme, and returns a reading of the seconds left.
    """

    def __init__(
        self,
        condition: Condition,
        commitments: Commitments,
        needs: pd.DataFrame,
        timer: Callable[[], Callable[[], float]],
        decided: Decided | None = None,
    ) -> None:
        self.condition = condition
        self.problem = condition.problem
        self.network = self.problem.network
        self.commitments = commitments
        self.needs = needs
        self.decided = decided or Decided(naming.as_no_work(self.problem.blank_offers([])))
        self._timer = timer
        self.starts: dict[Kind, Prices] = {}
        self._after_safety: tuple[bytes, tuple[pd.DataFrame, Limits]] | None = None
        self._median_value = float(self.network.bridges["value"].median())

    @classmethod
    def of(
        cls,
        network: Network,
        commitments: Commitments,
        fund: Ints,
        timer: Callable[[], Callable[[], float]],
        spread: Spread = in_turn,
    ) -> "Planner":
        """The planner of a network, each of whose bridges draws on one `fund`, numbered from zero."""
        (problem, needs), no_work = spread(
            [partial(_problem_of, network, commitments, fund), partial(_no_work, network)]
        )
        no_work = replace(no_work, cost=np.broadcast_to(0.0, no_work.poor.shape))
        return cls(Condition(problem, problem, no_work), commitments, needs, timer)

    def varied(self, variant: Variant) -> "Planner":
        """The planner under other assumptions."""
        problem = self.problem.varied(variant)
        return Planner(
            replace(self.condition, problem=problem), self.commitments, self.needs, self._timer, self.decided
        )

    def starting(self, starts: Mapping[Kind, Prices]) -> "Planner":
        """A copy whose searches go on from these prices. What it finds is the same in any process, and in any order."""
        other = copy(self)
        other.starts = dict(starts)
        return other

    def prepare(self) -> None:
        """Compute now what all programmes need, so that copies of the planner share it, and other processes too."""
        _ = self.problem.blocks, self.problem.firm_projects, self.problem.poor_offers, self.problem.busiest_first
        _ = self.fund, self.safety_options

    def release(self) -> None:
        """Let go of the largest part of that. It would be computed again if it were needed."""
        vars(self.problem).pop("firm_projects", None)

    def deciding(self, decided: Decided | None) -> "Planner":
        """The planner of the same problem, with these decisions or with none."""
        return Planner(self.condition, self.commitments, self.needs, self._timer, decided)

    @cached_property
    def fund(self) -> Ints:
        """By bridge."""
        fund = np.zeros(len(self.network.bridges), dtype=int)
        fund[self.problem.units["position"]] = self.problem.units["fund"]
        return fund

    @cached_property
    def is_safety_case(self) -> Bools:
        """By unit: a poor structure that is `unsafe` and has no mending committed, or urgent work against scour."""
        problem = self.problem
        return (problem.needs_mending & self.network.unsafe[problem.units["position"]]) | problem.is_urgent_work

    @cached_property
    def safety_options(self) -> pd.DataFrame:
        """Scour goes first, the worst before the rest. Then goes the weakest, and of equals the busiest."""
        cases = np.setdiff1d(np.flatnonzero(self.is_safety_case), self.decided.numbers.index)
        bridges = self.network.bridges.iloc[self.problem.units["position"].to_numpy()[cases]]
        scour = bridges["scour"].map({state: place for place, state in enumerate(SCOUR_CRITICAL)}).astype(float)
        scour = scour.where(self.problem.is_urgent_work[cases], len(SCOUR_CRITICAL))
        urgent = cases[np.lexsort((-bridges["user_cost"], bridges["beta"].round(1), scour))]
        return naming.safety_options(self.problem, urgent)

    def committed_spending(self, funds: int) -> Floats:
        """[fund, year]."""
        items = self.commitments.items
        spending = np.zeros((funds, self.network.horizon))
        np.add.at(spending, (self.fund[items["position"]], items["at"]), items["cost"])
        return spending

    def fixed_spending(self, funds: int) -> Floats:
        """[fund, year], on the committed work and the decided projects."""
        return self.committed_spending(funds) + self.problem.spending(self.decided.projects, funds)

    def after_safety(self, budgets: Floats) -> tuple[pd.DataFrame, Limits]:
        """The decided projects, the safety cases that the budgets can still pay for, and the money then left."""
        if not self._after_safety or self._after_safety[0] != budgets.tobytes():
            self._after_safety = budgets.tobytes(), self._safety_within(budgets)
        return self._after_safety[1]

    def _safety_within(self, budgets: Floats) -> tuple[pd.DataFrame, Limits]:
        funds = len(budgets)
        limits = Limits.of(budgets - self.fixed_spending(funds), self.network.assumed.programme.carry_over)
        safety = naming.safety_projects(self.problem, self.safety_options, limits)
        # Work against scour gives way, as option 0, to a new bridge that starts no later.
        named = stacked([safety, self.decided.projects])
        instead = made_needless(self.problem, named[self.problem.units["structural"].to_numpy()[named["unit"]]])
        is_needless = safety["start"] >= safety["unit"].map(instead.set_index("work_unit")["start"])
        safety = stacked([safety[~is_needless], naming.as_no_work(safety[is_needless])])
        return stacked([safety, self.decided.projects]), limits.less(self.problem.spending(safety, funds))

    def relaxed(self, request: Request) -> tuple[pd.DataFrame, Relaxation, Prices, Flow]:
        """The safety cases, and the relaxation of all years beside them, with its solution."""
        safety, limits = self.after_safety(request.budgets)
        relaxation = self.relaxation(request, safety, limits, 0)
        return safety, relaxation, *self._solved(relaxation, request)

    def relaxation(self, request: Request, named: pd.DataFrame, limits: Limits, first_year: int) -> Relaxation:
        """Of what is left to decide from a year on, beside the `named` projects."""
        problem = self.problem
        value = self.network.bridges["value"].to_numpy()
        targets = [
            Target(
                goal.measure,
                problem.class_weights(goal.weights),
                size=value[goal.weights > 0].sum(),
                needed=share - goal.limit + _GOAL_MARGIN,
                at_any_price=request.at_any_price,
            )
            for goal, share in zip(request.goals, self.condition.shares(request.goals, named, None), strict=True)
        ]
        return Relaxation(problem.blocks, problem.arrivals(named), limits, targets, first_year)

    def _solved(self, relaxation: Relaxation, request: Request, near: Prices | None = None) -> tuple[Prices, Flow]:
        """near: prices to start from, though with the Hessian of the last search of this kind."""
        kind = Kind(tuple(goal.measure for goal in request.goals), request.at_any_price, relaxation.first_year)
        start = self.starts.get(kind)
        if near:
            start = replace(near, hessian=start.at_level(near.level).hessian) if start else near
        elif not start and not request.at_any_price:
            fewer = (Kind(kind.measures[:count], False, 0) for count in reversed(range(len(kind.measures))))
            start = next((self.starts[own] for own in fewer if own in self.starts), None)
        # A small budget is not matched more closely than to a hundredth of a bridge.
        grain = min(self._median_value / 100 / (request.budgets.sum(axis=0).mean() + 1), _COARSEST)
        prices, flow = relaxation.solve(start, max(grain, TOLERANCE if relaxation.first_year else _ROUGH))
        # With no money or too much, the prices are no guide to those of another budget.
        if flow.spending.any() and prices.of_limits.any():
            self.starts[kind] = prices
        return prices, flow

    def firm_years(
        self, request: Request, earlier: pd.DataFrame | None, search: Search | None, later_prices: Prices | None = None
    ) -> tuple[pd.DataFrame, FirmChoice, Limits, Prices]:
        """The safety cases and the firm choice, with the limits and the prices that it was made under.

        earlier: the `unit` and `option` of projects to stay close to, and the `start` of each.
        later_prices: to value the later years at, in place of those of the relaxation of all years.
        """
        safety, whole, prices, _ = self.relaxed(request)
        prices = later_prices or prices
        offered = naming.candidates_of(self.problem, safety, request.budgets)
        favour = self._favour(offered.projects, earlier) * prices.level
        later = replace(whole, first_year=self.network.firm_yr)
        return safety, naming.firm_choice(self.problem, offered, later, prices, favour, search), whole.limits, prices

    def _favour(self, projects: pd.DataFrame, earlier: pd.DataFrame | None) -> Floats:
        """A project that was chosen before is favoured, and by half as much in another year."""
        if earlier is None:
            return np.zeros(len(projects))
        before = np.full((2, len(self.problem.units)), -1, np.int16)
        first = earlier.drop_duplicates("unit")
        before[:, first["unit"].to_numpy(int)] = first[["option", "start"]].to_numpy(int).T
        option, start = before[:, projects["unit"].to_numpy()]
        closeness = (option == projects["option"].to_numpy()) * np.where(start == projects["start"].to_numpy(), 1, 0.5)
        return self.network.assumed.programme.steadiness * projects["cost"].to_numpy() * closeness

    def solve(self, request: Request, *, exact: bool = False, earlier: pd.DataFrame | None = None) -> Outcome:
        """The programme for a request. Unless it is `exact`, the firm years are chosen with no integer programme.

        To leave out a large project lowers the price of money, perhaps so far that it pays after all. So the choice is
        then made again at the lower prices, and the better programme is kept.
        """
        rules = self.network.assumed.programme
        search = Search(rules.gap, rules.seed, self._timer()) if exact else None
        safety, firm, limits, prices = self.firm_years(request, earlier, search)
        outcome = self._completed(request, safety, firm, limits, prices)
        left_out = (firm.projects["option"] == 0).sum()
        if left_out and not outcome.prices.is_near(prices, self.network.firm_yr):
            safety, firm, limits, prices = self.firm_years(request, earlier, search, outcome.prices)
            if (firm.projects["option"] == 0).sum() < left_out:
                outcome = max(outcome, self._completed(request, safety, firm, limits, prices), key=Outcome.merit)
        return replace(outcome, timed_out=search is not None and search.seconds_left() <= 0, starts=dict(self.starts))

    def _completed(
        self, request: Request, safety: pd.DataFrame, firm: FirmChoice, limits: Limits, prices: Prices
    ) -> Outcome:
        """With the policy for the later years."""
        named = stacked([safety, firm.projects])
        left = limits.less(self.problem.spending(firm.projects, len(limits.money)))
        later = self.relaxation(request, named, left, self.network.firm_yr)
        limit = np.array([goal.limit for goal in request.goals])
        for rounds_left in reversed(range(_GOAL_ROUNDS)):
            prices, flow = self._solved(later, request, prices)
            shares = self.condition.shares(request.goals, named, flow.policies)
            # The classes measure a share only roughly, so what is needed of them is corrected by what it brought.
            is_short = (shares > limit) & (prices.of_targets < HIGHEST_GOAL_PRICE)
            is_beyond = (shares < limit - 4 * _GOAL_MARGIN) & (prices.of_targets > 0) & (rounds_left > 1)
            if request.at_any_price or not rounds_left or not (is_short | is_beyond).any():
                break
            needs = flow.relief + shares - limit + _GOAL_MARGIN
            later = replace(
                later, targets=[replace(own, needed=need) for own, need in zip(later.targets, needs, strict=True)]
            )
        return Outcome(request, safety, firm, limits, left, later.targets, prices, flow, shares)

    @cached_property
    def committed_benefit(self) -> float:
        """What the committed work saves, after paying for it."""
        return float(self.problem.committed_savings.sum() - self.commitments.items["outlay"].sum())


def _problem_of(network: Network, commitments: Commitments, fund: Ints) -> tuple[Problem, pd.DataFrame]:
    """With its needs."""
    by_grade = list(units_of(network))
    to_replace = [position for own in by_grade for position in own.table.loc[own.table["ends_scour"], "position"]]
    works = due_works(network, commitments, to_replace)
    groupings = [grouped(network, units, commitments, fund) for units in (*by_grade, *due_units(network, works))]
    del by_grade
    return with_needs(Problem(network, groupings, works), commitments, fund)


def _no_work(network: Network) -> Projection:
    """The outlook with no work, without its costs and its shifts by the pace of work, which are none."""
    whole = project(network.model, arranged(network.bridges, Stock), network.years, None)
    return Projection(
        whole.years, whole.good.copy(), whole.poor.copy(), np.zeros(0), whole.shifts[:1].astype(np.float32)
    )
