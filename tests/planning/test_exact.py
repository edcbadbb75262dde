"""Whole programmes against exact dynamic programming and one exact integer programme."""

import datetime as dt
import itertools
from functools import cache

import numpy as np
import pytest
from files import nbi, write
from planners import planner_with, random_ratings
from replanning import stored_planner
from scipy import optimize, sparse

from bms import api
from bms.condition.ageing import effect_of
from bms.planning import bound
from bms.planning.programme import Request

DAY = dt.date(2022, 12, 31)
SETTINGS = """[costs]
currency = "USD"
upkeep_shares = [0, 0, 0.03, 0.1, 0.2]
failure_cost_ratio = 0
overdue_share = 0
project_setup = 0
time_per_vehicle_hour = 0
detour_per_vehicle_km = 0
replacement_per_m2 = 1000
[programme]
least_gap_yr = 2
"""
VALUE, DISCOUNT = 1e6, 1 / 1.04
UPKEEP = np.array([0, 0, 0.03, 0.1, 0.2])
# The default library on one letter grade: the action, its cost, the grades at which it applies, and its wait.
LIBRARY = [
    ("preserve", 0.03, (1, 2), 2),
    ("repair", 0.2, (2,), 2),
    ("strengthen", 0.68, (3,), 2),
    ("replace", 1, (3, 4), 15),
]
GRADES = (2, 2, 3)


def three_bridges():
    write("bms.toml", SETTINGS)
    rows = "".join(f"{at},1980,100,10,{'ABCDE'[grade]},2022-07-01\n" for at, grade in enumerate(GRADES))
    api.ingest(write("b.csv", f"bridge_id,built_year,length_m,width_m,grade,date\n{rows}"))
    api.run(as_of=DAY, only="profiles")
    api.run(as_of=DAY, only="outlook")


class Exact:
    """Dynamic programming over the grades and the years of waiting of all bridges together, with hard budgets."""

    def __init__(self, network, horizon, lead_yr):
        (chain,) = network.model.chains.values()
        self.yearly = chain.transitions(1.0, network.model.starts["pace"].iloc[0])
        self.effects = {name: effect_of(chain, name, network.assumed.treatments) for name, *_ in LIBRARY}
        self.horizon, self.lead_yr = horizon, lead_yr

    def options(self, grade, wait):
        """Each option's cost, and the chance of each grade and wait after it."""
        # At D and E there is major work that no better grade has, and D has some that E has not.
        waits = [max(wait - 1, 0) if wait else self.lead_yr * (grade < 3 <= after) for after in range(5)]
        yield 0, [(chance, after, waits[after]) for after, chance in enumerate(self.yearly[grade]) if chance > 1e-9]
        for name, cost, grades, rest in LIBRARY:
            if grade in grades and not wait:
                chances = self.yearly[grade] @ self.effects[name]
                yield cost, [(chance, after, rest - 1) for after, chance in enumerate(chances) if chance > 1e-9]

    @cache  # noqa: B019
    def later(self, grade, wait=0, years=50):
        """One bridge's cost after the horizon, where money counts 1.5 times."""
        if not years:
            return (self.yearly @ np.linalg.solve(np.eye(5) - DISCOUNT * self.yearly, UPKEEP))[grade]
        return min(
            1.5 * cost + sum(p * (UPKEEP[g] + DISCOUNT * self.later(g, w, years - 1)) for p, g, w in ends)
            for cost, ends in self.options(grade, wait)
        )

    @cache  # noqa: B019
    def cost(self, bridges, budget, year=0):
        if year == self.horizon:
            return sum(self.later(grade) for grade, _ in bridges)
        best = np.inf
        for chosen in itertools.product(*(self.options(*bridge) for bridge in bridges)):
            if (spent := sum(cost for cost, _ in chosen)) <= budget:
                expected = 0
                for ends in itertools.product(*(ends for _, ends in chosen)):
                    after = tuple(sorted((grade, wait) for _, grade, wait in ends))
                    upkeep = sum(UPKEEP[grade] for grade, _ in after)
                    expected += np.prod([p for p, _, _ in ends]) * (
                        upkeep + DISCOUNT * self.cost(after, budget, year + 1)
                    )
                best = min(best, spent + expected)
        return best

    def benefit(self, budget):
        start = tuple((grade, 0) for grade in GRADES)
        return VALUE * (self.cost(start, 0) - self.cost(start, budget / VALUE))

    def benefit_apart(self):
        """With no limit on money, each bridge is a problem of its own."""
        return VALUE * sum(self.cost(((grade, 0),), 0) - self.cost(((grade, 0),), np.inf) for grade in GRADES)


