"""What the programme is measured against: the agency's own practice, benefit/cost ranking, and worst first."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from bms.condition.paces import PACES
from bms.domain.arrays import Bools, Floats, Ints, Singles
from bms.domain.members import PRESERVE
from bms.domain.scales import FAIR_FROM, POOR_FROM
from bms.domain.tables.planning import BENEFIT_COST, RENEWAL
from bms.outlook.projection import Projection
from bms.planning.model.family import Family
from bms.planning.model.problem import Problem
from bms.planning.model.states import POOR
from bms.planning.naming import Candidates, reach_of, taken_in_order
from bms.planning.solver.limits import Limits
from bms.planning.solver.relaxation import Flow, Relaxation

DUE_FIRST, POOR_FIRST = ("due_first", "poor_first")
# The multiples of the past rates of work at which the agency's practice is followed. Budgets between are interpolated.
_PRACTICE_LEVELS = (0, 0.25, 0.5, 0.75, 1, 1.5, 2.5, 4, 8)


def ranked_projects(problem: Problem, rule: str, offered: Candidates, limits: Limits) -> pd.DataFrame:
    """The projects of the firm years by one of the two rankings, year by year. One that does not fit is passed over.

    Benefit/cost takes the projects that pay, by their ratio. Worst first takes the fair and poor units by their
    lowest grade and then their traffic, each with its best project other than preservation. A large project is taken
    for a later year if it ranks above all the others that were passed over.
    """
    projects = offered.projects
    if rule == BENEFIT_COST:
        allowed = (projects["benefit"] > 0).to_numpy()
        merit = (projects["benefit"] / projects["cost"]).to_numpy()
    else:
        di = problem.units["di"].to_numpy()[projects["unit"]]
        allowed = (projects["code"] != PRESERVE).to_numpy() & (di >= FAIR_FROM)
        merit = _need(di, (projects["user_cost"] / projects["value"]).to_numpy())
    allowed = allowed & offered.is_open
    rows = np.flatnonzero(allowed)
    order = rows[np.lexsort([-projects["benefit"].to_numpy()[rows], -merit[rows], projects["start"].to_numpy()[rows]])]
    reach = reach_of(problem, projects)
    is_firm = (projects["start"] < problem.network.firm_yr).to_numpy()
    taken = taken_in_order(problem, projects, limits, order[is_firm[order]], reach)
    if not is_firm[order].all():
        is_settled = projects["unit"].isin([*projects["unit"].iloc[taken], *offered.large["unit"]]).to_numpy()
        passed_over = merit[allowed & ~is_settled].max(initial=-np.inf)
        taken = taken_in_order(problem, projects, limits, order[(is_firm | (merit >= passed_over))[order]], reach)
    return offered.with_the_rest(taken)


def _need(di: Floats, user_cost: Floats) -> Floats:
    """The order of worst first: by defect index, and among equals by the users' loss per unit of value."""
    return di + 1e-3 * np.tanh(user_cost)


def ranked_flow(problem: Problem, rule: str, later: Relaxation) -> Flow:
    """The same ranking in each later year, on the grades of that year, until that year's money runs out.

    rule: also `DUE_FIRST` or `POOR_FIRST`, which are worst first among the units that are due, or poor.
    """
    limits = later.limits

    def decide(year: int, free: list[Singles]) -> list[Singles]:
        nonlocal limits
        policies = [np.zeros(block.reward.shape[1:], np.float32) for block in later.blocks]
        if year >= later.first_year:
            offers = [
                _best_offers(family, rule, year, mass, is_open[year])
                for family, mass, is_open in zip(problem.families, free, later.open_options, strict=True)
            ]
            _, fund, payments, merit = (np.concatenate(column) for column in zip(*offers, strict=True))
            order = np.argsort(-merit, kind="stable")
            share = np.zeros(len(order))
            for number, money in enumerate(limits.money):
                rows = order[fund[order] == number]
                usage = limits.counted @ payments[rows].T
                left = money[:, None] - usage.cumsum(axis=1) + usage
                share[rows] = np.where(usage > 0, left / (usage + 1e-12), 1).min(axis=0).clip(0, 1)
            limits = limits.less((np.eye(len(limits.money))[fund].T * share) @ payments)
            shares = np.split(share, np.cumsum([len(own.merit) for own in offers])[:-1])
            for policy, own, of_family in zip(policies, offers, shares, strict=True):
                policy.flat[own.place] = of_family
        for policy in policies:
            policy[:, 0] = 1 - policy.sum(axis=1)
        return policies

    return later.flow(decide)


class _Offers(NamedTuple):
    """place: in the flattened policy [pace, slot, state, class]. payments: [offer, year], for all its mass."""

    place: Ints
    fund: Ints
    payments: Floats
    merit: Floats


