"""A bridge as a fuzzy fault tree of its members, for many bridges at once."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from bms.domain.arrays import Floats
from bms.reliability.fuzzy import JUDGEMENTS, log_odds
from bms.settings.trees import Gate

# Beyond this index a failure probability is lost in rounding.
_HIGHEST_BETA = 37.0


@dataclass(frozen=True)
class SystemIndex:
    """The plain index, never below zero, and the failure possibility by each kind of gate."""

    beta: Floats
    logical: Floats
    drastic: Floats


@np.errstate(all="ignore")
def evaluate(tree: Gate, betas: Mapping[str, Floats], beta_new: float, judgement: str) -> SystemIndex:
    """`betas` has an array for each member, missing where a bridge lacks it.

    An OR gate goes by the inputs that a bridge has. An AND gate needs them all, or is left out. With nothing left, the
    result is missing.
    """
    c, n = JUDGEMENTS[judgement]
    absent = np.full(np.shape(next(iter(betas.values()))), np.nan)

    def visit(node: Gate | str) -> tuple[Floats, Floats]:
        """The log of the failure probability, and the drastic log odds."""
        if isinstance(node, str):
            log_p = special.log_ndtr(-np.clip(betas.get(node, absent), -8, _HIGHEST_BETA))
            return log_p, log_odds(log_p, beta_new, c)
        log_p, odds = np.swapaxes([visit(each) for each in node.inputs], 0, 1)
        if node.kind == "AND":
            return np.maximum(log_p.sum(axis=0), -700), -n * np.logaddexp.reduce(-odds / n, axis=0)
        some = np.where(np.isnan(log_p).all(axis=0), np.nan, 0)
        survival = np.nansum(np.log1p(-np.exp(log_p)), axis=0)
        joined = np.logaddexp.reduce(np.nan_to_num(c * odds, nan=-np.inf), axis=0) / c
        return np.log(-np.expm1(survival)) + some, joined + some

    log_p, odds = visit(tree)
    logical = log_odds(log_p, beta_new, n if tree.kind == "AND" else c)
    return SystemIndex(np.maximum(-special.ndtri_exp(log_p), 0), special.expit(logical), special.expit(odds))
