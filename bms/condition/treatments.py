"""What work does to a grade."""

import numpy as np

from bms.domain.arrays import Floats
from bms.domain.grades import letter_level
from bms.domain.scales import SCALES, C, D, E
from bms.settings.parameters import Treatment

# The worst grade at which each action still helps.
WORKS_DOWN_TO = {"preserve": C, "repair": C, "strengthen": D, "replace": E}


def treatment_matrix(scale: str, action: str, treatment: Treatment) -> Floats:
    """[i, j]: the chance that work takes grade i to grade j. A result between two grades is shared between them."""
    di = np.array(SCALES[scale].defect_index)
    after = np.where(letter_level(di) <= WORKS_DOWN_TO[action], di * (1 - treatment.recovery), di)
    return np.column_stack([np.interp(after, di, unit) for unit in np.eye(len(di))])
