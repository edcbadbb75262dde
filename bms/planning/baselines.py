"""What the programme is measured against: the agency's own practice, benefit/cost ranking, and worst first."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from bms.condition.paces import PACES
from bms.domain.arrays import Bools, Floats, Singles, stacked
from bms.domain.members import PRESERVE
from bms.domain.scales import FAIR_FROM, POOR_FROM
from bms.domain.tables.planning import BENEFIT_COST, RENEWAL
from bms.outlook.projection import Projection
from bms.planning.model.family import Family
from bms.planning.model.problem import Problem
from bms.planning.model.states import POOR
from bms.planning.naming import Candidates, firm_usage, taken_in_order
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
    rows = np.flatnonzero(allowed)
    order = rows[np.lexsort([-projects["benefit"].to_numpy()[rows], -merit[rows], projects["start"].to_numpy()[rows]])]
    usage = firm_usage(problem, projects, limits)
    is_firm = (projects["start"] < problem.network.firm_yr).to_numpy()
    taken = taken_in_order(projects, usage, limits, order[is_firm[order]])
    if not is_firm[order].all():
        is_settled = projects["unit"].isin([*projects["unit"].iloc[taken], *offered.large["unit"]]).to_numpy()
        passed_over = merit[allowed & ~is_settled].max(initial=-np.inf)
        taken = taken_in_order(projects, usage, limits, order[(is_firm | (merit >= passed_over))[order]])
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
        offers = [
            _best_offers(family, rule, year, mass, is_open[year]).assign(family=number)
            for number, (family, mass, is_open) in enumerate(
                zip(problem.families, free, later.open_options, strict=True)
            )
        ]
        ranked = stacked(offers).reset_index(drop=True).sort_values("merit", ascending=False, kind="stable")
        payments = np.zeros((len(ranked), problem.network.horizon))
        for number, rows in ranked.groupby("family").indices.items():
            own = ranked.iloc[rows]
            payments[rows] = later.blocks[number].payments[year, own["option"], own["class"]] * own[["mass"]].to_numpy()
        share = np.zeros(len(ranked))
        for fund, rows in ranked.groupby("fund").indices.items():
            usage = payments[rows] @ limits.counted.T
            left = limits.money[fund] - usage.cumsum(axis=0) + usage
            share[rows] = np.where(usage > 0, left / (usage + 1e-12), 1).min(axis=1).clip(0, 1)
        limits = limits.less(np.eye(len(limits.money))[ranked["fund"]].T @ (share[:, None] * payments))
        return list(map(partial(_policy, ranked.assign(share=share)), range(len(free)), problem.families))

    return later.flow(decide)


def _best_offers(family: Family, rule: str, year: int, mass: Singles, is_open: Bools) -> pd.DataFrame:
    """For each pace, state and class that has any free `mass`: the slot that the rule would take, and its merit."""
    reward = family.block.reward[year]
    allowed = is_open[family.slots] & (family.slots > 0)[..., None] & (reward > -1e6)
    if rule == BENEFIT_COST:
        score = np.where(allowed & (reward > 0), reward / (family.cost[family.slots] + 1e-12), -np.inf)
        merit = score.max(axis=1)
    else:
        di = family.states.di.max(axis=1)[:, None]
        mends = np.array([False, *(remedy.action != "preserve" for remedy in family.remedies)])[family.slots, None]
        is_wanted = family.is_due if rule == DUE_FIRST else di >= (POOR_FROM if rule == POOR_FIRST else FAIR_FROM)
        score = np.where(allowed & mends & is_wanted, reward, -np.inf)
        need = _need(di, family.grouping.classes["user_cost"].to_numpy())
        merit = np.where(np.isfinite(score.max(axis=1)), need, -np.inf)
    pace, state, number = cells = np.nonzero(np.isfinite(merit) & (mass > 1e-9 * mass.sum()))
    slot = score.argmax(axis=1)[cells]
    columns = {"pace": pace, "slot": slot, "state": state, "class": number, "option": family.slots[slot, state]}
    return pd.DataFrame(columns | {"fund": family.block.fund[number], "mass": mass[cells], "merit": merit[cells]})


def _policy(ranked: pd.DataFrame, number: int, family: Family) -> Singles:
    own = ranked[ranked["family"] == number]
    policy = np.zeros(family.block.reward.shape[1:], np.float32)
    policy[own["pace"], own["slot"], own["state"], own["class"]] = own["share"]
    policy[:, 0] = 1 - policy.sum(axis=1)
    return policy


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
