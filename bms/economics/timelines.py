"""When a component is worked on, for many samples at once. Times are in years from the start of the period.

Each replacement starts a new generation of the component. Within a generation every action recurs evenly, so it is
a first time and an interval, and its present value is a geometric sum.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bms.domain.arrays import Floats
from bms.economics.lines import Line

# Work that falls at the very end of a generation, or of the period, is not done.
_MOMENT_YR = 1e-9


@dataclass(frozen=True)
class Recurrence:
    """Work at `first`, and then after each `interval`, until `end`. The arrays broadcast to [sample, generation]."""

    first: Floats
    interval: Floats
    end: Floats

    def count(self, until: Floats) -> Floats:
        """How often the work has been done before the time `until`."""
        return np.maximum(np.ceil((until - _MOMENT_YR - self.first) / self.interval), 0)

    def present_value(self, rate: Floats) -> Floats:
        """For each sample, the present value of paying one unit of money at each occurrence.

            sum over generations of v^first (1 - v^(interval count)) / (1 - v^interval),    v = 1 / (1 + rate)

        rate: the yearly discount rate of each sample, as a share.
        """
        continuous_rate = np.maximum(np.log1p(rate), 1e-12)[:, None]
        exponent = -continuous_rate * self.interval
        geometric_sum = np.expm1(exponent * self.count(self.end)) / np.expm1(exponent)
        return (np.exp(-continuous_rate * self.first) * geometric_sum).sum(axis=1)

    def without_first_generation(self) -> Self:
        """The same work, on the later generations only."""
        first = self.first.copy()
        first[:, 0] = self.end[:, 0]
        return replace(self, first=first)

    def times(self) -> list[float]:
        """Every time at which the work is done in the first sample."""
        firsts, intervals, counts = np.broadcast_arrays(self.first, self.interval, self.count(self.end))
        return [
            float(first + occurrence * interval)
            for first, interval, count in zip(firsts[0], intervals[0], counts[0], strict=True)
            for occurrence in range(int(count))
        ]


def on_cycle(first_yr: Floats, cycle_yr: Floats, period_yr: float) -> Recurrence:
    """Work at each sample's first time and then on its fixed cycle, whatever else is done."""
    return Recurrence(first_yr[:, None], cycle_yr[:, None], np.full((1, 1), period_yr))


def next_on_cycle(cycle_yr: Floats, age_yr: float) -> Floats:
    """The years until work on a cycle next comes, for a component that has kept to that cycle since it was new."""
    return cycle_yr - age_yr % cycle_yr


def life_beyond(lives_yr: Floats, period_yr: float) -> Floats:
    """For each sample, the years by which the generation in service at the end of the period outlasts it."""
    beyond_yr = np.cumsum(lives_yr, axis=1) - period_yr
    in_service = (beyond_yr > -_MOMENT_YR).argmax(axis=1)
    return np.maximum(beyond_yr[np.arange(len(lives_yr)), in_service], 0)


@dataclass(frozen=True)
class Generations:
    """By [sample, generation], when each generation starts and ends. Those beyond the period have no length."""

    start: Floats
    end: Floats

    @classmethod
    def of(cls, lives_yr: Floats, period_yr: float) -> Self:
        """The generations within the period, from their lives by [sample, generation]. The last lasts to its end."""
        samples = len(lives_yr)
        replaced = np.minimum(np.cumsum(lives_yr, axis=1), period_yr)
        replaced = replaced[:, (replaced < period_yr).any(axis=0)]
        start = np.column_stack([np.zeros(samples), replaced])
        end = np.column_stack([replaced, np.full(samples, period_yr)])
        return cls(start, end)

    def aged(self, age_yr: Floats) -> Self:
        """With a first generation that is already of each sample's age when the period begins."""
        return replace(self, start=np.column_stack([-age_yr, self.start[:, 1:]]))

    def replacements(self, period_yr: float) -> Recurrence:
        """Work once at the end of each generation that ends within the period."""
        never_again = np.full((1, 1), 2 * period_yr)
        return Recurrence(self.end, never_again, np.full((1, 1), period_yr))

    def cycle_from_replacement(self, cycle_yr: Floats) -> Recurrence:
        """Work on each sample's cycle, counted afresh from each replacement."""
        return Recurrence(self.start + cycle_yr[:, None], cycle_yr[:, None], self.end)

    def cycle_from_opening(self, cycle_yr: Floats, age_yr: float) -> Recurrence:
        """Work on each sample's cycle from an opening `age_yr` ago, divided among the generations in which it falls."""
        interval = cycle_yr[:, None]
        return Recurrence((np.floor((self.start + age_yr) / interval) + 1) * interval - age_yr, interval, self.end)

    def by_line(self, line: Line, fall_per_yr: Floats) -> Recurrence:
        """Work whenever the index reaches the line's limit, with each sample's own fall per year."""
        margin = line.intercept - line.limit
        first = self.start + line.initiation_yr + margin / fall_per_yr[:, None]
        return Recurrence(first, min(line.step, margin) / fall_per_yr[:, None], self.end)

    def index(self, years: Floats, line: Line, fall_per_yr: Floats, work: Recurrence | None) -> Floats:
        """The index by [sample, year]. No work lifts it above its value when new, and replacement restores that."""
        generation = np.zeros((len(self.start), len(years)), dtype=np.int16)
        for start in self.start.T[1:]:
            generation += years >= start[:, None] + _MOMENT_YR

        def by_year(by_generation: Floats) -> Floats:
            if by_generation.shape[1] == 1:
                return by_generation
            return np.take_along_axis(by_generation, generation, axis=1)

        falling_since = by_year(self.start) + line.initiation_yr
        lost = fall_per_yr[:, None] * np.maximum(years - falling_since, 0)
        if work:
            first = by_year(work.first)
            times_done = Recurrence(first, work.interval, work.end).count(years)
            last_done = first + (times_done - 1) * work.interval
            lost_by_then = fall_per_yr[:, None] * np.maximum(last_done - falling_since, 0)
            lost -= np.minimum(times_done * line.step, lost_by_then)
        return line.intercept - lost
