"""What the readers of an owner's own tables have to say of their shapes, units and words."""

from bms.domain.messages import Wording

FISCAL_YEARS = Wording(
    "formats.fiscal_years", "a fiscal year is dated by the year in which it ends, so '{text}' is {year}"
)
TOO_MANY_INCHES = Wording("formats.too_many_inches", "has 12 inches or more; write it like 120' 6\"")
AMOUNT_CUT_SHORT = Wording("formats.amount_cut_short", "leaves out a scale word; write it like 3억 5천만원")
NOT_AN_ANGLE = Wording("formats.not_an_angle", "has 60 minutes or seconds, or more; write it like 39.1234")

# Columns.
TAKEN_AS_MEMBERS = Wording("formats.taken_as_members", "the column {header} is read as the member")
MEMBER_OF_HEADING = Wording(
    "formats.member_of_heading", "by the heading '{heading}', every row is read as being about the {member:term}"
)
YEARS_AHEAD = Wording("formats.years_ahead", "columns of future years are not used: {headers}")
METRES_ASSUMED = Wording(
    "formats.metres_assumed", "{header} has no unit, and is read as metric; give its unit under [layouts] in bms.toml"
)
SIZES_IN_FEET = Wording(
    "formats.sizes_in_feet",
    "sizes have no unit, and are read as feet, as their values show; --lengths-in overrules that",
)
SIZES_IN_METRES = Wording(
    "formats.sizes_in_metres",
    "sizes have no unit, and are read as metres, as their values show; --lengths-in overrules that",
)
AREAS_IN_SQUARE_FEET = Wording(
    "formats.areas_in_square_feet", "{header} is about 10.8 times length times width, so it is read as square feet"
)
AREAS_DISAGREE = Wording(
    "formats.areas_disagree", "{header} is typically {ratio:.2g} times length times width; check the units of all three"
)
NO_KIND_OF_WORK = Wording(
    "formats.no_kind_of_work",
    "the kind of work is not given; it is a repair, unless the inventories show a replacement or reconstruction then",
)
PANEL_WITH_GAPS = Wording(
    "formats.panel_with_gaps",
    "many bridges skip a year, so a missing one is not taken as removed; --complete overrules that",
)
SCALE_AS_BEFORE = Wording(
    "formats.scale_as_before", "its numeric grades are read as NBI ratings, as the other grades of these bridges are"
)

# Faults of a cell.
NOT_ON_SCALE = Wording("formats.not_on_scale", "is not a grade on this scale; use {lowest:g} to {highest:g}")
BLANK_OR_NOT_INSPECTED = Wording("formats.blank_or_not_inspected", "is blank; give the grade, or N if not inspected")
NOT_KNOWN_WORK = Wording(
    "formats.not_known_work",
    "is not an action; use preserve, repair, strengthen or replace, or give its meaning under [layouts] in bms.toml",
)
NOT_A_MARK = Wording("formats.not_a_mark", "is neither yes nor no; write Y or N")
REPLACED_WHAT = Wording("formats.replaced_what", "does not say what was replaced; give the member, or write bridge")
MENTIONS_A_MEMBER = Wording(
    "formats.mentions_a_member",
    "mentions the {member:term}, but a replacement with no member is a new bridge; "
    "give the member in a column, or write bridge there",
)

# Rows.
ROW_OF_NO_YEAR = Wording("formats.row_of_no_year", "{header} is not a year up to the next one; correct it")
INSPECTION_AHEAD = Wording("formats.inspection_ahead", "is an inspection in the future; correct its date")
WORK_AHEAD = Wording(
    "formats.work_ahead", "is work over a year in the future; correct its date, or load it as committed work"
)
DATE_AHEAD_UNKNOWN = Wording("formats.date_ahead_unknown", "the date of inspection is in the future; left unknown")
MANY_ZEROS = Wording(
    "formats.many_zeros",
    "a grade of 0 is read as the worst; if it means not inspected, give the word 0 as N under [layouts] in bms.toml",
)
CHEAP_NEW_BRIDGE = Wording(
    "formats.cheap_new_bridge",
    "a replacement with no member is read as a new bridge, though it cost very little; check the member and the cost",
)
DOES_NOT_BELONG = Wording("formats.does_not_belong", "skipped, since {header} is {words}")
WORSE_THAN_MEMBERS = Wording(
    "formats.worse_than_members", "{header} is worse than any member that is rated, and stands for the bridge"
)
MAY_BE_PLANNED = Wording(
    "formats.may_be_planned",
    "has only an estimate and a year that is not over; give the day of the work, or load it as committed work",
)
NO_GRADE = Wording("formats.no_grade", "no grade, so taken as not inspected and skipped")
NO_WORK_MARKED = Wording("formats.no_work_marked", "no known kind of work is marked, so skipped")
NEGATIVE_COST_UNKNOWN = Wording("formats.negative_cost_unknown", "the cost is negative; left unknown")
STRENGTH_RATIO_UNKNOWN = Wording(
    "formats.strength_ratio_unknown", "the strength ratio is not between 0 and 2, such as 0.9; left unknown"
)
REMOVAL_UNKNOWN = Wording("formats.removal_unknown", "the year of removal is before the year built; left unknown")

# A sheet that is passed over.
FORMER_BRIDGES = Wording("formats.former_bridges", "by its name it lists removed bridges, but gives no year of removal")
SEE_BMS_MAP = Wording("formats.see_bms_map", "{cause}; `bms map` drafts a layout for it")
