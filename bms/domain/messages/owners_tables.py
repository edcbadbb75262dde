"""What the readers of an owner's own tables have to say of their shapes, units and words."""

from bms.domain.messages import Wording

FISCAL_YEARS = Wording(
    "formats.fiscal_years", "a fiscal year is dated by the year in which it ends, so '{text}' is {year}"
)
TOO_MANY_INCHES = Wording("formats.too_many_inches", "has 12 inches or more; write it like 120' 6\"")
AMOUNT_CUT_SHORT = Wording("formats.amount_cut_short", "leaves out a scale word; write it like 3억 5천만원")
NOT_AN_ANGLE = Wording("formats.not_an_angle", "has 60 minutes or seconds, or more; write it like 39.1234")
