"""When a component is worked on, for many samples at once.

Within each life between replacements, every action recurs evenly. So it is a first time and an interval, and its
present value is a geometric sum.
"""

from dataclasses import dataclass

import numpy as np

from bms.domain.arrays import Floats
from bms.economics.lines import Line

# Work that falls at the very end of a life, or of the period, is not done.
_MOMENT_YR = 1e-9


@dataclass(frozen=True)
class Recurrence:
    """By [sample, life]: work at `first`, then at each `interval`, until `end`."""

    first: Floats
    interval: Floats
    end: Floats

    def count(self, until: Floats) -> Floats:
        return np.maximum(np.ceil((until - _MOMENT_YR - self.first) / self.interval), 0)

    def present_value(self, rate: Floats) -> Floats:
        """Of one unit for each occurrence, by sample."""
        force, count = np.maximum(np.log1p(rate), 1e-12)[:, None], self.count(self.end)
        series = np.expm1(-force * self.interval * count) / np.expm1(-force * self.interval)
        return (np.exp(-force * self.first) * series).sum(axis=1)

    def times(self) -> list[float]:
        """Of the first sample."""
        first, interval, count = (
            each[0] for each in np.broadcast_arrays(self.first, self.interval, self.count(self.end))
        )
        return [
            float(start + at * gap)
            for start, gap, n in zip(first, interval, count, strict=True)
            for at in range(int(n))
        ]


def on_cycle(cycle: Floats, period_yr: float) -> Recurrence:
    """From opening, whatever else is done."""
    return Recurrence(cycle[:, None], cycle[:, None], np.full((1, 1), period_yr))


@dataclass(frozen=True)
class Lives:
    """By [sample, life], when each begins and ends. Those beyond the period are empty."""

    start: Floats
    end: Floats

    @classmethod
    def of(cls, lengths: Floats, period_yr: float) -> "Lives":
        ends = np.minimum(np.cumsum(lengths, axis=1), period_yr)
        ends = np.column_stack([ends[:, (ends < period_yr).any(axis=0)], np.full(len(ends), period_yr)])
        return cls(np.column_stack([np.zeros(len(ends)), ends[:, :-1]]), ends)

    def replacements(self, period_yr: float) -> Recurrence:
        return Recurrence(self.end, np.full((1, 1), 2 * period_yr), np.full((1, 1), period_yr))

    def on_cycle(self, cycle: Floats) -> Recurrence:
        """Counted afresh from each replacement."""
        return Recurrence(self.start + cycle[:, None], cycle[:, None], self.end)

    def across(self, cycle: Floats) -> Recurrence:
        """A fixed cycle from opening, life by life."""
        return Recurrence((np.floor(self.start / cycle[:, None]) + 1) * cycle[:, None], cycle[:, None], self.end)

    def by_line(self, line: Line, fall: Floats) -> Recurrence:
        """Whenever the index reaches its limit."""
        room = line.intercept - line.limit
        return Recurrence(
            self.start + line.initiation_yr + room / fall[:, None], min(line.step, room) / fall[:, None], self.end
        )

    def index(self, years: Floats, line: Line, fall: Floats, work: Recurrence | None) -> Floats:
        """[sample, year]. No work lifts it above its value when new, and replacement restores that."""
        life = np.zeros((len(self.start), len(years)), dtype=np.int16)
        for start in self.start.T[1:]:
            life += years >= start[:, None] + _MOMENT_YR

        def of_life(values: Floats) -> Floats:
            return values if values.shape[1] == 1 else np.take_along_axis(values, life, axis=1)

        begun = of_life(self.start) + line.initiation_yr
        lost = fall[:, None] * np.maximum(years - begun, 0)
        if work:
            first, interval = of_life(work.first), work.interval
            done = Recurrence(first, interval, work.end).count(years)
            at_last = fall[:, None] * np.maximum(first + (done - 1) * interval - begun, 0)
            lost -= np.minimum(done * line.step, at_last)
        return line.intercept - lost
