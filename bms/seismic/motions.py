"""Ground motions: filtered Gaussian noise whose strength and frequency change through the record."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bms.domain.arrays import Floats
from bms.settings.cases.seismic import Motions

# The ground's frequency falls from the first of these multiples to the last, as slower waves arrive.
_FREQUENCY_MULTIPLES = (1.4, 1.0, 0.7)
# The frequency of the filter that takes out slow drift, as a share of the ground's.
_HIGH_PASS_SHARE = 0.1


def unit_records(motions: Motions, rng: np.random.Generator, given: Sequence[Floats] = ()) -> Floats:
    """Ground accelerations by [time step, history], each history scaled to a peak of one.

    given: the user's records, in any unit. They are used in turn, and short ones are padded with zeros. Without
    them, the records are simulated.
    """
    if given:
        steps = max(map(len, given))
        padded = np.array([np.pad(record, (0, steps - len(record))) for record in given])
        records = padded[np.arange(motions.histories) % len(given)].T
    else:
        records = _simulated(motions, rng)
    return records / np.abs(records).max(axis=0)


def _simulated(motions: Motions, rng: np.random.Generator) -> Floats:
    """One noise through Clough-Penzien filters at three frequencies, blended in turn, under a Jennings envelope."""
    steps = round(motions.duration_s / motions.time_step_s)
    elapsed_share = np.linspace(0, 1, steps)
    # Twice the length is drawn, so that the filters' wrap-around does not join the record's end to its start.
    noise = np.fft.rfft(rng.standard_normal((2 * steps, motions.histories)), axis=0)
    frequencies_hz = np.fft.rfftfreq(2 * steps, motions.time_step_s)

    records = np.zeros((steps, motions.histories))
    filters = len(_FREQUENCY_MULTIPLES)
    for multiple, weight_at_knots in zip(_FREQUENCY_MULTIPLES, np.eye(filters), strict=True):
        gain = _clough_penzien(
            frequencies_hz, 2 * np.pi * motions.ground_frequency_hz * multiple, motions.ground_damping
        )
        filtered = np.fft.irfft(noise * gain[:, None], axis=0)[:steps]
        weight = np.interp(elapsed_share, np.linspace(0, 1, filters), weight_at_knots)
        records += weight[:, None] * filtered / filtered.std()

    build_up = (elapsed_share / 0.1) ** 2
    decay = np.exp(-6 * np.maximum(elapsed_share - 0.5, 0))
    return records * np.minimum(build_up, decay)[:, None]


def _clough_penzien(frequencies_hz: NDArray[np.floating], omega: float, zeta: float) -> NDArray[np.complex128]:
    """The complex gain of ground with circular frequency omega and damping ratio zeta, at s = 2 pi i frequency."""
    s = 2j * np.pi * frequencies_hz
    soil = (2 * zeta * omega * s + omega**2) / (s**2 + 2 * zeta * omega * s + omega**2)
    return soil * s**2 / (s**2 + 2 * zeta * _HIGH_PASS_SHARE * omega * s + (_HIGH_PASS_SHARE * omega) ** 2)
