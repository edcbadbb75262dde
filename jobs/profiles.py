"""Update the reliability profile and the due dates of every member and bridge."""

import numpy as np

from bms.condition.forecast import years_to_worse
from bms.db.results import Profile, Target
from bms.jobs.context import Context, Output
from bms.lifetime.estimates import groups_of
from bms.reliability.profiles import member_curves, profiles


def run(context: Context) -> Output:
    settings, bridges = context.settings, context.history.bridges
    rules = settings.reliability
    # The optimum prices no human life, so it may raise the repair level and never lowers it.
    optimum = context.results(Target).groupby("consequence_class")["optimal_beta"].max()
    levels = optimum[["ordinary", "major"]].clip(
        rules.repair_beta, rules.beta_new - 0.1 * (rules.beta_new - rules.repair_beta)
    )
    major = (bridges["length_m"] >= rules.major_length_m) | (bridges["adt"] >= rules.major_adt)
    of_bridges = bridges[["structure_type"]].assign(
        group=groups_of(context.history, settings.lifetimes),
        repair_beta=np.where(major, levels["major"], levels["ordinary"]),
    )
    states = context.states.join(of_bridges, on="bridge").assign(
        step=context.model.starts["step"], worse_in_yr=years_to_worse(context.model, rules.poor_chance)
    )
    curves = member_curves(states, context.lives()["life"].to_dict(), context.now, rules)
    return Output(
        {Profile: context.named(profiles(states, curves, context.now, rules, settings.trees))},
        {"repair_levels": levels.to_dict(), "reliability": rules.model_dump()},
    )
