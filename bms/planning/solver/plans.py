"""The optimiser's view: each bridge takes exactly one of its plans, within limits on spending."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from bms.domain.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Plans:
    """In order of `bridge`. A plan pays `cost[0]` in `year[0]` and `cost[1]` in `year[1]`; doing nothing is a plan too.

    `label` tells the caller which plan it is, in any subset.
    """

    bridge: Ints
    benefit: Floats
    year: Ints
    cost: Floats
    label: Ints

    def __len__(self) -> int:
        return len(self.bridge)

    def take(self, rows: Bools | Ints) -> Self:
        """These plans only."""
        return type(self)(
            self.bridge[rows], self.benefit[rows], self.year[:, rows], self.cost[:, rows], self.label[rows]
        )

    @classmethod
    def joined(cls, *parts: Self) -> Self:
        """The plans of all the parts, in order of bridge."""
        names = ("bridge", "benefit", "year", "cost", "label")
        both = cls(*(np.concatenate([getattr(each, name) for each in parts], axis=-1) for name in names))
        return both.take(np.argsort(both.bridge, kind="stable"))

    def among(self, places: Ints) -> tuple[Self, Self]:
        """The plans of the bridges at these places in the order, and those of the others."""
        inside = self.spread(np.isin(np.arange(len(self.starts)), places))
        return self.take(inside), self.take(~inside)

    def shifted(self, floor: Self, sign: int) -> Self:
        """With the benefit and first cost of each bridge's plan in `floor` added to its plans, or taken from them."""
        cost = self.cost.copy()
        cost[0] += self.spread(sign * floor.cost[0])
        return replace(self, benefit=self.benefit + self.spread(sign * floor.benefit), cost=cost)

    @cached_property
    def starts(self) -> Ints:
        """Each bridge's first plan."""
        return np.flatnonzero(np.diff(self.bridge, prepend=-1))

    @cached_property
    def counts(self) -> Ints:
        """The number of each bridge's plans."""
        return np.diff(self.starts, append=len(self))

    def spread(self, by_bridge: Floats | Bools | Ints) -> np.ndarray:
        """A value for each bridge, repeated for each of its plans."""
        return np.repeat(by_bridge, self.counts)

    def best(self, score: Floats) -> Ints:
        """Each bridge's first plan with its highest score."""
        top = np.flatnonzero(score >= self.spread(np.maximum.reduceat(score, self.starts)))
        return top[np.diff(self.bridge[top], prepend=-1) != 0]

    def surplus(self, prices: Floats) -> Floats:
        """Each plan's benefit, less its spending at a price for each year's money."""
        return self.benefit - prices[self.year[0]] * self.cost[0] - prices[self.year[1]] * self.cost[1]

    def spending(self, rows: Ints, horizon: int) -> Floats:
        """What these plans cost in each year."""
        return np.bincount(self.year[:, rows].ravel(), self.cost[:, rows].ravel(), horizon).astype(float)


@dataclass(frozen=True)
class Limits:
    """`counted @ spending <= money`: each year on its own, or with carry-over, all years up to each."""

    counted: Floats
    money: Floats

    @classmethod
    def of(cls, budgets: Floats, carry_over: bool = False) -> Self:
        """A negative budget is a year whose commitments exceed its money. It draws on what is carried over, if any."""
        if not carry_over:
            return cls(np.eye(len(budgets)), np.maximum(budgets, 0))
        running = np.cumsum(budgets)
        running -= np.minimum(np.minimum.accumulate(running), 0)
        return cls(np.tri(len(budgets)), np.minimum.accumulate(running[::-1])[::-1])

    def spent(self, chosen: Plans) -> Floats:
        """What the chosen plans cost in each year."""
        return chosen.spending(np.arange(len(chosen)), len(self.money))

    def less(self, spending: Floats) -> Self:
        """The limits that are left after this spending."""
        return type(self)(self.counted, self.money - self.counted @ spending)

    def allows(self, spending: Floats) -> bool:
        """Whether this spending by year is within the limits."""
        return bool((self.counted @ spending <= self.money).all())

    def room(self) -> Floats:
        """The most that could be spent in each year, if nothing were in any other."""
        return np.where(self.counted > 0, self.money[:, None], np.inf).min(axis=0)
