import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bms.condition.chain import Chain
from bms.condition.model import Model
from bms.condition.treatments import treatment_matrix
from bms.grades import ACTIONS, LADDERS
from bms.parameters import TREATMENTS, Costs, Programme, Reliability
from bms.planning.choice import choose
from bms.planning.futures import Assumptions, member_futures
from bms.planning.options import DUE, Network, Options

NO_ONE = np.array([], dtype=int)


def simulate_steps(years_in_grade, start, years, rng):
    """The step reached after each of `years`, by drawing the time in each grade."""
    stays = rng.exponential(years_in_grade, (len(start), len(years_in_grade)))
    left_at = np.where(np.arange(len(years_in_grade)) >= start[:, None], stays, 0).cumsum(axis=1)
    return (left_at[:, None, :] <= np.asarray(years)[..., None]).sum(axis=2)


@pytest.mark.parametrize(("ladder", "action"), list(itertools.product(LADDERS, ACTIONS)))
def test_work_never_makes_a_grade_worse(ladder, action):
    matrix = treatment_matrix(ladder, action, TREATMENTS[action])
    assert matrix.sum(axis=1) == pytest.approx(1)
    assert not np.triu(matrix, 1).any()


def test_benefit_and_poor_share_of_a_repair_agree_with_simulation():
    years_in_grade, year, rng = (8, 20, 10, 15), 3, np.random.default_rng(1)
    assumed = Assumptions(Programme(), Costs(failure_cost_ratio=0), Reliability(), TREATMENTS)
    member = {"bridge": 0, "member": "bridge", "scale": "letter", "di": 0.4, "known_at": 2021.5, "worked": 1980}
    member |= {
        "cost_share": 1,
        "repair_year": 2020,
        "in_system": True,
        "structural": True,
        "weight": 1.0,
        "by_lowest": False,
    }
    members, bridges = pd.DataFrame([member]), pd.DataFrame({"value": [1e6], "user_cost": [5e4], "area_m2": [1.0]})
    chain = Chain("bridge", "letter", np.diag(1 / np.array(years_in_grade), 1))
    futures = member_futures(
        Model({("bridge", "letter"): chain}, members.assign(step=2, pace=1.0, unseen_yr=0.0), 0), 2021, assumed
    )
    network = Network(bridges, members, futures, 2021, assumed)

    at_work = simulate_steps(years_in_grade, np.full(200_000, 2), [[year]], rng)[:, 0]
    costs, poor = [], []
    # Repair halves the defect index of a C, which makes it a B, and does nothing for a member that has become poor.
    for start in (at_work, np.where(at_work == 2, 1, at_work)):
        steps = simulate_steps(years_in_grade, start, [np.arange(21)], rng)
        yearly = 1e6 * np.array(assumed.costs.upkeep_shares)[steps] + 5e4 * (steps >= 3)
        yearly[:, 20] = 1e6 * np.array(LADDERS["letter"].defect_index)[steps[:, 20]]
        costs.append(yearly.mean(axis=0) @ 1.04 ** -(year + np.arange(21)))
        poor.append(100 * (steps[:, 9 - year] >= 3).mean())
    options = network.options()
    assert options.cost[0, DUE, year] == 225_000
    assert options.benefit[0, DUE, year] == pytest.approx(costs[0] - costs[1] - 225_000 / 1.04**year, rel=0.02)
    predicted = [network.poor_area_pct(np.array([package]), np.array([year]))[9] for package in (-1, DUE)]
    assert predicted == pytest.approx(poor, abs=0.5)


def random_options(seed, bridges):
    rng = np.random.default_rng(seed)
    cost = rng.lognormal(2, 1, (bridges, 2, 2)).round() + 1
    benefit = cost * rng.normal(1, 1, cost.shape)
    return Options(np.where(rng.random(cost.shape) < 0.2, np.inf, cost), benefit)


@given(st.integers(0, 10_000), st.integers(0, 60))
def test_brute_force_lies_between_the_choice_and_its_bound(seed, budget):
    options, best = random_options(seed, 4), 0.0
    for picks in itertools.product([None, *np.ndindex(2, 2)], repeat=4):
        taken = [(bridge, *pick) for bridge, pick in enumerate(picks) if pick]
        if all(sum(options.cost[at] for at in taken if at[2] == year) <= budget for year in range(2)):
            best = max(best, sum(options.benefit[at] for at in taken))
    choice = choose(options, budget, NO_ONE)
    assert choice.benefit - 1e-6 <= best <= choice.upper_bound + 1e-6


@given(st.integers(0, 10_000), st.integers(0, 400))
def test_no_year_is_overspent(seed, budget):
    options = random_options(seed, 40)
    choice = choose(options, budget, np.arange(3))
    funded = np.flatnonzero(choice.package >= 0)
    spent = np.bincount(choice.year[funded], options.cost[funded, choice.package[funded], choice.year[funded]], 2)
    assert spent == pytest.approx(choice.spent)
    assert (spent <= budget).all()


def test_a_large_network_comes_close_to_its_bound():
    assert choose(random_options(0, 3000), 5000, NO_ONE).gap < 0.005


def test_a_safety_case_is_funded_first_even_at_a_loss():
    options = Options(np.full((2, 1, 2), 10.0), np.array([[[100.0, 1.0]], [[-5.0, -1.0]]]))
    choice = choose(options, 10, np.array([1]))
    assert choice.year.tolist() == [1, 0]
    assert choice.benefit == -4
