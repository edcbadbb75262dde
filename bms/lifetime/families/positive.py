"""The families of positive lives that are not of the location-scale kind."""

import numpy as np
from scipy import special, stats

from bms.domain.arrays import Floats
from bms.lifetime.families.base import Family, LimitingCase, log_normal_density


class Weibull(Family):
    """The Weibull distribution, with its `scale` in years. Lee and Lee (2016), eqs. 17 to 20."""

    name = "weibull"
    parameter_names = ("shape", "scale")

    def log_density(self, age: Floats, parameters: Floats) -> Floats:
        """The logarithm of f = (shape / scale) (t / scale)^(shape - 1) S."""
        shape, scale = parameters
        return np.log(shape / scale) + special.xlogy(shape - 1, age / scale) + self.log_survival(age, parameters)

    def log_survival(self, age: Floats, parameters: Floats) -> Floats:
        """The logarithm of S = exp(-(t / scale)^shape)."""
        shape, scale = parameters
        return -((age / scale) ** shape)

    def quantile(self, share: float, parameters: Floats) -> float:
        """The age scale (-ln(1 - share))^(1 / shape)."""
        shape, scale = parameters
        return scale * (-np.log1p(-share)) ** (1 / shape)

    def moments(self, parameters: Floats) -> tuple[float, float]:
        """From E[t^k] = scale^k Gamma(1 + k / shape)."""
        shape, scale = parameters
        first, second = special.gamma(1 + np.array([1, 2]) / shape)
        return scale * first, scale * np.sqrt(second - first**2)

    def first_guess(self, mean: float, cov: float) -> tuple[float, ...]:
        """From the approximation shape = cov^-1.086."""
        return cov**-1.086, mean / special.gamma(1 + cov**1.086)


class Exponential(Family):
    """The distribution of a life that does not age: its hazard is 1 / scale per year at every age."""

    name = "exponential"
    parameter_names = ("scale",)

    def log_density(self, age: Floats, parameters: Floats) -> Floats:
        """The logarithm of f = S / scale."""
        (scale,) = parameters
        return -np.log(scale) - age / scale

    def log_survival(self, age: Floats, parameters: Floats) -> Floats:
        """The logarithm of S = exp(-t / scale)."""
        (scale,) = parameters
        return -age / scale

    def quantile(self, share: float, parameters: Floats) -> float:
        """The age -scale ln(1 - share)."""
        (scale,) = parameters
        return -scale * np.log1p(-share)

    def moments(self, parameters: Floats) -> tuple[float, float]:
        """The mean and the standard deviation both equal the scale."""
        (scale,) = parameters
        return scale, scale

    def first_guess(self, mean: float, cov: float) -> tuple[float, ...]:
        """Match the mean."""
        return (mean,)


def _log_upper_gamma(shape: float, x: Floats) -> Floats:
    """The logarithm of Q(shape, x), the regularised upper incomplete gamma function.

    It is taken from whichever tail is small, and from the asymptote where Q underflows.
    """
    log_upper = np.empty_like(x)
    below_mean = x < shape
    log_upper[below_mean] = np.log1p(-special.gammainc(shape, x[below_mean]))
    tail = x[~below_mean]
    asymptote = shape * np.log(tail) - tail - special.gammaln(shape) - np.log(tail - shape + 1)
    log_upper[~below_mean] = np.where(asymptote < -650, asymptote, np.log(special.gammaincc(shape, tail)))
    return log_upper


class Gamma(Family):
    """The gamma distribution, with its `scale` in years. Q is the regularised upper incomplete gamma function."""

    name = "gamma"
    parameter_names = ("shape", "scale")

    def log_density(self, age: Floats, parameters: Floats) -> Floats:
        """The logarithm of f = (t / scale)^(shape - 1) exp(-t / scale) / (Gamma(shape) scale)."""
        shape, scale = parameters
        return special.xlogy(shape - 1, age / scale) - age / scale - special.gammaln(shape) - np.log(scale)

    def log_survival(self, age: Floats, parameters: Floats) -> Floats:
        """The logarithm of S = Q(shape, t / scale)."""
        shape, scale = parameters
        return _log_upper_gamma(shape, age / scale)

    def quantile(self, share: float, parameters: Floats) -> float:
        """The age t at which Q(shape, t / scale) = 1 - share."""
        shape, scale = parameters
        return scale * special.gammaincinv(shape, share)

    def moments(self, parameters: Floats) -> tuple[float, float]:
        """The mean shape scale, and the standard deviation sqrt(shape) scale."""
        shape, scale = parameters
        return shape * scale, np.sqrt(shape) * scale

    def first_guess(self, mean: float, cov: float) -> tuple[float, ...]:
        """Match both moments."""
        return cov**-2, mean * cov**2


