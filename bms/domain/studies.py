"""The names and reference values that the studies share with their reports."""

from typing import Literal, NamedTuple

# Why the `bridge_id` of a case names no one standing bridge.
BridgeFault = Literal["unknown", "gone", "several"]


class CostMethod(NamedTuple):
    """A way to reckon life-cycle cost: whether work follows performance, and whether the inputs are sampled."""

    by_performance: bool
    sampled: bool


COST_METHODS = {
    "fixed_cycle": CostMethod(by_performance=False, sampled=False),
    "probabilistic": CostMethod(by_performance=False, sampled=True),
    "performance": CostMethod(by_performance=True, sampled=False),
    "performance_sampled": CostMethod(by_performance=True, sampled=True),
}
COST_PARTS = ("construction", "maintenance", "road_user", "failure", "disposal", "residual_value")
# The parts that arise from single components.
COMPONENT_PARTS = ("maintenance", "road_user", "failure", "residual_value")

# The target reliability index of each design code.
CODE_TARGETS = {"Korea": 3.72, "AASHTO": 3.5, "Eurocode (50 years)": 3.8}

# What each reliability grade calls for. Kim et al. (n.d.), Table 1.
GRADE_ACTIONS = {"A": "none", "B": "routine", "C": "preventive work or repair", "D": "strengthen", "E": "replace"}
