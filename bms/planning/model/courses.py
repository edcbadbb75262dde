"""The course of each type of unit up to its first free decision: with its committed work, or with a named project."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from bms.condition.ageing import effect_of
from bms.condition.paces import PACES
from bms.domain.arrays import Bools, Floats, Ints, Singles
from bms.domain.members import ACTIONS, NOTHING
from bms.planning.model.family import Family, singles
from bms.planning.model.practice import Practice
from bms.planning.model.states import RUNNING


class Projects(NamedTuple):
    """The columns of some projects of one family."""

    type: Ints
    option: Ints
    start: Ints
    payment_yr: Ints
    value: Floats


class Courses:
    """The types of one family, which are in order of pace and class.

    start: [type, state], the chances in the inventory before the first year.
    untreated: [type, year, measure], the chances of being poor and not good with no work.
    committed_relief: the same, by how much committed work lowers them.
    committed_saving: [type, RUNNING], what that work saves; see `Family.costs_ahead`.
    """

    def __init__(self, family: Family) -> None:
        self.family = family
        self.practice = Practice(family.states)
        types = family.grouping.types
        self._pace, self._class, self._free = (types[name].to_numpy() for name in ("pace", "class", "free"))
        self.start = self._aged_to_start()
        self._saved: dict[tuple[int, int], Singles] = {}
        self.untreated = self._at(family.measures_ahead[:, :, None, 1:], np.arange(len(types))).astype(float)

        self.committed_relief = np.zeros_like(self.untreated)
        self.committed_saving = np.zeros((len(types), len(RUNNING)))
        self._at_release = self.start.copy()
        for year in range(family.network.horizon):
            self._at_release[self._free > year] = self._a_year_on(self._at_release, self._free > year)
            self._commit(year)

    def _a_year_on(self, chances: Singles, rows: Bools) -> Singles:
        aged, pace = chances[rows], self._pace[rows]
        for number, yearly in enumerate(self.family.ageing[1]):
            aged[pace == number] = aged[pace == number] @ yearly
        return aged

    def _aged_to_start(self) -> Singles:
        types = self.family.grouping.types
        chances = singles(self.family.grouping.chances)
        age_yr, unseen = types["age_yr"].to_numpy(), types["unseen"].to_numpy()
        for year in range(age_yr.max()):
            chances[age_yr > year] = self._a_year_on(chances, age_yr > year)
            if (rows := (age_yr > year) & unseen).any():
                chances[rows] = singles(self.practice.worked(chances[rows], types[PACES[1:]].to_numpy()[rows])[0])
        return chances

    def _commit(self, year: int) -> None:
        family = self.family
        actions = family.grouping.committed[:, :, year]
        treatments = family.network.assumed.treatments
        for codes in np.unique(actions[(actions != NOTHING).any(axis=1)], axis=0):
            rows = np.flatnonzero((actions == codes).all(axis=1))
            pairs = zip(family.states.chains, codes, strict=True)
            effects = [effect_of(chain, ACTIONS[code - 1], treatments) if code else None for chain, code in pairs]
            change = self._at_release[rows] - self._at_release[rows] @ singles(family.states.after(effects))
            self._at_release[rows] -= change
            costs = family.costs_ahead[year][self._pace[rows], :, self._class[rows]]
            self.committed_saving[rows] += np.einsum("ts,tsw->tw", change, costs)
            measures = family.measures_ahead[self._pace[rows], :, : family.network.horizon - year]
            self.committed_relief[rows, year:] += np.einsum("ts,tsym->tym", change, measures)

    def _at(self, values: Singles, types: Ints, chances: Singles | None = None) -> Singles:
        """The expectation [type, ...] of values [pace, state, class, ...] at the start, for these types in order.

        Values that are the same for all classes may have just one.
        """
        chances = self.start if chances is None else chances
        paces, states, classes = values.shape[:3]
        flat = values.reshape(paces, states, classes, -1)
        cells = self._pace[types] * classes + self._class[types] * (classes > 1)
        means = np.empty((len(types), flat.shape[-1]), np.float32)
        for first, last in pairwise([*np.flatnonzero(np.diff(cells, prepend=-1)).tolist(), len(cells)]):
            pace, number = divmod(int(cells[first]), classes)
            np.matmul(chances[types[first:last]], flat[pace, :, number], out=means[first:last])
        return means.reshape(len(types), *values.shape[3:])

    def _by_start(self, projects: Projects, wanted: Bools | bool = True) -> Iterator[tuple[int, Ints]]:
        """Each year in which any of the wanted projects starts, with their rows."""
        for start in np.flatnonzero(np.bincount(projects.start)).tolist():
            if len(rows := np.flatnonzero((projects.start == start) & wanted)):
                yield start, rows

    def _of_projects(
        self, projects: Projects, rows: Ints, values_of: Callable[[int], Singles], places: Ints | None = None
    ) -> Singles:
        """The expectation [row, ...] at the start of the values [pace, state, class, ...] of each project's option.

        places: for each row, the only one that is wanted along the first axis after the class.
        """
        options, option = _distinct(projects.option[rows])
        types, row = _distinct(projects.type[rows])
        means = self._at(np.stack([values_of(own) for own in options.tolist()], axis=3), types)
        row = row * len(options) + option
        if places is not None:
            return means.reshape(-1, *means.shape[3:]).take(row * means.shape[2] + places, axis=0)
        return means.reshape(-1, *means.shape[2:]).take(row, axis=0)

    def _lowered(self, option: int, start: int, values: Singles) -> Singles:
        """By how much a project is expected, from the start, to lower values [pace, state, ...] of its first year."""
        lowered = self.family.change[option] @ values.reshape(*values.shape[:2], -1)
        return self.family.aged(lowered.reshape(values.shape), start)

    def _saved_by(self, start: int, option: int) -> Singles:
        """What a project saves [pace, state, class, RUNNING] if it is done at once."""
        if (option, start) not in self._saved:
            self._saved[option, start] = self._lowered(option, start, self.family.costs_ahead[start])
        return self._saved[option, start]

    def _forgone_by(self, start: int, option: int) -> Singles:
        """What it forgoes [pace, state, 1, years of payment, RUNNING] while it is paid for."""
        return self._lowered(option, start, np.moveaxis(self.family.running, 0, 2)[:, :, None])

    def savings(self, projects: Projects, amounts: Sequence[Floats]) -> Floats:
        """Against no work before the horizon, given each of their RUNNING `amounts`; see `Family.costs_ahead`."""
        network = self.family.network
        saved = np.zeros(len(projects.type))
        for start, rows in self._by_start(projects):
            years = np.minimum(projects.payment_yr[rows], network.horizon - start)
            forgone = self._of_projects(projects, rows, partial(self._forgone_by, start), years - 1)
            whole = self._of_projects(projects, rows, partial(self._saved_by, start))
            for place, amount in enumerate(amounts):
                saved[rows] += amount[rows] * (whole[:, place] - network.discount[start] * forgone[:, place])
        return saved

    @cached_property
    def _measures_lowered(self) -> Singles:
        """[option, pace, state, years, measure]; see `Family.measures_ahead`."""
        measures = self.family.measures_ahead
        return (self.family.change @ measures.reshape(*measures.shape[:2], -1)).reshape(-1, *measures.shape)

    def relief(self, projects: Projects, shown: Ints) -> Singles:
        """By how much [project, shown, measure] the projects lower the measures in these years of the programme."""
        family = self.family
        relief = np.zeros((len(projects.type), len(shown), 2), np.float32)
        if not family.states.structural:
            return relief

        def lowered(start: int, option: int) -> Singles:
            return family.aged(self._measures_lowered[option][:, :, None, np.maximum(shown - start, 0)], start)

        for start, rows in self._by_start(projects):
            last_year = np.minimum(start + projects.payment_yr[rows], family.network.horizon) - 1
            is_done = shown >= last_year[:, None]
            relief[rows] = self._of_projects(projects, rows, partial(lowered, start)) * is_done[..., None]
        return relief

    def after(self, projects: Projects, values: Singles) -> Singles:
        """The expectation [project, ...] of values [year, pace, state, class, ...] when each project's wait ends."""
        family = self.family

        def when_free(start: int, option: int) -> Singles:
            rested = family.aged(values[start + family.wait_yr[option]], family.wait_yr[option] - 1)
            treated = (family.ageing[1] - family.change[option]) @ rested.reshape(*rested.shape[:2], -1)
            return family.aged(treated.reshape(rested.shape), start)

        means = np.zeros((len(projects.type), *values.shape[4:]), np.float32)
        for start, rows in self._by_start(projects, self._is_free_again(projects)):
            means[rows] = self._of_projects(projects, rows, partial(when_free, start))
        return means

    def _is_free_again(self, projects: Projects) -> Bools:
        return projects.start + self.family.wait_yr[projects.option] < self.family.network.horizon

    @cached_property
    def _released(self) -> list[tuple[int, Ints]]:
        """Each year of the programme in which any types are first free, with those."""
        years = np.unique(self._free[self._free < self.family.network.horizon])
        return [(year, np.flatnonzero(self._free == year)) for year in years.tolist()]

    def without(self, values: Singles) -> Singles:
        """The same [type, ...] for units with no named project, when they are first free."""
        means = np.zeros((len(self._free), *values.shape[4:]), np.float32)
        for year, types in self._released:
            means[types] = self._at(values[year], types, self._at_release)
        return means

    def mass(self, types: Ints, value: Floats, chances: Singles) -> Singles:
        """The value [pace, state, class] that these units have in each state."""
        paces, classes = len(self.family.grouping.paces), len(self.family.grouping.classes)
        of_type = np.bincount(types, value, len(chances))
        used = np.flatnonzero(of_type)
        cells = self._pace[used] * classes + self._class[used]
        ends = np.searchsorted(cells, np.arange(paces * classes + 1))
        by_cell = sparse.csr_array((of_type[used].astype(np.float32), used, ends), (paces * classes, len(chances)))
        return (by_cell @ chances).reshape(paces, classes, -1).swapaxes(1, 2)

    def arrivals(self, projects: Projects) -> Singles:
        """The value [year, pace, state, class] that becomes free for a decision, given the named projects."""
        family = self.family
        paces, _, states = family.process.shape
        arrivals = np.zeros((family.network.horizon, paces, states, len(family.grouping.classes)), np.float32)
        named = np.bincount(projects.type, projects.value, len(self._free))
        unnamed = (family.grouping.types["value"].to_numpy() - named).clip(0)
        for year, types in self._released:
            arrivals[year] = self.mass(types, unnamed[types], self._at_release)
        for start, of_year in self._by_start(projects, self._is_free_again(projects)):
            for option in np.unique(projects.option[of_year]):
                rows, wait_yr = of_year[projects.option[of_year] == option], family.wait_yr[option]
                mass = self.mass(projects.type[rows], projects.value[rows], self.start)
                mass = family.ageing[start].swapaxes(1, 2) @ mass
                treated = (family.ageing[1] - family.change[option]).swapaxes(1, 2) @ mass
                arrivals[start + wait_yr] += family.ageing[wait_yr - 1].swapaxes(1, 2) @ treated
        return arrivals


def _distinct(numbers: Ints) -> tuple[Ints, Ints]:
    """The distinct ones among small numbers, and the place of each among those. It spares the sort of `np.unique`."""
    is_used = np.bincount(numbers) > 0
    return np.flatnonzero(is_used), (np.cumsum(is_used) - 1)[numbers]
