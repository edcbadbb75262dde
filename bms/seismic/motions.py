"""Ground motions: filtered Gaussian noise whose strength and frequency change through the record."""

from collections.abc import Sequence

import numpy as np

from bms.domain.arrays import Floats
from bms.settings.cases.seismic import Motions

# The ground's frequency falls from the first of these multiples to the last, as slower waves arrive.
_DRIFT = (1.4, 1.0, 0.7)


def unit_records(motions: Motions, rng: np.random.Generator, given: Sequence[Floats] = ()) -> Floats:
    """[step, history], each with a peak of one. Given records are used in turn."""
    if given:
        steps = max(map(len, given))
        records = np.array([np.pad(each, (0, steps - len(each))) for each in given])[
            np.arange(motions.histories) % len(given)
        ].T
    else:
        records = _simulated(motions, rng)
    return records / np.abs(records).max(axis=0)


def _simulated(motions: Motions, rng: np.random.Generator) -> Floats:
    """One noise through Clough-Penzien filters at three frequencies, blended in turn, under a Jennings envelope."""
    steps = round(motions.duration_s / motions.time_step_s)
    share = np.linspace(0, 1, steps)
    noise = np.fft.rfft(rng.standard_normal((2 * steps, motions.histories)), axis=0)
    s = 2j * np.pi * np.fft.rfftfreq(2 * steps, motions.time_step_s)
    records = np.zeros((steps, motions.histories))
    for multiple, weights in zip(_DRIFT, np.eye(len(_DRIFT)), strict=True):
        ground, damping = 2 * np.pi * motions.ground_frequency_hz * multiple, motions.ground_damping
        soil = (2 * damping * ground * s + ground**2) / (s**2 + 2 * damping * ground * s + ground**2)
        # The second filter takes out the slow drift that no real ground has.
        gain = soil * s**2 / (s**2 + 2 * damping * 0.1 * ground * s + (0.1 * ground) ** 2)
        filtered = np.fft.irfft(noise * gain[:, None], axis=0)[:steps]
        records += np.interp(share, np.linspace(0, 1, len(_DRIFT)), weights)[:, None] * filtered / filtered.std()
    envelope = np.minimum((share / 0.1) ** 2, np.exp(-6 * np.maximum(share - 0.5, 0)))
    return records * envelope[:, None]
