"""A bridge as a fuzzy fault tree of its members, for many bridges at once."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from bms.domain.arrays import Floats
from bms.reliability.fuzzy import JUDGEMENTS, log_odds
from bms.settings.trees import Gate

# Beyond these indices, a probability of failure or of survival is lost in rounding.
_LOWEST_BETA = -8.0
_HIGHEST_BETA = 37.0
_LOWEST_LOG_PROBABILITY = -700


@dataclass(frozen=True)
class SystemIndex:
    """For each bridge, its plain reliability index, never below zero, and its failure possibility by kind of gate."""

    beta: Floats
    logical: Floats
    drastic: Floats


@np.errstate(all="ignore")
def evaluate(tree: Gate, betas: Mapping[str, Floats], beta_new: float, judgement: str) -> SystemIndex:
    """The reliability of each bridge, from the reliability indices of its members.

    With p an input's failure probability, o = X / (1 - X) the odds of its failure possibility, and c and n the
    exponents of the `judgement`:

        gate   logical             drastic
        OR     1 - prod(1 - p)     o = (sum o^c)^(1/c)
        AND    prod p              1 / o = (sum (1 / o)^(1/n))^n

    Kim et al. (n.d.), eqs. 8 to 12. Their eqs. 10b and 12b lack the outer power.

    betas: an array for each member, with NaN where a bridge lacks it. An OR gate goes by the inputs that a bridge
    has. An AND gate needs them all, or is left out. With nothing left, the result is NaN.
    """
    c, n = JUDGEMENTS[judgement]
    absent = np.full(np.shape(next(iter(betas.values()))), np.nan)

    def visit(node: Gate | str) -> tuple[Floats, Floats]:
        """The logarithms of a node's p, by logical gates, and of its o, by drastic ones."""
        if isinstance(node, str):
            log_p = special.log_ndtr(-np.clip(betas.get(node, absent), _LOWEST_BETA, _HIGHEST_BETA))
            return log_p, log_odds(log_p, beta_new, c)
        log_p, log_o = np.swapaxes([visit(child) for child in node.inputs], 0, 1)
        return _and_gate(log_p, log_o, n) if node.kind == "AND" else _or_gate(log_p, log_o, c)

    log_p, drastic_log_odds = visit(tree)
    logical_log_odds = log_odds(log_p, beta_new, n if tree.kind == "AND" else c)
    return SystemIndex(
        beta=np.maximum(-special.ndtri_exp(log_p), 0),
        logical=special.expit(logical_log_odds),
        drastic=special.expit(drastic_log_odds),
    )


def _and_gate(log_p: Floats, log_o: Floats, n: float) -> tuple[Floats, Floats]:
    all_fail = np.maximum(log_p.sum(axis=0), _LOWEST_LOG_PROBABILITY)
    return all_fail, -n * np.logaddexp.reduce(-log_o / n, axis=0)


def _or_gate(log_p: Floats, log_o: Floats, c: float) -> tuple[Floats, Floats]:
    no_input = np.isnan(log_p).all(axis=0)
    log_all_survive = np.nansum(np.log1p(-np.exp(log_p)), axis=0)
    any_fails = np.log(-np.expm1(log_all_survive))
    joined_odds = np.logaddexp.reduce(np.nan_to_num(c * log_o, nan=-np.inf), axis=0) / c
    return np.where(no_input, np.nan, any_fails), np.where(no_input, np.nan, joined_odds)
