"""A semi-Markov decision process over a finite horizon: its best policy, and what any policy leads to.

Each year a unit that is free takes one of the options of its state. Slot 0 is to do nothing. Any other option keeps
the unit for some years, and then frees it in a state that is drawn at random.

The units come in classes that differ in their rewards, at paces that differ in their transitions. So values and
masses are arrays [pace, state, class], and rewards and policies are [pace, slot, state, class]. They are in single
precision, which halves the time.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bms.domain.arrays import Ints, Singles

# The reward of an option that is not open.
BARRED = -1e9
# Smaller weights would end as denormal numbers, on which arithmetic is slow.
_LEAST_EXPONENT = -25
_LEAST_WEIGHT = np.exp(np.float32(_LEAST_EXPONENT))
# Grades seldom rise, so the chances are mostly a triangle. Bands of so many states leave out much of what is empty.
_BAND = 72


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
class Leg:
    """Part of a move: the `chances` [pace, source, target] with which one `slot` leads from some states to others."""

    slot: int
    sources: Ints | slice
    targets: slice
    after_yr: int
    chances: Singles


@dataclass(frozen=True)
class Process:
    """shape: the numbers of paces, slots and states."""

    shape: tuple[int, int, int]
    moves: Sequence[Move]

    @cached_property
    def legs(self) -> list[Leg]:
        """The moves, cut so as to leave out most of the chances that are zero."""
        _, slots, states = self.shape
        legs = []
        for move in self.moves:
            slot, state = np.divmod(np.arange(slots * states)[move.cells], states)
            for number in np.unique(slot):
                own = np.flatnonzero(slot == number)
                for rows in np.array_split(own, max(len(own) // _BAND, 1)):
                    chances = move.chances[:, rows]
                    if not chances.any():
                        continue
                    left, reached = _span(chances.sum(axis=(0, 2))), _span(chances.sum(axis=(0, 1)))
                    sources = state[rows][left]
                    run = slice(sources[0], sources[-1] + 1) if (np.diff(sources) == 1).all() else sources
                    legs.append(Leg(int(number), run, reached, move.after_yr, chances[:, left, reached].copy()))
        return legs

    def _legs_within(self, years: int) -> list[Leg]:
        return [leg for leg in self.legs if leg.after_yr < years]

    def best(self, reward: Callable[[int], Singles], temperature: Singles) -> tuple[Singles, Singles]:
        """The values [year, pace, state, class] and the policy [year, pace, slot, state, class], backward in time.

            Q(t, a) = reward(t, a) + E V(t + years of a),   V(t) = max over a of Q(t, a)

        temperature: T, by [year, state, class]. The policy is in proportion to exp(Q / T), and so splits a near tie.
        """
        horizon, _, classes = temperature.shape
        paces, _, states = self.shape
        values = np.zeros((horizon, paces, states, classes), np.float32)
        policy = np.empty((horizon, *self.shape, classes), np.float32)
        for year in reversed(range(horizon)):
            worth = policy[year]
            worth[:] = reward(year)
            for leg in self._legs_within(horizon - year):
                worth[:, leg.slot, leg.sources] += leg.chances @ values[year + leg.after_yr, :, leg.targets]
            values[year] = worth.max(axis=1)
            worth -= values[year][:, None]
            worth /= temperature[year]
            to_weights(worth)
            worth /= worth.sum(axis=1, keepdims=True)
        return values, policy

    def expected(self, policy: Singles, reward: Callable[[int, Singles], Singles], width: int) -> Singles:
        """The expected sums [year, pace, state, class, width] of other rewards.

        reward: given a year and its policy, their means [pace, state, width, class]. It may leave out the first
            along the width, as far as they are zero in that year and in all later ones.
        """
        horizon, paces, _, states, classes = policy.shape
        values = np.zeros((horizon, paces, states, width, classes), np.float32)
        flat = values.reshape(horizon, paces, states, -1)
        for year in reversed(range(horizon)):
            own = reward(year, policy[year])
            first = width - own.shape[2]
            sums = values[year, :, :, first:]
            sums[:] = own
            for leg in self._legs_within(horizon - year):
                onward = leg.chances @ flat[year + leg.after_yr, :, leg.targets, first * classes :]
                onward = onward.reshape(*onward.shape[:2], width - first, classes)
                onward *= policy[year, :, leg.slot][:, leg.sources, None]
                sums[:, leg.sources] += onward
        return values.swapaxes(3, 4)

    def take(self, free: Singles, year: int, policy: Singles) -> Singles:
        """The mass [pace, slot, state, class] that takes each option in a year, under that year's policy.

        free: [year, pace, state, class], the mass that becomes free. The later years gain what this one passes on.
        """
        taken = policy * free[year][:, None]
        for leg in self._legs_within(len(free) - year):
            free[year + leg.after_yr, :, leg.targets] += leg.chances.swapaxes(1, 2) @ taken[:, leg.slot, leg.sources]
        return taken


def to_weights(exponents: Singles) -> None:
    """Turn exponents of zero or less into their exponentials, in place. Those that would be tiny become zero."""
    exponents.clip(_LEAST_EXPONENT, 0, out=exponents)
    np.exp(exponents, out=exponents)
    exponents -= _LEAST_WEIGHT


def _span(sums: Singles) -> slice:
    """From the first that is not zero to the last."""
    places = np.flatnonzero(sums)
    return slice(places[0], places[-1] + 1)
