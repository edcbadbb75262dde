"""The chance that a bridge's damage index exceeds each level, at each ground acceleration."""

from collections.abc import Sequence

import numpy as np
from scipy import interpolate, special

from bms.domain.arrays import Floats
from bms.seismic.response import park_ang, respond
from bms.seismic.system import ditlevsen
from bms.settings.cases.seismic import Damage, Fragility, Pier, Study


def given_exceedance(fragility: Fragility, damage: Damage, pga_g: Floats, damage_indices: Floats) -> Floats:
    """The chance of exceeding each damage index, by [acceleration, index], from the user's fragility curves.

        P = Phi(ln(pga / median) / dispersion)

    The median acceleration is taken to be a power of the damage index, through the two medians that are given.
    """
    median_ratio = fragility.collapse_median_g / fragility.beyond_repair_median_g
    power = np.log(median_ratio) / np.log(damage.collapse / damage.beyond_repair)
    median_g = fragility.beyond_repair_median_g * (damage_indices / damage.beyond_repair) ** power
    return special.ndtr(np.log(pga_g[:, None] / median_g) / fragility.dispersion)


def simulate_damage(case: Study, piers: Sequence[Pier], records: Floats, intensities_g: Floats) -> Floats:
    """The logarithm of the Park-Ang damage index, by [kind of pier, twin, intensity, history].

    Each kind is simulated as two twins. They stand on the same ground, and their lognormal strengths and ductilities
    are correlated, so they show how alike two piers fare. Every level gets the same random draws, so that the
    differences between levels are not noise.

    records: accelerations by [time step, history], with peaks of one. Each is scaled to each of `intensities_g`.
    """
    rng = np.random.default_rng([case.motions.seed, 1])
    histories = records.shape[1]
    # Draws are by [strength or ductility, twin, intensity, history].
    shared = np.sqrt(case.pier_correlation) * rng.standard_normal((2, 1, 1, histories))
    log_damage = []
    for pier in piers:
        own = np.sqrt(1 - case.pier_correlation) * rng.standard_normal((2, 2, 1, histories))
        sigma = np.sqrt(np.log1p(np.square([pier.strength_cov, pier.ductility_cov])))[:, None, None, None]
        strength_factor, ductility_factor = np.exp(sigma * (shared + own) - sigma**2 / 2)
        yield_g = pier.yield_g * strength_factor
        response = respond(pier, yield_g, records, intensities_g[:, None], case.motions.time_step_s)
        log_damage.append(np.log(park_ang(pier, response, yield_g, pier.ductility * ductility_factor)))
    return np.array(log_damage)


def simulated_exceedance(
    log_damage: Floats, counts: Sequence[int], intensities_g: Floats, pga_g: Floats, damage_indices: Floats
) -> tuple[Floats, Floats]:
    """Ditlevsen's bounds on the chance that any pier exceeds each damage index, by [acceleration, index].

    A pier's damage is taken as lognormal at each simulated intensity. Its moments, and the correlation between
    piers, are interpolated to `pga_g` linearly in the logarithm of the acceleration.

    log_damage: the result of `simulate_damage`. counts: the number of piers of each kind.
    """
    mean = log_damage.mean(axis=(1, 3))
    sd = np.maximum(log_damage.std(axis=(1, 3)), 1e-6)
    standardised = (log_damage - mean[:, None, :, None]) / sd[:, None, :, None]
    # By [kind, kind, intensity], between the first twin of one kind and the second twin of the other.
    correlation = np.einsum("aih,bih->abi", standardised[:, 0], standardised[:, 1]) / log_damage.shape[3]
    correlation = (correlation + correlation.swapaxes(0, 1)) / 2

    def at_accelerations(by_intensity: Floats) -> Floats:
        line = interpolate.make_interp_spline(np.log(intensities_g), by_intensity, k=1, axis=-1)
        return line(np.log(pga_g))[..., None]

    beta = (np.log(damage_indices) - at_accelerations(mean)) / at_accelerations(sd)
    low, high = ditlevsen(beta, at_accelerations(correlation), counts)
    # A stronger earthquake is never less likely to do damage.
    return np.maximum.accumulate(low), np.maximum.accumulate(high)
