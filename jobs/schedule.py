"""Build the maintenance programme within the yearly budget."""

from bms.db.results import Budget, Profile, ProgrammeItem, Unfunded
from bms.economics.costs import value_bridges
from bms.jobs.context import Context, Output
from bms.planning.futures import Assumptions, member_futures
from bms.planning.options import Network
from bms.planning.programme import plan
from bms.reliability.profiles import SYSTEM


def run(context: Context) -> Output:
    settings, standing = context.settings, context.history.standing()
    assumed = Assumptions(settings.programme, settings.costs, settings.reliability, settings.treatments)
    profiles = context.results(Profile).set_index(["bridge", "member"])[["beta", "repair_year", "in_system"]]
    bridges = value_bridges(standing, settings.costs).join(standing[["adt", "posting"]])
    bridges["beta"] = profiles["beta"].xs(SYSTEM, level="member")
    members = context.states.join(profiles, on=["bridge", "member"])
    first_year = context.as_of.year + 1
    network = Network(bridges, members, member_futures(context.model, first_year, assumed), first_year, assumed)

    value, budget = bridges["value"].sum(), settings.programme.budget
    if budget is None:
        budget = float(f"{settings.programme.default_budget_share * value:.2g}")
    result = plan(network, budget)
    return Output(
        {ProgrammeItem: context.named(result.items), Unfunded: context.named(result.unfunded), Budget: result.budgets},
        {
            "budget": budget,
            "replacement_value": float(value),
            "size_assumed": int(bridges["size_assumed"].sum()),
            "traffic_assumed": int(bridges["traffic_assumed"].sum()),
            **settings.model_dump(mode="json", include={"programme", "costs", "treatments"}),
        },
    )
