"""Families in which the life, or its logarithm, is mu + sigma Z for a standard variable Z."""

import numpy as np
from scipy import special

from bms.domain.arrays import Floats
from bms.lifetime.families.base import Family, LimitingCase, log_normal_density


class LocationScale(Family):
    """A life of mu + sigma Z years. Below, z = (t - mu) / sigma.

    As in the literature, it is not truncated at zero. A fit that puts a tenth of lives below zero is ranked last.
    """

    parameter_names: tuple[str, ...] = ("mu", "sigma")
    # The mean and the standard deviation of Z.
    standard_mean = 0.0
    standard_sd = 1.0

    def moments(self, parameters: Floats) -> tuple[float, float]:
        """The mean mu + sigma E[Z], and the standard deviation sigma sd[Z]."""
        mu, sigma = parameters
        return mu + self.standard_mean * sigma, self.standard_sd * sigma

    def first_guess(self, mean: float, cov: float) -> tuple[float, ...]:
        """Match both moments, with a coefficient of variation of at most one."""
        sigma = mean * min(cov, 1) / self.standard_sd
        return mean - self.standard_mean * sigma, sigma


class Normal(LocationScale):
    """The normal distribution."""

    name = "normal"

    def log_density(self, age: Floats, parameters: Floats) -> Floats:
        """The logarithm of f = phi(z) / sigma."""
        mu, sigma = parameters
        return log_normal_density((age - mu) / sigma) - np.log(sigma)

    def log_survival(self, age: Floats, parameters: Floats) -> Floats:
        """The logarithm of S = Phi(-z)."""
        mu, sigma = parameters
        return special.log_ndtr((mu - age) / sigma)

    def quantile(self, share: float, parameters: Floats) -> float:
        """The age mu + sigma Phi^-1(share)."""
        mu, sigma = parameters
        return mu + sigma * special.ndtri(share)


class Logistic(LocationScale):
    """The logistic distribution."""

    name = "logistic"
    standard_sd = np.pi / np.sqrt(3)

    def log_density(self, age: Floats, parameters: Floats) -> Floats:
        """The logarithm of f = exp(z) S^2 / sigma."""
        mu, sigma = parameters
        return (age - mu) / sigma + 2 * self.log_survival(age, parameters) - np.log(sigma)

    def log_survival(self, age: Floats, parameters: Floats) -> Floats:
        """The logarithm of S = 1 / (1 + exp(z))."""
        mu, sigma = parameters
        return special.log_expit((mu - age) / sigma)

    def quantile(self, share: float, parameters: Floats) -> float:
        """The age mu + sigma ln(share / (1 - share))."""
        mu, sigma = parameters
        return mu + sigma * special.logit(share)


class SmallestExtremeValue(LocationScale):
    """The Gumbel distribution of minima."""

    name = "smallest_extreme_value"
    standard_mean = -np.euler_gamma
    standard_sd = np.pi / np.sqrt(6)

    def log_density(self, age: Floats, parameters: Floats) -> Floats:
        """The logarithm of f = exp(z) S / sigma."""
        mu, sigma = parameters
        return (age - mu) / sigma + self.log_survival(age, parameters) - np.log(sigma)

    def log_survival(self, age: Floats, parameters: Floats) -> Floats:
        """The logarithm of S = exp(-exp(z))."""
        mu, sigma = parameters
        return -np.exp((age - mu) / sigma)

    def quantile(self, share: float, parameters: Floats) -> float:
        """The age mu + sigma ln(-ln(1 - share))."""
        mu, sigma = parameters
        return mu + sigma * np.log(-np.log1p(-share))