class Nakagami(Family):
    """A life whose square follows a gamma distribution with shape `mu` and mean `omega`, in years squared."""

    name = "nakagami"
    parameter_names = ("mu", "omega")

    def log_density(self, age: Floats, parameters: Floats) -> Floats:
        """The logarithm of f = 2 (mu / omega)^mu t^(2 mu - 1) exp(-mu t^2 / omega) / Gamma(mu)."""
        mu, omega = parameters
        constant = np.log(2) + mu * np.log(mu / omega) - special.gammaln(mu)
        return constant + special.xlogy(2 * mu - 1, age) - mu * age**2 / omega

    def log_survival(self, age: Floats, parameters: Floats) -> Floats:
        """The logarithm of S = Q(mu, mu t^2 / omega), with Q as for the gamma."""
        mu, omega = parameters
        return _log_upper_gamma(mu, mu * age**2 / omega)

    def quantile(self, share: float, parameters: Floats) -> float:
        """The square root of the gamma's quantile."""
        mu, omega = parameters
        return np.sqrt(omega / mu * special.gammaincinv(mu, share))

    def moments(self, parameters: Floats) -> tuple[float, float]:
        """From E[t] = sqrt(omega / mu) Gamma(mu + 1/2) / Gamma(mu) and E[t^2] = omega."""
        mu, omega = parameters
        mean = special.poch(mu, 0.5) * np.sqrt(omega / mu)
        return mean, np.sqrt(omega - mean**2)

    def first_guess(self, mean: float, cov: float) -> tuple[float, ...]:
        """Match E[t^2], with mu near 1 / (4 cov^2)."""
        return 0.1 + 0.25 / cov**2, mean**2 * (1 + cov**2)


class Rician(Family):
    """The Rice distribution, with `s` and `sigma` in years. As s falls to zero, it becomes the Rayleigh.

    I0 and I1 are the modified Bessel functions of the first kind.
    """

    name = "rician"
    parameter_names = ("s", "sigma")
    limiting_case = LimitingCase("s", 1e-3)

    def log_density(self, age: Floats, parameters: Floats) -> Floats:
        """The logarithm of f = (t / sigma^2) exp(-(t^2 + s^2) / (2 sigma^2)) I0(t s / sigma^2)."""
        s, sigma = parameters
        return np.log(age / sigma**2 * special.i0e(age * s / sigma**2)) - 0.5 * ((age - s) / sigma) ** 2

    def log_survival(self, age: Floats, parameters: Floats) -> Floats:
        """The logarithm of S = Q1(a, b), Marcum's Q function of a = s / sigma and b = t / sigma."""
        s, sigma = parameters
        a = s / sigma
        b = age / sigma
        # Q1 is slow or underflows far from the origin, where its asymptotes are close.
        if a > 300:
            return np.minimum(special.log_ndtr(np.hypot(a, 1) - b), 0)
        young = b < a + 1
        far = b > a + 25
        between = ~young & ~far
        log_survival = np.zeros_like(b)
        log_survival[young] = np.log1p(-special.chndtr(b[young] ** 2, 2, a**2))
        log_survival[far] = np.log(b[far] / (b[far] - a) * special.i0e(a * b[far])) - 0.5 * (b[far] - a) ** 2
        log_survival[between] = np.log(stats.ncx2.sf(b[between] ** 2, 2, a**2))
        return log_survival

    def moments(self, parameters: Floats) -> tuple[float, float]:
        """From the first two moments about zero, with x = s^2 / (4 sigma^2).

        E[t] = sigma sqrt(pi / 2) exp(-x) ((1 + 2 x) I0(x) + 2 x I1(x)),    E[t^2] = 2 sigma^2 + s^2
        """
        s, sigma = parameters
        x = (s / sigma) ** 2 / 4
        mean = sigma * np.sqrt(np.pi / 2) * ((1 + 2 * x) * special.i0e(x) + 2 * x * special.i1e(x))
        return mean, np.sqrt(2 * sigma**2 + s**2 - mean**2)

    def first_guess(self, mean: float, cov: float) -> tuple[float, ...]:
        """Near the normal with these moments, but kept away from the Rayleigh."""
        return mean * np.sqrt(max(1 - 2 * cov**2, 0.25)), mean * min(1.1 * cov, 0.8)