def _best_offers(family: Family, rule: str, year: int, mass: Singles, is_open: Bools) -> _Offers:
    """For each pace, state and class that has any free `mass`: the slot that the rule would take, and its merit."""
    block = family.block
    reward = block.reward[year]
    is_wanted = mass > 1e-9 * mass.sum()
    di = family.states.worst_di
    if rule != BENEFIT_COST:
        is_wanted &= (
            family.is_due[:, 0]
            if rule == DUE_FIRST
            else di[:, None] >= (POOR_FROM if rule == POOR_FIRST else FAIR_FROM)
        )
        is_open = is_open & np.array([False, *(remedy.action != "preserve" for remedy in family.remedies)])[:, None]
    allowed = is_open[family.slots] & (family.slots > 0)[..., None] & (reward > (0 if rule == BENEFIT_COST else -1e6))
    pace, state, number = np.nonzero(is_wanted & allowed.any(axis=1))
    score = np.where(allowed, reward / (family.cost[family.slots] + 1e-12) if rule == BENEFIT_COST else reward, -np.inf)
    score = score[pace, :, state, number]
    slot = score.argmax(axis=1)
    if rule == BENEFIT_COST:
        merit = score[np.arange(len(slot)), slot]
    else:
        merit = _need(di[state], family.grouping.classes["user_cost"].to_numpy()[number])
    payments = block.payments[year, family.slots[slot, state], number] * mass[pace, state, number][:, None]
    return _Offers(np.ravel_multi_index((pace, slot, state, number), reward.shape), block.fund[number], payments, merit)


@dataclass(frozen=True)
class PracticeOutcome:
    """By [level, year]: the `cost` at first-year prices, the `poor` share of deck area, and the `benefit`."""

    cost: Floats
    poor: Floats
    benefit: Floats

    def at(self, yearly_cost: float) -> "PracticeOutcome":
        """By year, at the level that spends this much on average, or else at the highest."""
        levels = np.arange(len(self.cost))
        place = np.interp(yearly_cost, np.maximum.accumulate(self.cost.mean(axis=1)), levels)
        weights = np.maximum(1 - np.abs(levels - place), 0)
        return PracticeOutcome(weights @ self.cost, weights @ self.poor, weights @ self.benefit)


def practice_outcomes(problem: Problem, no_work: Projection) -> PracticeOutcome:
    """Work at multiples of the past rates. Like the `usual` outlook, it knows no commitments, lead times or waits.

    At the past rates or above it makes every renewal when that is due.
    """
    network = problem.network
    area = network.bridges["area_m2"].to_numpy()
    totals = np.zeros((3, len(_PRACTICE_LEVELS), network.horizon))
    for family, courses, weights in zip(problem.families, problem.courses, problem.class_weights(area), strict=True):
        types, classes = family.grouping.types, family.grouping.classes
        start = courses.mass(types.index.to_numpy(), types["value"].to_numpy(), courses.start)
        # By level, pace, class and state.
        mass = np.tile(start.swapaxes(1, 2).astype(float), (len(_PRACTICE_LEVELS), 1, 1, 1))
        paces = np.multiply.outer(_PRACTICE_LEVELS, np.tile(classes[PACES[1:]].to_numpy(), (len(start), 1)))
        setup, delay_cost = classes[["setup", "delay_cost"]].to_numpy().T
        for year, discount in enumerate(network.discount):
            before = mass @ family.ageing[1]
            after, works = courses.practice.worked(before.reshape(-1, mass.shape[-1]), paces.reshape(-1, 3))
            mass = after.reshape(mass.shape)
            works = works.reshape(*mass.shape[:3], -1).sum(axis=1)
            share, setups, days = (works @ prices.ravel() for prices in courses.practice.prices)
            cost = share.sum(axis=1) + setups @ setup
            ahead = family.grouping.priced(family.costs_ahead[year])
            saved = np.einsum("lpcs,psc->l", before - mass, ahead)
            poor = (mass @ family.states.measures[:, POOR]).sum(axis=1) @ weights
            totals[:, :, year] += [cost, poor, saved - discount * (cost + days @ delay_cost)]
    totals[[0, 2]] += np.minimum(_PRACTICE_LEVELS, 1)[:, None] * _renewals_on_time(problem)[:, None]
    outcome = PracticeOutcome(*totals)
    kept = (outcome.poor + 1e-9) / (outcome.poor[0] + 1e-9)
    return replace(outcome, poor=kept * (no_work.poor @ area / area.sum()))


def _renewals_on_time(problem: Problem) -> Floats:
    """Their cost at first-year prices and their benefit, as [2, year]."""
    is_renewal = problem.treatment_of_work == RENEWAL
    offers = problem.offers[
        is_renewal[problem.offers["unit"]] & (problem.offers["earliest"] <= problem.offers["latest"])
    ]
    projects = problem.valued(offers.assign(start=offers["earliest"]))
    return np.array(
        [np.bincount(projects["start"], projects[name], problem.network.horizon) for name in ("cost", "benefit")]
    )
