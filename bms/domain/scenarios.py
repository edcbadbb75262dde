"""The names of scenarios: the eight ways of maintaining a member, and the budgets that a programme compares."""

from typing import NamedTuple


class Maintenance(NamedTuple):
    """Whether there is preventive work, and the number of corrective actions. `key` begins its columns' names."""

    key: str
    preventive: bool
    corrective: int


MAINTENANCE_SCENARIOS = {
    "nothing": Maintenance("nothing", False, 0),
    **{f"{count} corrective": Maintenance(f"corrective_{count}", False, count) for count in (1, 2, 3, 4)},
    "preventive": Maintenance("preventive", True, 0),
    **{f"preventive and {count} corrective": Maintenance(f"preventive_{count}", True, count) for count in (1, 2)},
}

# The programme at its own budget, and with no money.
BASE = "base"
NONE = "none"
# Major work at the rates that the agency's history shows.
USUAL = "usual"
