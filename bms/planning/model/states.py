"""The joint grades of the parts of one kind of structure: how they change, and what a year in each costs."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bms.condition.markov import Chain
from bms.condition.members import placed
from bms.condition.together import joined_chances
from bms.domain.arrays import Bools, Floats, Ints
from bms.domain.grades import step_on
from bms.domain.scales import FAIR_FROM, NBI_SCALE, POOR_FROM, D, Scale, scale_named
from bms.planning.model.network import Assumptions
from bms.reliability.fuzzy import POOR_BETA, beta_of_defects, defects_of_beta

# The two measures of condition, in the order of the arrays that hold both.
POOR, NOT_GOOD = range(2)
# What a year's costs are in proportion to: the bridge's value, its users' yearly loss while it is poor, and its value
# again if it is major and falls due within the horizon, for the further time under its higher repair level.
RUNNING = ["value", "user_cost", "major_value"]
_BETWEEN_INSPECTIONS_YR = 2
# Several parts on a finer scale would have too many joint states. They get the levels of ratings 8 to 3.
_LEVEL_DI = NBI_SCALE.defect_index[1:7]


def levels_of(scale: Scale, parts: int) -> tuple[Ints, Ints]:
    """The step that stands for each level, and the level of each step."""
    steps = np.arange(len(scale.grades))
    if parts == 1 or len(steps) <= len(_LEVEL_DI):
        return steps, steps
    return step_on(scale, _LEVEL_DI), np.digitize(scale.defect_index, NBI_SCALE.edges[1:6])


@dataclass(frozen=True, eq=False)
class States:
    """A state is a level for each of the `parts`, numbered with the last part changing fastest.

    chains: that of each part, all on one scale.
    by_lowest: the structure takes its lowest grade, and not the weighted mean.
    structural: false for a minor member, which is planned for on its own.
    repair_betas: the indices under which a part of an ordinary and of a major bridge is overdue.
    is_outlived: the structure has outlived its service life.
    is_restricted: it is outlived, and closed, posted or scour-critical. That loss goes on while it is fair, too.
    """

    parts: tuple[str, ...]
    chains: tuple[Chain, ...]
    by_lowest: bool
    structural: bool
    assumed: Assumptions
    repair_betas: tuple[float, float] = (0.0, 0.0)
    is_outlived: bool = False
    is_restricted: bool = False

    @property
    def scale(self) -> Scale:
        """The scale of the grades."""
        return scale_named(self.chains[0].scale)

    @cached_property
    def steps(self) -> Ints:
        """The step [state, part] of each part."""
        of_level, _ = levels_of(self.scale, len(self.parts))
        return of_level[np.indices([len(of_level)] * len(self.parts)).reshape(len(self.parts), -1).T]

    @cached_property
    def di(self) -> Floats:
        """The defect index [state, part] of each part."""
        return np.array(self.scale.defect_index)[self.steps]

    @cached_property
    def worst_di(self) -> Floats:
        """By state, that of its worst part."""
        return self.di.max(axis=1)

    @cached_property
    def is_poor(self) -> Bools:
        """Whether [state, part] each part is poor."""
        return self.di >= POOR_FROM

    @cached_property
    def shares(self) -> Floats:
        """The cost of each part when new, as a share of that of a new bridge."""
        shares = np.array([self.assumed.kind(chain.member).cost_share for chain in self.chains])
        return shares / max(shares.sum(), 1)

    @cached_property
    def measures(self) -> Floats:
        """Whether [state, measure] the bridge is poor, and whether it is not good. A minor member makes it neither."""
        weights = [self.assumed.kind(chain.member).weight for chain in self.chains]
        di = self.di.max(axis=1) if self.by_lowest else np.average(self.di, axis=1, weights=weights)
        return (di.round(6)[:, None] >= [POOR_FROM, FAIR_FROM]).astype(float) * self.structural

    @cached_property
    def overdue(self) -> Floats:
        """The share [repair level, state, part] of a part's years at its grade that it spends under that level.

        In that time its index falls from that of this grade, beta, to that of the next:

            share = (repair_beta - next) / (beta - next),   within 0 and 1

        An outlived structure is overdue whenever it is not good.
        """
        of_level, level_of = levels_of(self.scale, len(self.parts))
        beta = beta_of_defects(np.array(self.scale.defect_index)[of_level], self.assumed.reliability)
        following = np.r_[beta[1:], beta[-1]]
        share = ((np.array(self.repair_betas)[:, None] - following) / np.maximum(beta - following, 1e-9)).clip(0, 1)
        return np.maximum(share[:, level_of[self.steps]], self.is_outlived * self.measures[:, [NOT_GOOD]])

    def is_due(self, paces: Floats) -> Bools:
        """Whether [repair level, pace, state] work would fall due before the next inspection, at paces [pace, part].

        As on a profile, the index falls to where poor begins in the years that the forecast gives; here it does evenly.
        """
        rules = self.assumed.reliability
        beta = beta_of_defects(placed(self.scale, self.di, paces[:, None]), rules)
        to_poor_yr = [
            [
                chain.years_to(D, rules.poor_chance, pace)[steps]
                for chain, pace, steps in zip(self.chains, own, self.steps.T, strict=True)
            ]
            for own in paces
        ]
        share_gone = np.nan_to_num(_BETWEEN_INSPECTIONS_YR / np.swapaxes(to_poor_yr, 1, 2))
        beta = (beta - (beta - POOR_BETA) * share_gone).min(axis=2)
        is_outworn = (self.measures[:, NOT_GOOD] > 0) & self.is_outlived
        return (beta <= np.array(self.repair_betas)[:, None, None]) | is_outworn

    def when_due(self, state: Ints, part: Ints, repair_beta: Floats) -> Ints:
        """These states, each with one part worn as far as the grade in which its repair level lies."""
        of_level, level_of = levels_of(self.scale, len(self.parts))
        due_level = level_of[step_on(self.scale, defects_of_beta(repair_beta, self.assumed.reliability))]
        shape = [len(of_level)] * len(self.parts)
        levels = np.array(np.unravel_index(state, shape))
        is_worn = np.arange(len(self.parts))[:, None] == part
        return np.ravel_multi_index(tuple(np.where(is_worn, np.maximum(levels, due_level), levels)), shape)

    @cached_property
    def running(self) -> Floats:
        """A year's costs [state, 3], per unit of each of the RUNNING amounts.

        The first is the sum over the parts of their shares times their `Losses`, on an ordinary bridge.
        """
        beta = beta_of_defects(self.di, self.assumed.reliability)
        ordinary, major = self.assumed.losses.yearly(self.di, beta, self.overdue) @ self.shares
        diverts = (self.di >= (FAIR_FROM if self.is_restricted else POOR_FROM)).any(axis=1)
        return np.column_stack([ordinary, diverts & self.structural, major - ordinary])

    def joined(self, chances: Sequence[Floats]) -> Floats:
        """The chance [..., state] of each state, from the chances [..., level] of each part."""
        return joined_chances(chances, float(np.mean([chain.correlation for chain in self.chains])))

    def yearly(self, paces: Floats) -> Floats:
        """The chances [state, state] of a year's wear and routine upkeep, at a pace of wear for each part."""
        by_part = [chain.transitions(1.0, pace) for chain, pace in zip(self.chains, paces, strict=True)]
        return self.joined([self._to_levels(own)[self.steps[:, part]] for part, own in enumerate(by_part)])

    def after(self, effects: Sequence[Floats | None]) -> Floats:
        """The chances [state, state] of work, from its effect [step, step] on each part, or None for no effect."""
        of_level, _ = levels_of(self.scale, len(self.parts))
        unchanged = np.eye(self.chains[0].steps)
        joint = np.ones((1, 1))
        for own in effects:
            joint = np.kron(joint, self._to_levels(unchanged if own is None else own)[of_level]).astype(float)
        return joint

    def _to_levels(self, chances: Floats) -> Floats:
        of_level, level_of = levels_of(self.scale, len(self.parts))
        return chances @ np.eye(len(of_level))[level_of]
