"""The chance that a bridge's damage index exceeds each level, at each ground acceleration."""

from collections.abc import Sequence

import numpy as np
from scipy import interpolate, special

from bms.domain.arrays import Floats
from bms.seismic.response import park_ang, respond
from bms.seismic.system import ditlevsen
from bms.settings.cases.seismic import Damage, Fragility, Pier, Study


def given_exceedance(fragility: Fragility, damage: Damage, pga_g: Floats, indices: Floats) -> Floats:
    """[acceleration, index]. The median acceleration is taken to be a power of the damage index."""
    power = np.log(fragility.collapse_median_g / fragility.beyond_repair_median_g) / np.log(
        damage.collapse / damage.beyond_repair
    )
    median = fragility.beyond_repair_median_g * (indices / damage.beyond_repair) ** power
    return special.ndtr(np.log(pga_g[:, None] / median) / fragility.dispersion)


def simulate_damage(case: Study, piers: Sequence[Pier], records: Floats, stripes: Floats) -> Floats:
    """The log of the damage index by [kind of pier, twin, intensity, history].

    Twins stand on the same ground, with partly shared strength and ductility, and show how alike piers fare. Every
    level gets the same draws, so that their differences are not noise.
    """
    rng, found = np.random.default_rng([case.motions.seed, 1]), []
    shared = np.sqrt(case.pier_correlation) * rng.standard_normal((2, 1, 1, records.shape[1]))
    for pier in piers:
        normal = shared + np.sqrt(1 - case.pier_correlation) * rng.standard_normal((2, 2, 1, records.shape[1]))
        sigma = np.sqrt(np.log1p(np.square([pier.strength_cov, pier.ductility_cov])))[:, None, None, None]
        factors = np.exp(sigma * normal - sigma**2 / 2)
        strength = pier.yield_g * factors[0]
        response = respond(pier, strength, records, stripes[:, None], case.motions.time_step_s)
        found.append(np.log(park_ang(pier, response, strength, pier.ductility * factors[1])))
    return np.array(found)


def simulated_exceedance(
    log_damage: Floats, counts: Sequence[int], stripes: Floats, pga_g: Floats, indices: Floats
) -> tuple[Floats, Floats]:
    """Ditlevsen's bounds by [acceleration, index], with each pier's damage lognormal at each intensity."""
    mean, sd = log_damage.mean(axis=(1, 3)), np.maximum(log_damage.std(axis=(1, 3)), 1e-6)
    standard = (log_damage - mean[:, None, :, None]) / sd[:, None, :, None]
    correlation = np.einsum("aih,bih->abi", standard[:, 0], standard[:, 1]) / log_damage.shape[3]
    correlation = (correlation + correlation.swapaxes(0, 1)) / 2
    mean, sd, correlation = (
        interpolate.make_interp_spline(np.log(stripes), each, k=1, axis=-1)(np.log(pga_g))[..., None]
        for each in (mean, sd, correlation)
    )
    low, high = ditlevsen((np.log(indices) - mean) / sd, correlation, counts)
    return np.maximum.accumulate(low), np.maximum.accumulate(high)
