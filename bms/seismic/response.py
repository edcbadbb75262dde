"""A pier as one oscillator with trilinear hysteresis. All histories are stepped together."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bms.domain.arrays import Floats
from bms.settings.cases.seismic import Pier

# In m/s².
GRAVITY = 9.80665
_STEPS_PER_PERIOD = 100


@dataclass(frozen=True)
class Response:
    """The peak displacement in metres, and the energy that hysteresis absorbed, in joules per kilogram."""

    peak_m: Floats
    energy: Floats


class _Spring:
    """An elastic-plastic spring for each history. Its stiffness is per unit of mass, in 1/s²."""

    def __init__(self, stiffness: float, elastic_limit_m: Floats, shape: tuple[int, ...]) -> None:
        self.stiffness = stiffness
        self.stretch_m = np.zeros(shape)
        self._slip_m = np.zeros(shape)
        # Whole arrays, and room to work in, keep the innermost loop from broadcasting and allocating.
        self._longest_m = np.broadcast_to(elastic_limit_m, shape).copy()
        self._shortest_m = -self._longest_m
        self._if_elastic_m = np.zeros(shape)

    def move(self, increment_m: Floats) -> None:
        np.add(self.stretch_m, increment_m, out=self._if_elastic_m)
        np.minimum(np.maximum(self._if_elastic_m, self._shortest_m), self._longest_m, out=self.stretch_m)
        self._slip_m += np.abs(self._if_elastic_m - self.stretch_m)

    def absorbed_energy(self) -> Floats:
        return self.stiffness * self._longest_m * self._slip_m


def yield_displacement(pier: Pier, yield_g: Floats) -> Floats:
    """The displacement in metres at which the pier yields: its yield force over its secant stiffness.

    yield_g: the yield force over the weight carried.
    """
    return yield_g * GRAVITY / (pier.yield_stiffness_share * (2 * np.pi / pier.period_s) ** 2)


def respond(pier: Pier, yield_g: Floats, records: Floats, pga_g: Floats, time_step_s: float) -> Response:
    """The response of a pier to ground motions, by central differences with at least 100 steps in a period.

        u'' + 2 damping omega u' + F(u) = -ground acceleration,    omega = 2 pi / period

    u is the displacement, and F the force per unit of mass of three springs in parallel. One slips when the pier
    cracks, one slips when it yields, and one stays elastic.

    records: accelerations by [time step, history], with peaks of one.
    yield_g, pga_g: the yield force over the weight, and the peak ground acceleration. They broadcast against each
    other, with the history as the last axis.
    """
    omega = 2 * np.pi / pier.period_s
    substeps = int(np.ceil(time_step_s * _STEPS_PER_PERIOD / pier.period_s))
    substep_s = time_step_s / substeps
    shape = np.broadcast_shapes(yield_g.shape, pga_g.shape, records.shape[1:])

    cracking_m = pier.cracking_share * yield_g * GRAVITY / omega**2
    cracking = _Spring(omega**2 * (1 - pier.cracked_share), cracking_m, shape)
    yielding = _Spring(omega**2 * (pier.cracked_share - pier.hardening_share), yield_displacement(pier, yield_g), shape)

    # Each substep's increment is `carried_over` times the last one, plus `per_acceleration` times the net force.
    damping_per_substep = pier.damping * omega * substep_s
    carried_over = (1 - damping_per_substep) / (1 + damping_per_substep)
    per_acceleration = substep_s**2 / (1 + damping_per_substep)
    per_unit_record = per_acceleration * pga_g * GRAVITY

    displacement_m = np.zeros(shape)
    increment_m = np.zeros(shape)
    peak_m = np.zeros(shape)
    for before, after in pairwise(records):
        for substep in range(substeps):
            increment_m *= carried_over
            increment_m -= per_unit_record * (before + (after - before) * (substep / substeps))
            increment_m -= per_acceleration * omega**2 * pier.hardening_share * displacement_m
            increment_m -= per_acceleration * cracking.stiffness * cracking.stretch_m
            increment_m -= per_acceleration * yielding.stiffness * yielding.stretch_m
            displacement_m += increment_m
            np.maximum(peak_m, np.abs(displacement_m), out=peak_m)
            cracking.move(increment_m)
            yielding.move(increment_m)
    return Response(peak_m, cracking.absorbed_energy() + yielding.absorbed_energy())


def park_ang(pier: Pier, response: Response, yield_g: Floats, ductility: Floats) -> Floats:
    """The Park-Ang damage index, which Cho et al. (n.d.) use to measure damage. It has no unit.

        D = d_max / d_u + b E_h / (Q_y d_u)

    d_max is the peak displacement, E_h the energy absorbed, Q_y the yield force and b the pier's `energy_factor`.
    The ultimate displacement d_u is `ductility` times that at yield.
    """
    ultimate_m = ductility * yield_displacement(pier, yield_g)
    return (response.peak_m + pier.energy_factor * response.energy / (yield_g * GRAVITY)) / ultimate_m
