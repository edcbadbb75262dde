"""How the components of Korean bridges degrade, from Koo et al. (2013). A life-cycle case may name any entry."""

from typing import NamedTuple


class PublishedLine(NamedTuple):
    """An index when new, its fall per year, its rise by one action, and the R squared of its fit."""

    intercept: float
    fall_per_yr: float
    step: float
    r_squared: float


# Table 7: the condition index, from 5 at grade A to 1 at grade E.
CONDITION_LINES = {
    "main span surfacing": PublishedLine(4.873, 0.229, 3.11, 0.720),
    "approach surfacing": PublishedLine(4.514, 0.215, 2.85, 0.649),
    "main span slab": PublishedLine(4.923, 0.150, 3.09, 0.811),
    "approach slab": PublishedLine(4.991, 0.153, 3.07, 0.819),
    "psc box girder": PublishedLine(5.004, 0.190, 2.86, 0.783),
    "steel box girder": PublishedLine(4.948, 0.194, 2.97, 0.859),
    "psc beam": PublishedLine(4.800, 0.175, 2.83, 0.764),
    "main span bearing": PublishedLine(4.963, 0.247, 3.00, 0.878),
    "approach bearing": PublishedLine(5.210, 0.263, 2.95, 0.848),
    "joint": PublishedLine(4.659, 0.340, 3.06, 0.780),
    "pylon": PublishedLine(4.974, 0.161, 2.92, 0.807),
    "cable": PublishedLine(4.991, 0.203, 3.07, 0.781),
    "substructure": PublishedLine(4.835, 0.188, 2.99, 0.828),
    "waterproofing": PublishedLine(4.636, 0.177, 3.02, 0.632),
}
# Table 8: the reliability index.
RELIABILITY_LINES = {
    "main span slab": PublishedLine(4.636, 0.076, 2.216, 0.899),
    "approach slab": PublishedLine(4.344, 0.068, 1.979, 0.933),
    "psc box girder": PublishedLine(5.712, 0.106, 3.493, 0.965),
    "psc beam": PublishedLine(5.111, 0.107, 2.766, 0.972),
    "steel box girder": PublishedLine(5.450, 0.111, 3.047, 0.952),
    "pylon": PublishedLine(6.086, 0.127, 2.694, 0.964),
    "cable": PublishedLine(3.425, 0.060, 2.857, 0.844),
    "substructure": PublishedLine(3.704, 0.054, 2.749, 0.812),
}
# Table 9: the mean years to replacement, and their coefficient of variation, which the table calls the variance.
REPLACEMENT_LIVES = {
    "main span surfacing": (23, 0.10),
    "approach surfacing": (23, 0.14),
    "main span bearing": (30, 0.11),
    "approach bearing": (30, 0.10),
    "joint": (18, 0.15),
    "cable damper": (18, 0.17),
    "drainage": (12, 0.10),
    "railing": (18, 0.10),
    "girder coating": (22, 0.13),
    "cable": (50, 0.16),
}
