"""Columns that tables of several stages share."""

from bms.domain.tables import Column

# The unit of a time, as opposed to a duration in "yr": 2020.5 is the middle of 2020.
DECIMAL_YEAR = "decimal year"
# The currency of `costs.currency`.
MONEY = "money"

BRIDGE = Column("bridge", "integer", "The number of one life of a bridge. It holds within one run only")
MEMBER_NO = Column("member_no", "integer", "The number of a member of a bridge. It holds within one run only")
AUTHORITY = Column("authority", "text", "Within which `bridge_id` is unique: a US state, `korea`, `agency` or an owner")
BRIDGE_ID = Column("bridge_id", "text", "The bridge's identifier, or a generated one where the file has none")
MEMBER = Column("member", "text", "The kind of member, such as `deck`; `bridge` stands for the whole bridge")

IMPORT_ID = Column("import_id", "integer", "The import that this comes from")
ROW = Column("row", "integer", "The row of the file, counted from 1")

SCALE = Column("scale", "text", "The rating scale: `nbi`, `letter`, `class`, `index`, or the definition of an owner's")
GRADE = Column("grade", "text", "The grade on its own scale, as reported")
STEP = Column("step", "integer", "The grade's place on its scale; 0 is the best")
DI = Column("di", "number", "Defect index, from 0 for as new to 1 for failed")
STRENGTH_RATIO = Column("strength_ratio", "number", "Measured strength over that when new", optional=True)
CONDITION = Column("condition", "text", "`good`, `fair` or `poor`, by the last inspections", optional=True)

DATE = Column("date", "date", "The day, as far as `date_precision` says")
DATE_PRECISION = Column("date_precision", "text", "`day`; `month`, given as the 1st; `year` or `dump`, given as 1 July")
TIME = Column("time", "number", "When it happened", DECIMAL_YEAR)

ACTION = Column("action", "text", "`preserve`, `repair`, `strengthen` or `replace`")
COST = Column("cost", "number", "What the work costs", MONEY)
WORK_DESCRIPTION = [
    Column("cause", "text", "What caused the defect, in the words of the maintenance record", optional=True),
    Column("defect", "text", "The defect that the work dealt with, in the words of the record", optional=True),
    Column("method", "text", "How the work was done, in the words of the record", optional=True),
]
