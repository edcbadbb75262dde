"""The course of each type of unit up to its first free decision: with its committed work, or with a named project."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bms.condition.ageing import effect_of
from bms.condition.paces import PACES
from bms.domain.arrays import Bools, Floats, Ints, Singles
from bms.domain.members import ACTIONS, NOTHING
from bms.planning.model.family import Family, singles
from bms.planning.model.practice import Practice
from bms.planning.model.states import RUNNING


class Courses:
    """Its methods take `projects` of this family, with the columns type, option, start, payment_yr and value.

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
        every = np.arange(len(types))
        self.untreated = self.at(family.measures_ahead[:, :, None, 1:], every, by_class=False)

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

    def at(self, values: Singles, types: Ints, *, by_class: bool = True, chances: Singles | None = None) -> Floats:
        """The expectation [row, ...] of values [pace, state, class, ...] at the start, for each of these types."""
        distinct, row = np.unique(types, return_inverse=True)
        chances = self.start if chances is None else chances
        cells = self._pace[distinct] * values.shape[2] + self._class[distinct] * by_class
        flat = values.reshape(*values.shape[:3], -1)
        means = np.empty((len(distinct), flat.shape[-1]))
        order = np.argsort(cells, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(cells[order])) + 1) if len(order) else []:
            pace, number = divmod(cells[rows[0]], values.shape[2])
            means[rows] = chances[distinct[rows]] @ flat[pace, :, number]
        return means[row].reshape(len(types), *values.shape[3:])

    def _alike(self, projects: pd.DataFrame) -> Iterator[tuple[int, int, Ints, Ints]]:
        """Each option and start, with the rows of those projects and their types."""
        horizon = self.family.network.horizon
        key = projects["option"].to_numpy() * horizon + projects["start"].to_numpy()
        types = projects["type"].to_numpy()
        for code in np.flatnonzero(np.bincount(key)):
            rows = np.flatnonzero(key == code)
            yield int(code // horizon), int(code % horizon), rows, types[rows]

    def _lowered(self, option: int, start: int, values: Singles) -> Singles:
        """By how much a project is expected, from the start, to lower values [pace, state, ...] of its first year."""
        lowered = self.family.change[option] @ values.reshape(*values.shape[:2], -1)
        return self.family.aged(lowered.reshape(values.shape), start)

    def savings(self, projects: pd.DataFrame) -> Floats:
        """[project, RUNNING], against no work before the horizon; see `Family.costs_ahead`."""
        family = self.family
        saved = np.zeros((len(projects), len(RUNNING)))
        for option, start, rows, types in self._alike(projects):
            years = np.minimum(projects["payment_yr"].to_numpy()[rows], family.network.horizon - start)
            running = self._lowered(option, start, np.moveaxis(family.running, 0, 2)[:, :, None])
            still_paid = self.at(running, types, by_class=False)[np.arange(len(rows)), years - 1]
            whole = self.at(self._lowered(option, start, family.costs_ahead[start]), types)
            saved[rows] = whole - family.network.discount[start] * still_paid
        return saved

    def relief(self, projects: pd.DataFrame, shown: Ints) -> Floats:
        """By how much [project, shown, measure] the projects lower the measures in these years of the programme."""
        family = self.family
        relief = np.zeros((len(projects), len(shown), 2))
        for option, start, rows, types in self._alike(projects):
            measures = family.measures_ahead[:, :, None, np.maximum(shown - start, 0)]
            last_year = np.minimum(start + projects["payment_yr"].to_numpy()[rows], family.network.horizon) - 1
            is_done = shown >= last_year[:, None]
            relief[rows] = self.at(self._lowered(option, start, measures), types, by_class=False) * is_done[..., None]
        return relief

    def after(self, projects: pd.DataFrame, values: Singles) -> Floats:
        """The expectation [project, ...] of values [year, pace, state, class, ...] when each project's wait ends."""
        family = self.family
        means = np.zeros((len(projects), *values.shape[4:]))
        for option, start, rows, types in self._alike(projects):
            if (free := start + family.wait_yr[option]) < len(values):
                rested = family.aged(values[free], family.wait_yr[option] - 1)
                means[rows] = self.at(family.aged(rested, start + 1) - self._lowered(option, start, rested), types)
        return means

    def without(self, values: Singles) -> Floats:
        """The same [type, ...] for units with no named project, when they are first free."""
        means = np.zeros((len(self._free), *values.shape[4:]))
        for year in np.unique(self._free[self._free < len(values)]):
            types = np.flatnonzero(self._free == year)
            means[types] = self.at(values[year], types, chances=self._at_release)
        return means

    def mass(self, types: Ints, value: Floats, chances: Singles) -> Singles:
        """The value [pace, state, class] that these units have in each state."""
        paces, classes = len(self.family.grouping.paces), len(self.family.grouping.classes)
        of_type = np.bincount(types, value, len(chances))
        used = np.flatnonzero(of_type)
        by_cell = np.zeros((paces * classes, len(used)), np.float32)
        by_cell[self._pace[used] * classes + self._class[used], np.arange(len(used))] = of_type[used]
        return (by_cell @ chances[used]).reshape(paces, classes, -1).swapaxes(1, 2)

    def arrivals(self, projects: pd.DataFrame) -> Singles:
        """The value [year, pace, state, class] that becomes free for a decision, given the named projects."""
        family = self.family
        paces, _, states = family.process.shape
        arrivals = np.zeros((family.network.horizon, paces, states, len(family.grouping.classes)), np.float32)
        named = np.bincount(projects["type"], projects["value"], len(self._free))
        unnamed = (family.grouping.types["value"].to_numpy() - named).clip(0)
        for year in np.unique(self._free[self._free < len(arrivals)]):
            types = np.flatnonzero(self._free == year)
            arrivals[year] = self.mass(types, unnamed[types], self._at_release)
        for option, start, rows, types in self._alike(projects):
            if (free := start + family.wait_yr[option]) < len(arrivals):
                mass = family.ageing[start].swapaxes(1, 2) @ self.mass(
                    types, projects["value"].to_numpy()[rows], self.start
                )
                treated = (family.ageing[1] - family.change[option]).swapaxes(1, 2) @ mass
                arrivals[free] += family.ageing[family.wait_yr[option] - 1].swapaxes(1, 2) @ treated
        return arrivals