class StudentT(LocationScale):
    """Student's t with nu degrees of freedom and distribution function T. As nu grows, it becomes the normal."""

    name = "t_location_scale"
    parameter_names = ("mu", "sigma", "nu")
    limiting_case = LimitingCase("nu", 1e6)

    def log_density(self, age: Floats, parameters: Floats) -> Floats:
        """The logarithm of f = (1 + z^2 / nu)^(-(nu + 1) / 2) / (sigma sqrt(nu) Beta(nu / 2, 1 / 2))."""
        mu, sigma, nu = parameters
        constant = -special.betaln(nu / 2, 0.5) - np.log(sigma) - np.log(nu) / 2
        return constant - (nu + 1) / 2 * np.log1p(((age - mu) / sigma) ** 2 / nu)

    def log_survival(self, age: Floats, parameters: Floats) -> Floats:
        """The logarithm of S = T(-z), from whichever tail is smaller."""
        mu, sigma, nu = parameters
        tail = special.stdtr(nu, -np.abs(age - mu) / sigma)
        return np.where(age < mu, np.log1p(-tail), np.log(tail))

    def quantile(self, share: float, parameters: Floats) -> float:
        """The age mu + sigma T^-1(share)."""
        mu, sigma, nu = parameters
        return mu + sigma * special.stdtrit(nu, share)

    def moments(self, parameters: Floats) -> tuple[float, float]:
        """The mean mu if nu > 1, and the standard deviation sigma sqrt(nu / (nu - 2)) if nu > 2."""
        mu, sigma, nu = parameters
        mean = mu if nu > 1 else np.inf
        sd = sigma * np.sqrt(nu / (nu - 2)) if nu > 2 else np.inf
        return mean, sd

    def first_guess(self, mean: float, cov: float) -> tuple[float, ...]:
        """The normal's parameters, with ten degrees of freedom."""
        return *super().first_guess(mean, cov), 10.0


class LogLocationScale(Family):
    """A life whose logarithm follows the family `of_log_age`, with density g and survival function G."""

    parameter_names = ("mu", "sigma")
    signed = ("mu",)
    of_log_age: LocationScale

    def log_density(self, age: Floats, parameters: Floats) -> Floats:
        """The logarithm of f = g(ln t) / t."""
        return np.where(age > 0, self.of_log_age.log_density(np.log(age), parameters) - np.log(age), -np.inf)

    def log_survival(self, age: Floats, parameters: Floats) -> Floats:
        """The logarithm of S = G(ln t)."""
        return self.of_log_age.log_survival(np.log(age), parameters)

    def quantile(self, share: float, parameters: Floats) -> float:
        """The exponential of the same quantile of the logarithm."""
        return np.exp(self.of_log_age.quantile(share, parameters))

    def first_guess(self, mean: float, cov: float) -> tuple[float, ...]:
        """Give the logarithm the mean and variance that it has in a lognormal life."""
        log_variance = np.log1p(cov**2)
        return np.log(mean) - log_variance / 2, np.sqrt(log_variance) / self.of_log_age.standard_sd


class Lognormal(LogLocationScale):
    """The lognormal distribution. Lee and Lee (2016), eqs. 12 to 16."""

    name = "lognormal"
    of_log_age = Normal()

    def moments(self, parameters: Floats) -> tuple[float, float]:
        """The mean exp(mu + sigma^2 / 2), and the standard deviation mean sqrt(exp(sigma^2) - 1)."""
        mu, sigma = parameters
        mean = np.exp(mu + sigma**2 / 2)
        return mean, mean * np.sqrt(np.expm1(sigma**2))


class LogLogistic(LogLocationScale):
    """The log-logistic distribution."""

    name = "loglogistic"
    of_log_age = Logistic()

    def moments(self, parameters: Floats) -> tuple[float, float]:
        """From E[t^k] = exp(k mu) pi k sigma / sin(pi k sigma), which is finite only for k sigma < 1."""
        mu, sigma = parameters
        mean = np.exp(mu) / np.sinc(sigma) if sigma < 1 else np.inf
        sd = np.sqrt(np.exp(2 * mu) / np.sinc(2 * sigma) - mean**2) if sigma < 0.5 else np.inf
        return mean, sd
