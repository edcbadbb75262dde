"""Decision processes with what their options earn and cost, and the sweeps through the years that solve them all.

A search for prices makes hundreds of sweeps, and most blocks are small. So all of them lie side by side in flat
arrays, which each step treats in one call. There are two kinds of place in those:

- A *cell* is a pace, state and class of one block. Values and masses are [year, cell], and policies [year, slot, cell].
- A *term* is a year and class of one block, with an option or a measure. Prices reach the rewards through the terms,
  and the mass that takes each option, or the relief that it brings, is added up by them.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from bms.domain.arrays import Bools, Floats, Ints, Singles
from bms.planning.solver.limits import Limits
from bms.planning.solver.process import BARRED, Leg, Process, to_weights

# Products of matrices are quicker if the classes are padded to a multiple of this.
_LANES = 4
_Number = TypeVar("_Number", bound=np.number[Any])


@dataclass(frozen=True)
class Block:
    """One process, with what its options earn and cost for each unit of size.

    option: [slot, state], the number of the option there. 0 is to do nothing, and also fills the empty slots.
    reward: [year, pace, slot, state, class], after paying for the option. To do nothing earns nothing.
    payments: [year of start, option, class, year of payment].
    relief: [measure, year, pace, slot, state], the fall in a chance that a goal may be about.
    cheapest: [year, state, class], the discounted cost of the cheapest option.
    size, fund: by class, the size of a typical unit and the fund that pays.
    latest: [option, class], the last year in which it may start.
    """

    process: Process
    option: Ints
    reward: Singles
    payments: Floats
    relief: Singles
    cheapest: Singles
    size: Floats
    fund: Ints
    latest: Ints

    @cached_property
    def _by_option(self) -> Singles:
        return (np.arange(self.payments.shape[1])[:, None] == self.option.ravel()).astype(np.float32)

    def started(self, taken: Singles) -> Floats:
        """The mass [option, class] that starts each option, from that which takes each slot."""
        return (self._by_option @ taken.sum(axis=0).reshape(-1, taken.shape[-1])).astype(float)

    def is_open(self, limits: Limits, first_year: int) -> Bools:
        """Whether [year, option, class] a typical unit could pay for an option, and it is neither early nor late."""
        usage = self.size[:, None] * self.payments @ limits.counted.T
        is_open = np.asarray((usage <= limits.money[self.fund]).all(axis=-1))
        is_open[:, 1:] &= np.arange(len(is_open))[:, None, None] <= self.latest[1:]
        is_open[:first_year, 1:] = False
        return is_open


class _Part:
    """The places of one block in the flat arrays.

    basis: [year, slot, pace and state, option and measure], by how much each term counts towards each reward.
    """

    def __init__(self, block: Block, first_cell: int, first_term: int) -> None:
        self.block = block
        horizon, self.options, self.classes, _ = block.payments.shape
        paces, self.slots, states = block.process.shape
        lanes = -(-self.classes // _LANES) * _LANES
        self._cell_shape = paces, states, lanes
        self._term_shape = horizon, self.options + len(block.relief), lanes
        self.cell_span = slice(first_cell, first_cell + paces * states * lanes)
        self.term_span = slice(first_term, first_term + int(np.prod(self._term_shape)))
        basis = np.empty((horizon, self.slots, paces, states, self._term_shape[1]), np.float32)
        basis[..., : self.options] = block.option[:, None, :, None] == np.arange(self.options)
        basis[..., self.options :] = block.relief.transpose(1, 3, 2, 4, 0)
        self.basis = basis.reshape(horizon, self.slots, paces * states, -1)

    def cells(self, flat: Singles) -> Singles:
        """A view [..., pace, state, padded class] of an array [..., cell]."""
        return flat[..., self.cell_span].reshape(*flat.shape[:-1], *self._cell_shape)

    def by_slot(self, flat: Singles) -> Singles:
        """A view [year, pace, slot, state, class] of an array [year, slot, cell]."""
        return self.cells(flat)[:, : self.slots, ..., : self.classes].swapaxes(1, 2)

    def as_matrices(self, flat: Singles) -> Singles:
        """The same as [year, slot, pace and state, padded class]."""
        return self.cells(flat)[:, : self.slots].reshape(*self.basis.shape[:3], -1)

    def terms(self, flat: NDArray[_Number]) -> NDArray[_Number]:
        """A view [..., year, option and measure, padded class] of an array [..., term]."""
        return flat[..., self.term_span].reshape(*flat.shape[:-1], *self._term_shape)

    def of_options(self, flat: NDArray[_Number]) -> NDArray[_Number]:
        """A view [..., year, option, class] of the same."""
        return self.terms(flat)[..., : self.options, : self.classes]


class Blocks:
    """The blocks that share the budgets. It holds the working arrays, so each sweep overwrites the last.

    payments: [year of payment, term]. fund: by term.
    """

    def __init__(self, blocks: Sequence[Block]) -> None:
        self._parts: list[_Part] = []
        cells = terms = 0
        for block in blocks:
            self._parts.append(part := _Part(block, cells, terms))
            cells, terms = part.cell_span.stop, part.term_span.stop
        horizon, slots = len(blocks[0].reward), max(part.slots for part in self._parts)
        self.payments = np.zeros((horizon, terms))
        self.fund = np.zeros(terms, dtype=int)
        self._reward = np.full((horizon, slots, cells), BARRED, np.float32)
        self._reward[:, 0] = 0
        self._cheapest = np.ones((horizon, cells), np.float32)
        for part, block in zip(self._parts, blocks, strict=True):
            part.of_options(self.payments)[:] = np.moveaxis(block.payments, -1, 0)
            part.of_options(self.fund)[:] = block.fund
            part.by_slot(self._reward)[:] = block.reward
            part.cells(self._cheapest)[..., : part.classes] = block.cheapest[:, None]

        self._policy, self._taken = np.zeros((2, horizon, slots, cells), np.float32)
        self._values, self._free = np.zeros((2, horizon, cells), np.float32)
        self._terms = np.zeros(terms, np.float32)
        # By year, each leg with the views that it joins: of its slot in that year, and of its targets later on.
        self._backward = [list(self._joined(year, self._policy, self._values)) for year in range(horizon)]
        self._forward = [list(self._joined(year, self._taken, self._free)) for year in range(horizon)]

    def _joined(self, year: int, by_slot: Singles, by_cell: Singles) -> Iterator[tuple[Leg, Singles, Singles]]:
        for part in self._parts:
            now, later = part.cells(by_slot[year]), part.cells(by_cell[year:])
            for leg in part.block.process.legs:
                if leg.after_yr < len(later):
                    yield leg, now[leg.slot], later[leg.after_yr, :, leg.targets]

    def __iter__(self) -> Iterator[Block]:
        return (part.block for part in self._parts)

    def __getitem__(self, number: int) -> Block:
        return self._parts[number].block

    def of_options(self, amounts: Sequence[Floats]) -> Floats:
        """By term, from the amounts [year, option, class] of each block."""
        flat = np.zeros(len(self.fund))
        for part, own in zip(self._parts, amounts, strict=True):
            part.of_options(flat)[:] = own
        return flat

    def of_measure(self, measure: int, amounts: Sequence[Floats]) -> Floats:
        """By term, from the amounts by class that a fall in one measure counts for in each block."""
        flat = np.zeros(len(self.fund))
        for part, own in zip(self._parts, amounts, strict=True):
            part.terms(flat)[:, part.options + measure, : part.classes] = own
        return flat

    def by_option(self, amounts: Floats) -> list[Floats]:
        """The reverse of `of_options`."""
        return [part.of_options(amounts) for part in self._parts]

    def of_cells(self, masses: Sequence[Singles], first_year: int) -> Singles:
        """[year, cell], from the masses [year, pace, state, class] that become free. All wait for the first year."""
        self._free[:] = 0
        for part, own in zip(self._parts, masses, strict=True):
            part.cells(self._free)[..., : part.classes] = own
        self._policy[:first_year] = 0
        self._policy[:first_year, 0] = 1
        self._pass_on(range(len(self._free))[:first_year])
        self._free[:first_year] = 0
        return self._free.copy()

    def sweep_back(self, worth: Floats, smoothing: float, first_year: int = 0, *, soft: bool = True) -> Singles:
        """Find the best policy from a year on, where each term has this `worth`. Gives the values [year, cell].

            Q(t, a) = reward(t, a) + the worth of its terms + E V(t + years of a)
            V(t) = T ln(sum over a of exp(Q(t, a) / T)),   policy(t, a) = exp((Q(t, a) - V(t)) / T)

        smoothing: the temperature T over the cost of a cell's cheapest option. It makes the values smooth in the
        rewards. If not `soft`, V is the plain maximum.
        """
        self._terms[:] = worth
        self._values[:first_year] = 0
        years = np.s_[first_year:]
        for part in self._parts:
            priced = part.as_matrices(self._policy)[years]
            np.matmul(part.basis[years], part.terms(self._terms)[years, None], out=priced)
        # The slots that a block lacks still hold the last policy, which is zero there.
        for year in reversed(range(first_year, len(self._values))):
            options, values = self._policy[year], self._values[year]
            options += self._reward[year]
            for leg, of_slot, later in self._backward[year]:
                of_slot[:, leg.sources] += leg.chances @ later
            temperature = np.float32(smoothing) * self._cheapest[year]
            options.max(axis=0, out=values)
            options -= values
            options /= temperature
            to_weights(options)
            total = options.sum(axis=0)
            options /= total
            if soft:
                values += temperature * np.log(total)
        return self._values

    def sweep_forward(self, arrivals: Singles, first_year: int) -> Floats:
        """Carry masses [year, cell] forward under the policy. Gives the mass or the relief of each term."""
        self._free[:] = arrivals
        self._taken[:first_year] = 0
        self._pass_on(range(first_year, len(arrivals)))
        self._terms[:] = 0
        years = np.s_[first_year:]
        for part in self._parts:
            by_slot = part.basis[years].swapaxes(2, 3) @ part.as_matrices(self._taken)[years]
            by_slot.sum(axis=1, out=part.terms(self._terms)[years])
        return self._terms.astype(float)

    def _pass_on(self, years: range) -> None:
        for year in years:
            np.multiply(self._policy[year], self._free[year], out=self._taken[year])
            for leg, of_slot, later in self._forward[year]:
                later += leg.chances.swapaxes(1, 2) @ of_slot[:, leg.sources]

    def values(self) -> list[Singles]:
        """Those of the last sweep back, by block: [year, pace, state, class]."""
        return [part.cells(self._values)[..., : part.classes].copy() for part in self._parts]

    def policies(self) -> list[Singles]:
        """Those of the last sweep back, by block: [year, pace, slot, state, class]."""
        return [part.by_slot(self._policy).copy() for part in self._parts]

    def reward(self) -> float:
        """That of the last sweep forward."""
        return float((self._taken * self._reward).sum(dtype=float))
