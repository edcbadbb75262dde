"""Recompute the optimal target reliability from the network's service life."""

from dataclasses import asdict

import pandas as pd

from bms.authorities import STATE_NAMES
from bms.db.results import Target
from bms.grades import WHOLE_BRIDGE
from bms.jobs.context import Context, Output
from bms.lifetime.estimates import ALL
from bms.reliability.targets import CODE_TARGETS, optimal_targets


def run(context: Context) -> Output:
    rules = context.settings.reliability
    service = context.lives().loc["service", WHOLE_BRIDGE, ALL]
    residual = service["life"].mean_residual(rules.design_life_yr)
    targets = optimal_targets(residual, rules.design_life_yr, rules.benefit_cost_ratio)
    american = context.history.standing()["authority"].isin(STATE_NAMES).mean() >= 0.5
    code = "AASHTO" if american else "Korea"
    frame = pd.DataFrame(map(asdict, targets))
    frame = frame.assign(code_beta=CODE_TARGETS[code], residual_life_yr=residual, basis=service["basis"])
    return Output({Target: frame}, {"code": code, "design_life_yr": rules.design_life_yr})
