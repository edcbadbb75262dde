"""What deriving the history has to say of an import."""

from bms.domain.messages import Wording

GRADES_BEFORE_BRIDGE = Wording(
    "history.grades_before_bridge", "{n:,} grades are older than their bridge; kept, but not used"
)
DECISION_WITHOUT_BRIDGE = Wording(
    "history.decision_without_bridge",
    "names a bridge that is not in the dumps of that year and before; correct the pair, or load those dumps",
)
EARLIER_BRIDGES = Wording(
    "history.earlier_bridges",
    "{n:,} grades or works are older than their bridge's year built, so they are kept for an earlier bridge on its "
    "site; if there was none, correct the date or the built_year",
)
RATING_PRACTICE_CHANGED = Wording(
    "history.rating_practice_changed",
    "{rises:,} of {n:,} {member:term} grades of {group} rose in {year} with no work to explain it, which is likely a "
    "change in rating practice; no repairs are inferred from it, and it is kept out of the fits; if it was work, load"
    " its records",
)
