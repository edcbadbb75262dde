"""The solver against brute force, one exact integer programme, and the linear programme of a decision process."""

import itertools

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import optimize, special

from bms.planning.goal_budgets import least_amount
from bms.planning.solver.blocks import Block, Blocks
from bms.planning.solver.choice import Options, Search, choose, first_that_fit, in_order
from bms.planning.solver.limits import Limits
from bms.planning.solver.process import Move, Process
from bms.planning.solver.relaxation import Prices, Relaxation, Target


def random_options(seed, units, each=3, limits=3):
    rng, size = np.random.default_rng(seed), units * each
    usage = (rng.lognormal(2, 1, (size, 1)).round() + 1) * (np.eye(limits)[rng.integers(0, limits, size)])
    usage += np.roll(usage, 1, axis=1) * (rng.random((size, 1)) < 0.3)
    return Options(np.arange(size) // each, usage.sum(axis=1) * rng.normal(1, 1, size), usage)


def assert_feasible(options, money, choice):
    assert (options.usage[choice.chosen].sum(axis=0) <= money).all()
    assert len(set(options.unit[choice.chosen])) == len(choice.chosen)
    assert choice.gain == pytest.approx(options.gain[choice.chosen].sum())


@settings(max_examples=30)
@given(st.integers(0, 10_000), st.integers(0, 40))
@example(84, 40)  # The prices settle every unit.
def test_a_few_units_equal_brute_force_and_the_bound_is_not_below_it(seed, budget):
    options, money = random_options(seed, 4), np.full(3, float(budget))
    picks = ([3 * unit + at for unit, at in enumerate(own) if at < 3] for own in itertools.product(range(4), repeat=4))
    best = max(options.gain[rows].sum() for rows in picks if (options.usage[rows].sum(axis=0) <= money).all())
    choice = choose(options, money, np.ones(3), Search(gap=1e-9))
    assert_feasible(options, money, choice)
    assert choice.gain == pytest.approx(best, abs=1e-6)
    assert choice.upper_bound >= best - 1e-6


@pytest.mark.parametrize("search", [None, Search()], ids=["quick", "exact"])
def test_a_large_choice_comes_close_to_its_bound_and_repeats_itself(search):
    options, money = random_options(0, 20_000), np.full(3, 30_000.0)
    first, second = (choose(options, money, np.zeros(3), search) for _ in range(2))
    assert_feasible(options, money, first)
    assert first.gain <= first.upper_bound < (1.001 if search else 1.01) * first.gain
    assert np.array_equal(first.chosen, second.chosen)


def test_thousands_of_identical_units_still_fill_the_limits():
    at = np.arange(20_000 * 3)
    gain = 37 * np.random.default_rng(1).choice([1.0, 2.0], 20_000).repeat(3) * 0.96 ** (at % 3)
    choice = choose(Options(at // 3, gain, 37 * np.eye(3)[at % 3]), np.full(3, 37.0 * 2000), np.ones(3), Search())
    assert choice.gain == pytest.approx(2 * 37 * 2000 * (1 + 0.96 + 0.96**2), rel=0.001)


@given(*[st.lists(st.integers(0, 9), min_size=4, max_size=4)] * 2)
def test_with_carry_over_trimmed_spending_is_the_most_that_never_runs_ahead_of_the_money(budgets, wanted):
    kept = Limits.of(np.array([budgets], float), carry_over=True).trimmed(np.array([wanted], float))[0]
    assert (kept <= wanted).all()
    assert (kept.cumsum() <= np.cumsum(budgets)).all()
    assert kept.sum() == min(sum(budgets[:year]) + sum(wanted[year:]) for year in range(5))


@pytest.mark.parametrize("seed", range(3))
def test_options_are_taken_in_turn_as_by_a_plain_loop(seed):
    options, budget = random_options(seed, 2000), np.full(3, 5000.0)
    order = np.random.default_rng(seed).permutation(len(options.unit))
    for rows, found in (
        (order, order[in_order(options.unit[order], options.usage[order], budget)]),
        (
            np.sort(order),
            [
                3 * unit + at
                for unit, at in enumerate(first_that_fit(options.usage.reshape(-1, 3, 3), budget))
                if at >= 0
            ],
        ),
    ):
        money, taken = budget, {}
        for row in rows:
            if options.unit[row] not in taken and (options.usage[row] <= money).all():
                money, taken[options.unit[row]] = money - options.usage[row], row
        assert list(found) == list(taken.values())


YEARS, STATES, WAIT = 5, 4, 2


def random_block(seed):
    """One class at one pace. Its one option pays in two years, and takes two."""
    rng = np.random.default_rng(seed)
    idle, treated = rng.dirichlet(np.ones(STATES), (2, 1, STATES)).astype(np.float32)
    moves = [Move(np.s_[:STATES], 1, idle), Move(np.s_[STATES:], WAIT, treated)]
    option = np.arange(2)[:, None].repeat(STATES, axis=1)
    payments = np.zeros((YEARS, 2, 1, YEARS))
    payments[:, 1, 0] = 0.7 * np.eye(YEARS) + 0.3 * np.eye(YEARS, k=1)
    reward = (rng.normal(0.5, 1, (YEARS, 1, 2, STATES, 1)) * option[..., None]).astype(np.float32)
    relief = (rng.random((1, YEARS, 1, 2, STATES)) * option).astype(np.float32)
    cheapest = np.ones((YEARS, STATES, 1), np.float32)
    return Block(
        Process((1, 2, STATES), moves),
        option,
        reward,
        payments,
        relief,
        cheapest,
        np.ones(1),
        np.zeros(1, int),
        np.full((2, 1), YEARS),
    )


def linear_programme(block, arrivals, money, needed):
    """The most reward, over the mass that takes each option in each state and year."""
    flow = np.kron(np.eye(YEARS), np.tile(np.eye(STATES), 2))
    for slot, move in enumerate(block.process.moves):
        flow -= np.kron(np.eye(YEARS, k=-move.after_yr), np.kron(np.eye(2)[slot], move.chances[0].T))
    spending = block.payments[:, :, 0].repeat(STATES, axis=1).reshape(-1, YEARS).T
    upper = np.vstack([spending, -block.relief.ravel()]), np.r_[money, -needed]
    return -optimize.linprog(-block.reward.ravel(), *upper, flow, arrivals.ravel()).fun


@pytest.mark.parametrize(("seed", "needed"), [(0, 0), (1, 0), (2, 55), (3, 60)])
def test_the_relaxation_equals_its_linear_programme_and_bounds_it(seed, needed):
    block, money = random_block(seed), np.full(YEARS, 20.0)
    arrivals = np.zeros((YEARS, 1, STATES, 1), np.float32)
    arrivals[0] = 25
    relaxation = Relaxation(Blocks([block]), [arrivals], Limits.of(money[None]), [Target(0, [np.ones(1)], 1.0, needed)])
    prices, _ = relaxation.solve()
    flow = relaxation.flow_at(prices)
    exact = linear_programme(block, arrivals, money, needed)
    bound = (
        relaxation.worth(relaxation.best(prices, soft=False)[0])
        + prices.of_limits[0] @ money
        - prices.of_targets[0] * needed
    )
    assert (flow.spending <= 1.005 * money).all()
    assert flow.relief[0] >= needed - 0.1
    assert flow.reward == pytest.approx(exact, rel=0.02)
    assert exact - 1e-3 <= bound <= 1.02 * exact


def wide_block(rng, paces, slots, states, classes):
    """Also its chances [wait, pace, slot, state, state]. The options of every third state lead nowhere."""
    chances = np.zeros((3, paces, slots, states, states), np.float32)
    chances[1, :, 0] = np.triu(rng.random((paces, states, states))) / states
    cells = np.flatnonzero((np.arange(slots * states) >= states) & (np.arange(slots * states) % 3 > 0))
    treated = chances[2].reshape(paces, -1, states)
    treated[:, cells] = rng.dirichlet(np.ones(states), (paces, len(cells)))
    process = Process(
        (paces, slots, states), [Move(np.s_[:states], 1, chances[1, :, 0]), Move(cells, 2, treated[:, cells])]
    )
    option = np.arange(slots)[:, None].repeat(states, axis=1)
    reward = (rng.normal(0.5, 1, (YEARS, paces, slots, states, classes)) * option[..., None]).astype(np.float32)
    relief = (rng.random((1, YEARS, paces, slots, states)) * option).astype(np.float32)
    payments = rng.random((YEARS, slots, classes, YEARS)) * np.arange(slots)[:, None, None]
    cheapest = np.ones((YEARS, states, classes), np.float32)
    rest = np.ones(classes), np.arange(classes) % 2, np.full((slots, classes), YEARS)
    return Block(process, option, reward, payments, relief, cheapest, *rest), chances


@pytest.mark.parametrize("first_year", [0, 2])
def test_blocks_that_are_swept_together_equal_each_solved_plainly(first_year):
    rng = np.random.default_rng(0)
    blocks, chances = zip(
        *(wide_block(rng, *shape) for shape in [(1, 2, 3, 5), (2, 3, 150, 3), (3, 2, 7, 1)]), strict=True
    )
    arrivals = [rng.random(block.reward[:, :, 0].shape).astype(np.float32) for block in blocks]
    target = Target(0, [rng.random(len(block.size)) for block in blocks], 2.0, 0)
    relaxation = Relaxation(Blocks(blocks), arrivals, Limits.of(np.full((2, YEARS), 1e3)), [target], first_year)
    prices = Prices(0.3 * rng.random((2, YEARS)), np.array([0.4]), 20.0)
    values, policies = relaxation.best(prices)
    flow = relaxation.flow_at(prices)

    spending, reward = np.zeros((2, YEARS)), 0
    for number, (block, moves) in enumerate(zip(blocks, chances, strict=True)):
        plain = np.zeros((YEARS + 2, *arrivals[number].shape[1:]))
        for year in reversed(range(YEARS)):
            worth = block.reward[year] - (block.payments[year] * prices.of_limits[block.fund]).sum(axis=-1)[:, None]
            worth += 0.8 * block.relief[0, year][..., None] * target.weights[number]
            worth += np.einsum("wpjsz,wpzc->pjsc", moves, plain[year : year + 3])
            plain[year] = 0.3 * special.logsumexp(worth[:, : None if year >= first_year else 1] / 0.3, axis=1)
        assert values[number] == pytest.approx(plain[:YEARS], abs=1e-4)
        free = np.concatenate([arrivals[number], 0 * plain[:2]])
        for year in range(YEARS):
            taken = policies[number][year] * free[year][:, None]
            free[year : year + 3] += np.einsum("wpjsz,pjsc->wpzc", moves, taken)
            np.add.at(spending, block.fund, np.einsum("pjsc,jcy->cy", taken, block.payments[year]))
            reward += (taken * block.reward[year]).sum()
    assert flow.spending == pytest.approx(spending, rel=1e-4)
    assert flow.reward == pytest.approx(reward, rel=1e-4)

    def summed_back(block, policy):
        def mean(year, own):
            return (own * block.reward[year]).sum(axis=1)[:, :, None]

        return block.process.expected(policy, mean, 1)[..., 0]

    assert relaxation.worth(list(map(summed_back, blocks, policies))) == pytest.approx(reward, rel=1e-4)


@given(st.floats(1e3, 1e12), st.floats(0.02, 50), st.booleans())
def test_the_search_finds_the_least_amount_of_a_smooth_or_a_stepped_shortfall(root, guess, stepped):
    def shortfall(amount):
        return float(amount < root) if stepped else np.exp(-amount / root) - np.exp(-1)

    assert root * (1 - 1e-9) <= least_amount(shortfall, guess * root) <= (1.3 if stepped else 1.11) * root