class BirnbaumSaunders(Family):
    """The fatigue-life distribution, with its `scale` in years. Below, root = sqrt(t / scale)."""

    name = "birnbaum_saunders"
    parameter_names = ("shape", "scale")

    def log_density(self, age: Floats, parameters: Floats) -> Floats:
        """The logarithm of f = phi((root - 1 / root) / shape) (root + 1 / root) / (2 shape t)."""
        shape, scale = parameters
        root = np.sqrt(age / scale)
        log_density = log_normal_density((root - 1 / root) / shape) + np.log((root + 1 / root) / (2 * shape * age))
        return np.where(age > 0, log_density, -np.inf)

    def log_survival(self, age: Floats, parameters: Floats) -> Floats:
        """The logarithm of S = Phi((1 / root - root) / shape)."""
        shape, scale = parameters
        root = np.sqrt(age / scale)
        return special.log_ndtr((1 / root - root) / shape)

    def quantile(self, share: float, parameters: Floats) -> float:
        """The age scale exp(2 arcsinh(shape Phi^-1(share) / 2))."""
        shape, scale = parameters
        return scale * np.exp(2 * np.arcsinh(shape * special.ndtri(share) / 2))

    def moments(self, parameters: Floats) -> tuple[float, float]:
        """The mean scale (1 + shape^2 / 2), and the standard deviation shape scale sqrt(1 + 5 shape^2 / 4)."""
        shape, scale = parameters
        return scale * (1 + shape**2 / 2), shape * scale * np.sqrt(1 + 1.25 * shape**2)

    def first_guess(self, mean: float, cov: float) -> tuple[float, ...]:
        """Match the mean, with shape = cov."""
        return cov, mean / (1 + cov**2 / 2)


class InverseGaussian(Family):
    """The inverse Gaussian, with mean `mu` and shape `lambda`, both in years. Below, root = sqrt(lambda / t)."""

    name = "inverse_gaussian"
    parameter_names = ("mu", "lambda")

    def log_density(self, age: Floats, parameters: Floats) -> Floats:
        """The logarithm of f = sqrt(lambda / t^3) phi(root (t / mu - 1))."""
        mu, shape = parameters
        log_density = log_normal_density(np.sqrt(shape / age) * (age / mu - 1)) + 0.5 * np.log(shape / age**3)
        return np.where(age > 0, log_density, -np.inf)

    def log_survival(self, age: Floats, parameters: Floats) -> Floats:
        """The logarithm of S = Phi(root (1 - t / mu)) - exp(2 lambda / mu) Phi(-root (1 + t / mu))."""
        mu, shape = parameters
        root = np.sqrt(shape / age)
        log_first_term = special.log_ndtr(root * (1 - age / mu))
        log_second_term = 2 * shape / mu + special.log_ndtr(-root * (1 + age / mu))
        return log_first_term + np.log1p(-np.exp(np.minimum(log_second_term - log_first_term, 0)))

    def moments(self, parameters: Floats) -> tuple[float, float]:
        """The mean mu, and the standard deviation sqrt(mu^3 / lambda)."""
        mu, shape = parameters
        return mu, np.sqrt(mu**3 / shape)

    def first_guess(self, mean: float, cov: float) -> tuple[float, ...]:
        """Match both moments."""
        return mean, mean / cov**2
