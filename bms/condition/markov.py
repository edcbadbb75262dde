"""The grades of one kind of member as a continuous-time Markov chain, and what major work does to them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from bms.domain.arrays import Floats
from bms.domain.grades import letter_level
from bms.domain.members import MEMBER_REPAIR, REHABILITATION
from bms.domain.scales import scale_named

# Times are rounded to this, so that members share their transition matrices.
TICK_YR = 0.25

_WAITS_YR = 2 ** (np.arange(-24, 88) / 8)


@dataclass(frozen=True, eq=False)
class Chain:
    """The Markov chain of one kind of member on one scale. All rates are yearly.

    wear, upkeep: [i, j] is the rate of falling, and of rising by scatter or routine upkeep, from step i to step j.
    work_rates: [kind, i] is the rate of each of the `WORK_KINDS` at step i. A bridge is rehabilitated or replaced at
        the sum of the rates of its members.
    outcomes: [kind, i, j] is the chance that such work takes step i to step j.
    effects: the same for recorded and planned work, by action, where it was learnt from `n_works` works.
    correlation: of the falls of two members of one bridge; see `bms.condition.together`.
    source: what the rates are fitted to: `pairs` (successive inspections), `pooled` (those of all members), `age` (one
        grade against age) or `default`.
    n: the observations of this kind of member.
    """

    member: str
    scale: str
    wear: Floats
    upkeep: Floats
    work_rates: Floats
    outcomes: Floats
    effects: Mapping[str, Floats] = field(default_factory=dict)
    n_works: Mapping[str, int] = field(default_factory=dict)
    correlation: float = 0.0
    source: str = "default"
    n: int = 0

    @property
    def steps(self) -> int:
        """The number of grades on its scale."""
        return len(self.wear)

    @property
    def repairs(self) -> Floats:
        """The rate [i, j] of rising from step i to step j by a repair of this member alone."""
        return np.tril(self.work_rates[MEMBER_REPAIR, :, None] * self.outcomes[MEMBER_REPAIR], -1)

    @property
    def bridge_work_rates(self) -> Floats:
        """The rate that each step adds to the rehabilitation and the replacement of the bridge together."""
        return self.work_rates[REHABILITATION:].sum(axis=0)

    def transitions(
        self, years: ArrayLike, pace: ArrayLike = 1.0, repair_pace: ArrayLike = 0.0, *, if_standing: bool = False
    ) -> Floats:
        """The chance [..., i, j] of step j, so many years after step i.

            P = exp(years (pace W + U + repair_pace R))

        W, U and R are the generators of wear, upkeep and repairs.
        if_standing: give the chance that the bridge has also been neither rehabilitated nor replaced, if this were
            its only member. The rows then add up to less than 1.
        """
        years, pace, repair_pace = (np.asarray(value)[..., None, None] for value in (years, pace, repair_pace))
        rates = pace * generator(self.wear) + generator(self.upkeep) + repair_pace * generator(self.repairs)
        exponent = years * (rates - np.diag(self.bridge_work_rates) if if_standing else rates)
        return linalg.expm(exponent).clip(0, 1) if exponent.size else exponent

    def years_to(self, level: int, chance: float, pace: float = 1.0) -> Floats:
        """From each step, the years until a member has this `chance` of having reached a letter level or a worse one.

        It has routine upkeep and no major work. The years are missing for a step that is that bad already.
        """
        better = int((letter_level(scale_named(self.scale).defect_index) < level).sum())
        rates = (pace * generator(self.wear) + generator(self.upkeep))[:better, :better]
        # Every eighth wait is twice as long, so its matrix is a square.
        within = [linalg.expm(_WAITS_YR[:8, None, None] * rates)]
        while 8 * len(within) < len(_WAITS_YR):
            within.append(within[-1] @ within[-1])
        reached = 1 - np.concatenate(within).sum(axis=-1)
        years = [np.interp(chance, reached[:, step], _WAITS_YR) for step in range(better)]
        return np.r_[years, np.full(self.steps - better, np.nan)]

    def years_in_grade(self) -> Floats:
        """The mean years until a member falls from each grade but the last: 1 over the rate of falling."""
        return 1 / self.wear.sum(axis=1)[:-1]


def generator(rates: Floats) -> Floats:
    """The matrix Q of a chain: its rates [..., i, j], with a diagonal that makes each row add up to zero."""
    return rates - rates.sum(axis=-1, keepdims=True) * np.eye(rates.shape[-1])
