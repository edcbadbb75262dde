"""Why a bridge is in the programme, or is not."""

from bms.domain.messages import Wording

SAFETY_CASE = Wording("programme.safety_case", "Safety case.")
GRADED = Wording("programme.graded", "{member:Term} graded {grade:term} in {year}.")
GRADED_POOR = Wording("programme.graded_poor", "{member:Term} graded {grade:term} in {year}, which is poor.")
UNGRADED = Wording("programme.ungraded", "{member:Term} has no grade, and is judged by its age.")
OLD_GRADE = Wording("programme.old_grade", "The grade is old: inspect first.")
WORKED_ON = Wording("programme.worked_on", "Worked on in {year}.")
REPAIR_DUE_NOW = Wording("programme.repair_due_now", "Repair is due now.")
REPAIR_DUE = Wording("programme.repair_due", "Repair falls due in {year}.")
PRESERVATION = Wording("programme.preservation", "Preservation defers dearer work.")
# Runs of release 0.1.0 hold this one.
SECOND_PRESERVATION = Wording("programme.second_preservation", "A second round of preservation, after the least gap.")
PROVISIONAL = Wording("programme.provisional", "Provisional: later inspections may change it.")
FOR_THE_GOAL = Wording("programme.for_the_goal", "It saves less than it costs, and is needed for the goal.")
CLOSED = Wording("programme.closed", "Closed to traffic.")
POSTED = Wording("programme.posted", "Has a posted limit.")
TRAFFIC = Wording("programme.traffic", "Carries {n:,.0f} vehicles a day.")
SAVES = Wording("programme.saves", "Saves {ratio} times its cost.")

COMMITTED = Wording("programme.committed", "Committed work.")
COST_ESTIMATED = Wording("programme.cost_estimated", "Its cost is an estimate.")
COMMITTED_TOO_LIGHT = Wording(
    "programme.committed_too_light", "The bridge would still be poor after it, so heavier work is also considered."
)
COMMITTED_TOO_LATE = Wording("programme.committed_too_late", "This is a safety case, and it waits until {year}.")

NO_MONEY = Wording("programme.no_money", "There is no money for it.")
TOO_DEAR = Wording("programme.too_dear", "Costs more than any year's budget: it needs money of its own.")
SHORTFALL = Wording(
    "programme.shortfall", "A safety case, but more urgent and committed work leave too little in every year."
)
LEAD_TIME = Wording("programme.lead_time", "It cannot be designed and let within these years.")
CAN_WAIT = Wording("programme.can_wait", "It would pay, but it is better to wait for the next grades.")
NO_TREATMENT = Wording("programme.no_treatment", "No treatment of the library applies to it.")
NO_RETURN = Wording("programme.no_return", "Would save only {share:.0%} of its cost.")
OUTRANKED = Wording("programme.outranked", "Would save {ratio} times its cost, but the money does more elsewhere.")
