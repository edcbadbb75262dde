"""A pier as one oscillator with trilinear hysteresis. All histories are stepped together."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bms.domain.arrays import Floats
from bms.settings.cases.seismic import Pier

GRAVITY = 9.80665
_STEPS_PER_PERIOD = 100


@dataclass(frozen=True)
class Response:
    """Per unit of mass: the peak displacement in metres, and the energy that hysteresis took."""

    peak_m: Floats
    energy: Floats


def yield_displacement(pier: Pier, yield_g: Floats) -> Floats:
    return yield_g * GRAVITY / (pier.yield_stiffness_share * (2 * np.pi / pier.period_s) ** 2)


def respond(pier: Pier, yield_g: Floats, records: Floats, pga_g: Floats, time_step_s: float) -> Response:
    """`records` is [step, history] with peaks of one. `yield_g` and `pga_g` broadcast, with history as the last axis.

    The hysteresis is two elastic-plastic springs and an elastic one in parallel, stepped by central differences.
    """
    omega, parts = 2 * np.pi / pier.period_s, int(np.ceil(time_step_s * _STEPS_PER_PERIOD / pier.period_s))
    dt, shape = time_step_s / parts, np.broadcast_shapes(yield_g.shape, pga_g.shape, records.shape[1:])
    stiffness = omega**2 * np.array([1 - pier.cracked_share, pier.cracked_share - pier.hardening_share])
    slips_at = [pier.cracking_share * yield_g * GRAVITY / omega**2, yield_displacement(pier, yield_g)]
    limits = [(-np.broadcast_to(each, shape), np.broadcast_to(each, shape).copy()) for each in slips_at]
    drag = pier.damping * omega * dt
    keep, push = (1 - drag) / (1 + drag), dt**2 / (1 + drag)
    place, move, peak, trial = (np.zeros(shape) for _ in range(4))
    stretch, slipped, scale = np.zeros((2, *shape)), np.zeros((2, *shape)), push * pga_g * GRAVITY
    for before, after in pairwise(records):
        for part in range(parts):
            move *= keep
            move -= scale * (before + (after - before) * (part / parts))
            move -= push * omega**2 * pier.hardening_share * place
            for spring in range(2):
                move -= push * stiffness[spring] * stretch[spring]
            place += move
            np.maximum(peak, np.abs(place), out=peak)
            for spring, (low, high) in enumerate(limits):
                np.add(stretch[spring], move, out=trial)
                np.minimum(np.maximum(trial, low), high, out=stretch[spring])
                slipped[spring] += np.abs(trial - stretch[spring])
    return Response(peak, stiffness[0] * slips_at[0] * slipped[0] + stiffness[1] * slips_at[1] * slipped[1])


def park_ang(pier: Pier, response: Response, yield_g: Floats, ductility: Floats) -> Floats:
    """D = d_max / d_u + b E_h / (Q_y d_u)"""
    ultimate = ductility * yield_displacement(pier, yield_g)
    return (response.peak_m + pier.energy_factor * response.energy / (yield_g * GRAVITY)) / ultimate
