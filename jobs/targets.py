"""Recompute the optimal target reliability from the network's service life."""

from bms.db.results import Target
from bms.domain.authorities import STATE_NAMES
from bms.domain.lives import ALL
from bms.domain.members import WHOLE_BRIDGE
from bms.domain.tables.targets import Targets
from bms.errors import BmsError
from bms.jobs.context import Context, Output
from bms.reliability.targets import target_table
from bms.settings import parameters


def run(context: Context) -> Output:
    rules = context.settings.targets
    service = context.lives().loc["service", WHOLE_BRIDGE, ALL]
    american = context.history.standing()["authority"].isin(STATE_NAMES).mean() >= 0.5
    code = "AASHTO" if american else "Korea"
    frame = targets_or_error(rules, service["life"].mean_residual(rules.design_life_yr), service["basis"], code)
    return Output({Target: frame}, {"code": code, "design_life_yr": rules.design_life_yr})


def targets_or_error(rules: parameters.Targets, residual_life_yr: float, basis: str, code: str) -> Targets:
    """The `target_table`, or an error for the user whose loads and resistances have no solution."""
    try:
        return target_table(rules, residual_life_yr, basis, code)
    except (ArithmeticError, RuntimeError):
        cause = "FORM does not converge for these loads and resistances"
        raise BmsError(cause, "Check their biases and coefficients of variation.") from None
