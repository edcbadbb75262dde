"""Members that wear together: one winter, one flood or one inspector lowers several grades of a bridge at once."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import optimize

from bms.domain.arrays import Floats

_MOST_CORRELATION = 0.8
# The doubt about the default correlation.
_PRIOR_SD = 0.1


def exponent_of(correlation: Floats | float) -> Floats:
    """The exponent a of Gumbel's copula, by which the members of a bridge are joined.

        P(no member passes its limit) = exp(-(sum over members of H^a)^(1 / a)),   H = -ln P(this member does not)

    The `correlation` is that of two members' falls while falls are rare: 2 - 2^(1 / a). At 0 the members are
    independent. If falls come in shocks that strike several members, it is the same over any span of time.
    """
    return 1 / np.log2(2 - np.asarray(correlation))


def fit_correlation(passages: pd.DataFrame, fell: pd.Series, chance_of_fall: Floats, default: float) -> float:
    """The most probable correlation, given in which spans no member `fell`, under a normal prior about the `default`.

    passages: the columns of `Passages`, without major work. chance_of_fall: that of each, for the member alone.
    """
    several = passages.duplicated("span", keep=False).to_numpy()
    if not several.any():
        return default
    passages = passages[several]
    span = pd.factorize(passages["span"])[0]
    weight = np.bincount(span, passages["weight"]) / np.bincount(span)
    any_fell = np.bincount(span, fell[several]) > 0
    log_hazard = np.log(-np.log1p(-chance_of_fall[several].clip(1e-6, 1 - 1e-6)))

    def loss(correlation: float) -> float:
        exponent = exponent_of(correlation)
        hazard = np.bincount(span, np.exp(exponent * log_hazard)) ** (1 / exponent)
        log_likelihood = weight @ np.where(any_fell, np.log(-np.expm1(-hazard)), -hazard)
        return float(0.5 * ((correlation - default) / _PRIOR_SD) ** 2 - log_likelihood)

    return float(optimize.minimize_scalar(loss, bounds=(0, _MOST_CORRELATION), options={"xatol": 0.005}).x)


def joined_chances(chances: Sequence[Floats], correlation: float) -> Floats:
    """The chance [..., joint step] of each combination of steps, from the chances [..., step] of each member.

    The last member's step changes fastest. Each member keeps its own chances; `exponent_of` says how they are joined.
    """
    exponent = exponent_of(correlation)
    count = len(chances)
    powers = np.zeros(())
    for place, own in enumerate(chances):
        hazard = np.abs(np.log(own.cumsum(axis=-1).clip(1e-300, 1)))
        powers = powers + np.expand_dims(hazard**exponent, [axis - count for axis in range(count) if axis != place])
    joint = np.exp(-(powers ** (1 / exponent)))
    for axis in range(-count, 0):
        joint = np.diff(joint, axis=axis, prepend=0)
    return joint.reshape(*joint.shape[:-count], -1).clip(0)
