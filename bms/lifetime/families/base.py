"""What every family of lifetime distributions provides."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from scipy import optimize

from bms.domain.arrays import Floats

_LOG_SQRT_2PI = 0.5 * np.log(2 * np.pi)


def log_normal_density(z: Floats) -> Floats:
    """The logarithm of the standard normal density: ln phi(z) = -z^2 / 2 - ln sqrt(2 pi)."""
    return -0.5 * z**2 - _LOG_SQRT_2PI


class LimitingCase(NamedTuple):
    """A parameter whose best value may be zero or infinite, and the finite value that then stands for it."""

    parameter: str
    value: float


class Family(ABC):
    """A family of distributions of a life, with density f(t) and survival function S(t) at age t.

    Every method takes ages in years, and `parameters` in the order of `parameter_names`. Densities and survival are
    given as logarithms, so that far tails stay finite. Phi and phi are the standard normal distribution and density.
    """

    name: str
    parameter_names: tuple[str, ...]
    # The parameters that may be negative. The fit searches the logarithm of all others.
    signed: tuple[str, ...] = ()
    limiting_case: LimitingCase | None = None

    @abstractmethod
    def log_density(self, age: Floats, parameters: Floats) -> Floats:
        """The logarithm of f(t), the density of ends per year."""

    @abstractmethod
    def log_survival(self, age: Floats, parameters: Floats) -> Floats:
        """The logarithm of S(t), the share of lives that outlast each age."""

    @abstractmethod
    def moments(self, parameters: Floats) -> tuple[float, float]:
        """The mean and the standard deviation in years, either of which may be infinite."""

    @abstractmethod
    def first_guess(self, mean: float, cov: float) -> tuple[float, ...]:
        """Parameters with roughly this mean, in years, and this coefficient of variation. A fit starts from them."""

    def quantile(self, share: float, parameters: Floats) -> float:
        """The age t at which S(t) = 1 - share, by root finding; NaN if it is too far from the mean to be found."""

        def excess(log_age: float) -> float:
            log_survival = float(self.log_survival(np.exp([log_age]), parameters)[0])
            return max(log_survival, -1e3) - np.log1p(-share)

        mean, _ = self.moments(parameters)
        youngest = np.log(mean) - 40
        oldest = np.log(mean) + 12
        if excess(youngest) > 0 > excess(oldest):
            return np.exp(optimize.brentq(excess, youngest, oldest, xtol=1e-13))
        return np.nan
