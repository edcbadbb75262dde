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
        kept = self._shares_kept(projects, policies, shown)
        source = self._type_of_bridges.copy()
        on_structure = np.flatnonzero(self.problem.units["structural"].to_numpy()[projects["unit"]])
        source[projects["position"].to_numpy()[on_structure]] = len(kept) - len(projects) + on_structure
        chances = np.empty((2, len(shown), len(source)))
        for place, year in enumerate(shown):
            poor = np.minimum(self.no_work.poor[year] * kept[:, place, POOR][source], 1, out=chances[POOR, place])
            not_good = (1 - self.no_work.good[year]) * kept[:, place, NOT_GOOD][source]
            not_good.clip(poor, 1, out=chances[NOT_GOOD, place])
        return chances

    def _shares_kept(self, projects: pd.DataFrame, policies: Sequence[Singles] | None, shown: Ints) -> Singles:
        """[row, shown, measure]: a row for each type, one for a bridge with no structure, and one for each project."""
        problem = self.problem
        types = problem.type_of_units[projects["unit"]]
        left = np.concatenate([own.untreated[:, shown] - own.committed_relief[:, shown] for own in problem.courses])
        left_by_projects = left[types] - problem.relief(projects, shown)
        if policies is not None:
            later = [
                family.process.expected(policy, partial(family.relief, shown=shown), 2 * len(shown))
                if family.states.structural
                else np.zeros((*policy[:, :, 0].shape, 2 * len(shown)), np.float32)
                for family, policy in zip(problem.families, policies, strict=True)
            ]
            left_by_projects -= problem.after(projects, later).reshape(left_by_projects.shape)
            left -= problem.without(later).reshape(left.shape)
        untreated = np.concatenate([own.untreated[:, shown] for own in self.nominal.courses])
        whole = np.ones((1, len(shown), 2), np.float32)
        return np.concatenate([_share_kept(left, untreated), whole, _share_kept(left_by_projects, untreated[types])])

    @cached_property
    def _type_of_bridges(self) -> Ints:
        """That of each bridge's structure, among the types of all families. With none that counts, it is one more."""
        problem, units = self.problem, self.problem.units
        types = np.full(len(problem.network.bridges), sum(len(own.types) for own in problem.groupings))
        types[units.loc[units["structural"], "position"]] = problem.type_of_units[units["structural"]]
        return types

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
        shifts = np.empty((2, *poor.shape), np.float32)
        shifts[0], shifts[1] = self.no_work.shifts[0], DRIFT[1] * (after - before)[:, None]
        good = np.subtract(1, chances[NOT_GOOD], out=chances[NOT_GOOD])
        return replace(self.no_work, good=good, poor=poor, shifts=shifts)


def _share_kept(left: Floats, untreated: Floats) -> Singles:
    return ((left.clip(0) + _TINY) / (untreated + _TINY)).astype(np.float32)