def solved(network, budget, **rules):
    planner = planner_with(network, **rules)
    outcome = planner.solve(Request(np.full((1, planner.network.horizon), budget)), exact=True)
    return bound.benefit(planner, outcome), bound.upper_bound(planner, outcome), planner, outcome


@pytest.fixture
def tiny(shared_site):
    shared_site(three_bridges)
    network = stored_planner().network
    # Their needs have long been known, so no lead time holds them back at the start.
    network.members["since"] = 2000.0
    return network


@pytest.mark.parametrize(("horizon", "lead_yr"), [(1, 0), (8, 0), (12, 2), (30, 1)])
def test_with_ample_money_the_programme_equals_dynamic_programming(tiny, horizon, lead_yr):
    benefit, most, _, _ = solved(tiny, 1e8, horizon_yr=horizon, firm_yr=1, lead_yr=lead_yr)
    exact = Exact(tiny, horizon, lead_yr).benefit_apart()
    assert benefit == pytest.approx(exact, rel=0.002)
    assert most == pytest.approx(exact, rel=1e-4)


@pytest.mark.parametrize("budget", [0.1e6, 0.25e6, 0.7e6, 0.9e6])
def test_with_one_year_of_hard_budget_it_equals_dynamic_programming(tiny, budget):
    benefit, most, _, _ = solved(tiny, budget, horizon_yr=1, lead_yr=0)
    assert benefit == pytest.approx(Exact(tiny, 1, 0).benefit(budget), rel=1e-4, abs=1)
    assert most >= benefit - 1


@pytest.mark.parametrize("budget", [0.25e6, 0.7e6, 1.1e6])
def test_no_policy_with_hard_budgets_beats_the_bound_and_the_programme_is_near_the_best(tiny, budget):
    benefit, most, _, _ = solved(tiny, budget, horizon_yr=3, firm_yr=1, lead_yr=0)
    exact = Exact(tiny, 3, 0).benefit(budget)
    assert exact <= most + 1
    # The later years keep their budgets only on average, which promises a little more than hard budgets allow.
    assert 0.995 * exact <= benefit <= 1.05 * exact


def exact_choice(planner, budget, carry_over):
    projects = planner.problem.firm_projects
    payments = planner.problem.payments(projects).T / budget
    one_each = sparse.csr_array((np.ones(len(projects)), (projects["unit"], np.arange(len(projects)))))
    limits = (payments.cumsum(axis=0), np.arange(len(payments)) + 1) if carry_over else (payments, 1)
    constraints = [optimize.LinearConstraint(one_each, ub=1), optimize.LinearConstraint(limits[0], ub=limits[1])]
    gain = projects["benefit"].to_numpy() / budget
    found = optimize.milp(-gain, constraints=constraints, integrality=1, bounds=(0, 1), options={"mip_rel_gap": 1e-6})
    return -found.fun * budget


@pytest.mark.parametrize(("count", "budget", "carry_over"), [(50, 3e6, False), (80, 2e6, True), (120, 6e6, False)])
def test_firm_years_equal_one_exact_integer_programme(count, budget, carry_over):
    write("bms.toml", "[reliability]\nreplace_beta = 0.001")
    api.ingest(nbi(2022, random_ratings(count, count)))
    api.run(as_of=DAY, only="profiles")
    api.run(as_of=DAY, only="outlook")
    benefit, most, planner, outcome = solved(
        stored_planner().network, budget, horizon_yr=3, firm_yr=3, carry_over=carry_over
    )
    exact = exact_choice(planner, budget, carry_over)
    assert outcome.safety.empty
    assert 5 < len(outcome.projects) < planner.problem.firm_projects.query("benefit > 0")["unit"].nunique()
    assert 0.999 * exact <= benefit <= exact * (1 + 1e-6)
    assert exact * (1 - 1e-6) <= outcome.firm.upper_bound <= 1.001 * exact
    assert most >= exact * (1 - 1e-6)
