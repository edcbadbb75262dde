"""The 13 families of lifetime distributions, and `Life`, which is one distribution of one family.

The first four are those of Lee and Lee (2016). The others are those that Anon. (n.d.), Table 5.1, also ranks.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import integrate

from bms.domain.arrays import Floats
from bms.lifetime.families import location_scale, positive
from bms.lifetime.families.base import Family

FAMILIES: dict[str, Family] = {
    family.name: family
    for family in (
        positive.Weibull(),
        location_scale.Lognormal(),
        positive.Exponential(),
        location_scale.Normal(),
        positive.Gamma(),
        location_scale.LogLogistic(),
        location_scale.Logistic(),
        positive.Nakagami(),
        positive.Rician(),
        location_scale.StudentT(),
        location_scale.SmallestExtremeValue(),
        positive.BirnbaumSaunders(),
        positive.InverseGaussian(),
    )
}


@dataclass(frozen=True)
class Life:
    """The distribution of a life: a key of `FAMILIES`, and its parameters by name. Ages are in years."""

    family: str
    parameters: dict[str, float]

    @property
    def _formulas(self) -> Family:
        return FAMILIES[self.family]

    @property
    def _values(self) -> Floats:
        return np.array([self.parameters[name] for name in self._formulas.parameter_names])

    @np.errstate(all="ignore")
    def log_survival(self, age: ArrayLike) -> Floats:
        """The logarithm of `survival`, which stays finite at ages that hardly any life reaches."""
        ages = np.array(age, dtype=float, ndmin=1)
        return self._formulas.log_survival(ages, self._values).reshape(np.shape(age))

    def survival(self, age: ArrayLike) -> Floats:
        """S(t), the share of lives that outlast `age`, also called the reliability. Lee and Lee (2016), eq. 1."""
        return np.exp(self.log_survival(age))

    @np.errstate(all="ignore")
    def hazard(self, age: ArrayLike) -> Floats:
        """The rate per year at which lives of this age end: f(t) / S(t). Lee and Lee (2016), eq. 5."""
        log_density = self._formulas.log_density(np.asarray(age, dtype=float), self._values)
        return np.exp(log_density - self.log_survival(age))

    @np.errstate(all="ignore")
    def quantile(self, share: float) -> float:
        """The age by which this share of lives have ended. A share of 0.1 gives the B10 life."""
        return float(self._formulas.quantile(share, self._values))

    @np.errstate(all="ignore")
    def mean(self) -> float:
        """The mean life in years, which may be infinite. Lee and Lee (2016), eq. 4."""
        mean, _ = self._formulas.moments(self._values)
        return float(mean)

    @np.errstate(all="ignore")
    def sd(self) -> float:
        """The standard deviation of the life in years, which may be infinite."""
        _, sd = self._formulas.moments(self._values)
        return float(sd)

    @np.errstate(all="ignore")
    def mean_residual(self, age: float) -> float:
        """The mean years left to the lives that reach `age`; zero at an age that none reaches.

            m(t) = (integral of S from t to infinity) / S(t)

        Anon. (n.d.), eq. 5.10.
        """
        if not np.isfinite(self.mean()):
            return np.inf
        # The integral runs over the logarithm of time, where a steep tail and a heavy one are both well resolved.
        further_yr = np.geomspace(1e-6, 1e9, 1201)
        log_surviving = np.minimum(self.log_survival(age + further_yr) - self.log_survival(age), 0)
        surviving = np.nan_to_num(np.exp(log_surviving))
        return float(integrate.trapezoid(surviving * further_yr, np.log(further_yr)))
