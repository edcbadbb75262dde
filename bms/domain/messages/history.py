"""What deriving the history has to say of an import."""

from bms.domain.messages import Wording

GRADES_BEFORE_BRIDGE = Wording(
    "history.grades_before_bridge", "{n:,} grades are older than their bridge; kept, but not used"
)
DECISION_WITHOUT_BRIDGE = Wording(
    "history.decision_without_bridge",
    "names a bridge that is not in the dumps of that year and before; correct the pair, or load those dumps",
)
