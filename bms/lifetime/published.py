"""Published lives, used where a network's own records are too few."""

from bms.domain.members import WHOLE_BRIDGE
from bms.lifetime.families import Life


def _weibull(shape: float, scale: float) -> Life:
    return Life("weibull", {"shape": shape, "scale": scale})


def _lognormal(mu: float, sigma: float) -> Life:
    return Life("lognormal", {"mu": mu, "sigma": sigma})


# Years to repair on Korean expressway bridges, from Lee and Lee (2016), Table 2. They print the joint's mu as 2.24,
# but their own mean and B10 life need 2.44.
REPAIR_LIVES = {
    "bearing": _weibull(2.35, 14.18),
    "joint": _lognormal(2.44, 0.55),
    "pavement": _lognormal(2.51, 0.52),
    "deck": _weibull(2.04, 19.83),
    "coating": _lognormal(2.69, 0.67),
    "foundation": _weibull(1.55, 16.27),
    "substructure": _weibull(2.21, 16.67),
    "drainage": _weibull(2.01, 13.85),
}

# Years from opening to removal, fitted to Korea's national bridge lists by Anon. (n.d.), eq. 5.9.
SERVICE_LIFE = _weibull(2.358, 86.288)

# All of the above, by kind of life and member.
PUBLISHED_LIVES = {
    ("service", WHOLE_BRIDGE): SERVICE_LIFE,
    **{("repair", member): life for member, life in REPAIR_LIVES.items()},
}
