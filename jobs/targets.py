"""Recompute the optimal target reliability from the network's service life."""

from dataclasses import asdict

import pandas as pd

from bms.db.results import Target
from bms.domain.authorities import STATE_NAMES
from bms.domain.lives import ALL
from bms.domain.members import WHOLE_BRIDGE
from bms.errors import BmsError
from bms.jobs.context import Context, Output
from bms.reliability.targets import CODE_TARGETS, optimal_targets
from bms.settings.parameters import Targets


def run(context: Context) -> Output:
    rules = context.settings.targets
    service = context.lives().loc["service", WHOLE_BRIDGE, ALL]
    american = context.history.standing()["authority"].isin(STATE_NAMES).mean() >= 0.5
    code = "AASHTO" if american else "Korea"
    frame = target_table(rules, service["life"].mean_residual(rules.design_life_yr), service["basis"], code)
    return Output({Target: frame}, {"code": code, "design_life_yr": rules.design_life_yr})


def target_table(rules: Targets, residual_life_yr: float, basis: str, code: str) -> pd.DataFrame:
    """`basis` is that of the residual life, unless the settings give one."""
    if rules.residual_life_yr is not None:
        residual_life_yr, basis = rules.residual_life_yr, "set"
    try:
        frame = pd.DataFrame(map(asdict, optimal_targets(residual_life_yr, rules)))
    except (ArithmeticError, RuntimeError):
        cause = "FORM does not converge for these loads and resistances"
        raise BmsError(cause, "Check their biases and coefficients of variation.") from None
    frame.insert(3, "code_beta", CODE_TARGETS[code])
    frame.insert(4, "residual_life_yr", residual_life_yr)
    return frame.assign(basis=basis)
