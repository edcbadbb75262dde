"""A semi-Markov decision process over a finite horizon: its best policy, and what any policy leads to.

Each year a unit that is free takes one of the options of its state. Slot 0 is to do nothing. Any other option keeps
the unit for some years, and then frees it in a state that is drawn at random.

The units come in classes that differ in their rewards, at paces that differ in their transitions. So values and
masses are arrays [pace, state, class], and rewards and policies are [pace, slot, state, class]. They are in single
precision, which halves the time.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from bms.domain.arrays import Ints, Singles

# The reward of an option that is not open.
BARRED = -1e9
# Smaller weights would end as denormal numbers, on which arithmetic is slow.
_LEAST_EXPONENT = -25


@dataclass(frozen=True)
class Move:
    """Where some options lead.

    cells: their places in the flattened [slot, state]. after_yr: the years until the unit is free again.
    chances: [pace, cell, state], of the state in which it is then.
    """

    cells: Ints | slice
    after_yr: int
    chances: Singles


@dataclass(frozen=True)
class Process:
    """shape: the numbers of paces, slots and states."""

    shape: tuple[int, int, int]
    moves: Sequence[Move]

    def ahead(self, values: Singles, year: int) -> Singles:
        """What each option leads to [pace, slot, state, ...], given the values of each later year. None lie beyond."""
        paces, slots, states = self.shape
        flat = values.reshape(len(values), paces, states, -1)
        onward = np.zeros((paces, slots * states, flat.shape[-1]), np.float32)
        for move in self.moves:
            if year + move.after_yr < len(values):
                onward[:, move.cells] += move.chances @ flat[year + move.after_yr]
        return onward.reshape(*self.shape, *values.shape[3:])

    def best(
        self, reward: Callable[[int], Singles], temperature: Singles, *, soft: bool = True
    ) -> tuple[Singles, Singles]:
        """The values [year, pace, state, class] and the policy [year, pace, slot, state, class], backward in time.

            Q(t, a) = reward(t, a) + E V(t + years of a)
            V(t) = T ln(sum over a of exp(Q(t, a) / T)),   policy(t, a) = exp((Q(t, a) - V(t)) / T)

        temperature: T, by [year, state, class]. It makes the values smooth in the rewards. If not `soft`, V is the
        plain maximum.
        """
        horizon, _, classes = temperature.shape
        paces, _, states = self.shape
        values = np.zeros((horizon, paces, states, classes), np.float32)
        policy = np.empty((horizon, *self.shape, classes), np.float32)
        for year in reversed(range(horizon)):
            worth = self.ahead(values, year)
            worth += reward(year)
            values[year] = worth.max(axis=1)
            worth -= values[year][:, None]
            worth /= temperature[year]
            weights = np.exp(np.maximum(worth, _LEAST_EXPONENT), out=policy[year])
            weights *= worth > _LEAST_EXPONENT
            total = weights.sum(axis=1)
            weights /= total[:, None]
            if soft:
                values[year] += temperature[year] * np.log(total)
        return values, policy

    def expected(self, policy: Singles, reward: Callable[[int], Singles], width: int) -> Singles:
        """The expected sums [year, pace, state, class, width] of other rewards, which have that last axis too."""
        horizon, paces, _, states, classes = policy.shape
        values = np.zeros((horizon, paces, states, classes, width), np.float32)
        for year in reversed(range(horizon)):
            worth = self.ahead(values, year)
            worth += reward(year)
            values[year] = np.einsum("pjsc,pjscw->pscw", policy[year], worth)
        return values

    def take(self, free: Singles, year: int, policy: Singles) -> Singles:
        """The mass [pace, slot, state, class] that takes each option in a year, under that year's policy.

        free: [year, pace, state, class], the mass that becomes free. The later years gain what this one passes on.
        """
        taken = policy * free[year][:, None]
        flat = taken.reshape(len(taken), -1, taken.shape[-1])
        for move in self.moves:
            if year + move.after_yr < len(free):
                free[year + move.after_yr] += move.chances.transpose(0, 2, 1) @ flat[:, move.cells]
        return taken
