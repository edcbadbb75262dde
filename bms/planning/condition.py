"""The condition that a programme leads to.

The planner's classes are coarser than the outlook's model, in which each member has its own pace. So they give only
the share of each chance that the work removes, and that is applied to the outlook's own chance with no work:

    P(poor) = P(poor with no work, by the outlook) x P(poor, by the classes) / P(poor with no work, by the classes)

The chance of not being good is treated alike.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd
from scipy import special

from bms.domain.arrays import Floats, Ints, Singles
from bms.outlook.projection import DRIFT, Projection
from bms.planning.model.goals import Goal
from bms.planning.model.problem import Problem
from bms.planning.model.states import NOT_GOOD, POOR

_TINY = 1e-7


@dataclass(frozen=True)
class Condition:
    """problem: perhaps a variant. nominal: the problem that the projection with `no_work` belongs to."""

    problem: Problem
    nominal: Problem
    no_work: Projection

    def chances(self, projects: pd.DataFrame, policies: Sequence[Singles] | None, shown: Ints) -> Floats:
        """[bridge, shown, measure] in these years of the programme: with commitments, projects and any policies."""
        problem = self.problem
        by_type = [(own.untreated - own.committed_relief)[:, shown] for own in problem.courses]
        relief = problem.relief(projects, shown)
        if policies is not None:
            later = [
                family.process.expected(policy, partial(family.relief, shown=shown), 2 * len(shown))
                for family, policy in zip(problem.families, policies, strict=True)
            ]
            without = [
                courses.without(own).reshape(-1, len(shown), 2)
                for courses, own in zip(problem.courses, later, strict=True)
            ]
            relief += problem.after(projects, later).reshape(relief.shape) - problem.by_unit(without)[projects["unit"]]
            by_type = [own - relieved for own, relieved in zip(by_type, without, strict=True)]
        left = problem.by_unit(by_type)
        left[projects["unit"]] -= relief
        untreated = self.nominal.by_unit([own.untreated[:, shown] for own in self.nominal.courses])

        structures = problem.units["structural"].to_numpy()
        chances = np.stack([self.no_work.poor[shown].T, 1 - self.no_work.good[shown].T], axis=-1)
        chances[problem.units["position"][structures]] *= ((left.clip(0) + _TINY) / (untreated + _TINY))[structures]
        chances[..., NOT_GOOD] = chances.max(axis=-1)
        return chances.clip(0, 1)

    def shares(self, goals: Sequence[Goal], projects: pd.DataFrame, policies: Sequence[Singles] | None) -> Floats:
        """The share that each goal is about, in the last year."""
        if not goals:
            return np.zeros(0)
        chances = self.chances(projects, policies, self.every_year[-1:])
        return np.array([goal.weights @ chances[:, 0, goal.measure] for goal in goals])

    @cached_property
    def every_year(self) -> Ints:
        """The years of the programme, from 0."""
        return np.arange(self.problem.network.horizon)

    def projection(self, projects: pd.DataFrame, policies: Sequence[Singles]) -> Projection:
        """All years, with what the band needs. The cost of the work is not given by bridge.

        Faster wear shifts the log-odds of poor as it does with no work. What the money achieves drifts as the pace of
        the usual work does: the fall in the log-odds that the programme brings has that relative standard deviation.
        """
        chances = self.chances(projects, policies, self.every_year)
        poor = chances[..., POOR].T
        area = self.problem.network.bridges["area_m2"].to_numpy()
        before, after = (
            special.logit((own @ area / area.sum()).clip(1e-9, 1 - 1e-9)) for own in (self.no_work.poor, poor)
        )
        of_work = np.broadcast_to(DRIFT[1] * (after - before)[:, None], poor.shape)
        shifts = np.array([self.no_work.shifts[0], of_work])
        return replace(self.no_work, good=1 - chances[..., NOT_GOOD].T, poor=poor, shifts=shifts)
