"""Update the reliability profile and the due dates of every member and bridge."""

import numpy as np

from bms.db.results import Profile, Target
from bms.jobs.context import Context, Output
from bms.lifetime.estimates import groups_of
from bms.reliability.profiles import member_curves, profiles


def run(context: Context) -> Output:
    rules, bridges = context.settings.reliability, context.history.bridges
    # The optimum prices no human life, so it may raise the repair level and never lowers it.
    optimum = context.results(Target).groupby("consequence_class")["optimal_beta"].max()
    levels = optimum[["ordinary", "major"]].clip(rules.repair_beta, (rules.beta_new + rules.repair_beta) / 2)
    major = (bridges["length_m"] >= rules.major_length_m) | (bridges["adt"] >= rules.major_adt)
    states = context.states
    states = states.assign(repair_beta=np.where(states["bridge"].map(major), levels["major"], levels["ordinary"]))
    states["group"] = states["bridge"].map(groups_of(context.history, context.settings.lifetimes))
    curves = member_curves(states, context.lives()["life"].to_dict(), context.now, rules)
    return Output(
        {Profile: context.named(profiles(states, curves, context.now, rules))},
        {"repair_levels": levels.to_dict(), "reliability": rules.model_dump()},
    )
