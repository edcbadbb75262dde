"""Recompute the optimal target reliability from the network's service life."""

from bms.domain.authorities import STATE_NAMES
from bms.domain.details import TargetDetails
from bms.domain.lives import ALL
from bms.domain.members import WHOLE_BRIDGE
from bms.domain.tables.lifetimes import Lifetimes
from bms.domain.tables.targets import Targets
from bms.errors import BmsError
from bms.jobs.context import Context, Output
from bms.lifetime.results import selected_lives
from bms.reliability.targets import target_table
from bms.settings import parameters


def run(context: Context) -> Output:
    """The targets rest on the mean life that is left to a bridge which has reached its design life."""
    rules = context.settings.targets
    lifetimes = context.results(Lifetimes)
    service = ("service", WHOLE_BRIDGE, ALL)
    residual_life_yr = selected_lives(lifetimes)[service].mean_residual(rules.design_life_yr)
    basis = lifetimes[lifetimes["selected"]].set_index(["kind", "member", "group"]).at[service, "basis"]
    american = context.history.standing()["authority"].isin(STATE_NAMES).mean() >= 0.5
    code = "AASHTO" if american else "Korea"
    return Output(TargetDetails(code), {Targets: targets_or_error(rules, residual_life_yr, basis, code)})


def targets_or_error(rules: parameters.Targets, residual_life_yr: float, basis: str, code: str) -> Targets:
    """The `target_table`, or an error for the user whose loads and resistances have no solution."""
    try:
        return target_table(rules, residual_life_yr, basis, code)
    except (ArithmeticError, RuntimeError):
        cause = "FORM does not converge for these loads and resistances"
        raise BmsError(cause, "Check their biases and coefficients of variation.") from None
