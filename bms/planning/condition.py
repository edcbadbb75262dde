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
        """[measure, shown, bridge] in these years of the programme: with commitments, projects and any policies."""
        problem = self.problem
        left = [(own.untreated - own.committed_relief)[:, shown] for own in problem.courses]
        left_by_projects = self._of_units(left, projects) - problem.relief(projects, shown)
        if policies is not None:
            later = [
                family.process.expected(policy, partial(family.relief, shown=shown), 2 * len(shown))
                for family, policy in zip(problem.families, policies, strict=True)
            ]
            left_by_projects -= problem.after(projects, later).reshape(left_by_projects.shape)
            for own, courses, relief in zip(left, problem.courses, later, strict=True):
                own -= courses.without(relief).reshape(own.shape)

        untreated = [own.untreated[:, shown] for own in self.nominal.courses]
        # The last row is for bridges with no structure that counts.
        kept = np.concatenate([*map(_share_kept, left, untreated), np.ones((1, len(shown), 2), np.float32)])
        kept = kept[self._type_of_bridges]
        on_structure = problem.units["structural"].to_numpy()[projects["unit"]]
        of_projects = _share_kept(left_by_projects, self._of_units(untreated, projects))
        kept[projects["position"].to_numpy()[on_structure]] = of_projects[on_structure]
        poor = np.minimum(self.no_work.poor[shown] * kept[..., POOR].T, 1)
        return np.array([poor, ((1 - self.no_work.good[shown]) * kept[..., NOT_GOOD].T).clip(poor, 1)])

    @cached_property
    def _type_of_units(self) -> Ints:
        """The place of each unit's type among those of all families."""
        before = np.cumsum([0, *(len(own.types) for own in self.problem.groupings)])
        return before[self.problem.units["family"]] + self.problem.units["type"].to_numpy()

    @cached_property
    def _type_of_bridges(self) -> Ints:
        """The same for each bridge's structure, or -1."""
        units = self.problem.units
        types = np.full(len(self.problem.network.bridges), -1)
        types[units.loc[units["structural"], "position"]] = self._type_of_units[units["structural"]]
        return types

    def _of_units(self, by_type: Sequence[Floats], projects: pd.DataFrame) -> Floats:
        return np.concatenate(by_type)[self._type_of_units[projects["unit"]]]

    def shares(self, goals: Sequence[Goal], projects: pd.DataFrame, policies: Sequence[Singles] | None) -> Floats:
        """The share that each goal is about, in the last year."""
        if not goals:
            return np.zeros(0)
        chances = self.chances(projects, policies, self.every_year[-1:])
        return np.array([goal.weights @ chances[goal.measure, 0] for goal in goals])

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
        poor = chances[POOR]
        area = self.problem.network.bridges["area_m2"].to_numpy()
        before, after = (
            special.logit((own @ area / area.sum()).clip(1e-9, 1 - 1e-9)) for own in (self.no_work.poor, poor)
        )
        of_work = np.broadcast_to(DRIFT[1] * (after - before)[:, None], poor.shape)
        shifts = np.array([self.no_work.shifts[0], of_work])
        return replace(self.no_work, good=1 - chances[NOT_GOOD], poor=poor, shifts=shifts)


def _share_kept(left: Floats, untreated: Floats) -> Singles:
    return ((left.clip(0) + _TINY) / (untreated + _TINY)).astype(np.float32)
