"""The agency's own practice on the planner's states: major work at the rates that its history shows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bms.domain.arrays import Floats
from bms.domain.members import MEMBER_REPAIR, REHABILITATION, REPLACEMENT
from bms.planning.model.states import States


@dataclass(frozen=True)
class Practice:
    """Its works are the repair of each part, the rehabilitation of the bridge, and its replacement, in that order."""

    states: States

    @cached_property
    def _kinds(self) -> list[int]:
        return [MEMBER_REPAIR] * len(self.states.parts) + [REHABILITATION, REPLACEMENT]

    @cached_property
    def _rates(self) -> Floats:
        """[work, state]."""
        steps = self.states.steps
        by_part = np.array([chain.work_rates[:, steps[:, part]] for part, chain in enumerate(self.states.chains)])
        return np.vstack([by_part[:, MEMBER_REPAIR], by_part[:, REHABILITATION:].sum(axis=0) * self.states.structural])

    @cached_property
    def _outcomes(self) -> Floats:
        """[work, state, state]."""
        chains = self.states.chains
        repairs = [[own.outcomes[MEMBER_REPAIR] if own is chain else None for own in chains] for chain in chains]
        whole = [[chain.outcomes[kind] for chain in chains] for kind in (REHABILITATION, REPLACEMENT)]
        return np.array([self.states.after(effects) for effects in (*repairs, *whole)])

    @cached_property
    def prices(self) -> Floats:
        """Of each [work, state]: its share of the bridge's value, its set-ups, and its days of traffic control.

        They are those of the actions, as for the past spending. It takes strengthening to mend a poor part, and a
        bridge that is removed with no successor costs nothing.
        """
        states = self.states
        actions = np.full(self._rates.shape, "strengthen", dtype=object)
        actions[: len(states.parts)][~states.is_poor.T] = "repair"
        actions[-1] = "replace"
        treatments = [states.assumed.treatments[action] for action in actions.ravel()]
        prices = np.array([[own.cost_share, 1, own.days] for own in treatments]).T.reshape(3, *actions.shape)
        prices[0, : len(states.parts)] *= states.shares[:, None]
        prices[:, -1] *= states.assumed.replaced_share
        return prices

    def worked(self, chances: Floats, paces: Floats) -> tuple[Floats, Floats]:
        """The chances [row, state] after a year's work, and the chance [row, work, state] of each work.

            P(any work) = 1 - exp(-sum of the rates),   shared among the works by their rates

        paces: [row, kind of work], multiples of the rates.
        """
        rates = paces[:, self._kinds, None] * self._rates
        total = rates.sum(axis=1) + 1e-300
        works = rates * (chances * -np.expm1(-total) / total)[:, None]
        outcomes = self._outcomes.reshape(-1, chances.shape[1])
        return chances - works.sum(axis=1) + works.reshape(len(works), -1) @ outcomes, works
