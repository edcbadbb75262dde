"""Why the case of a study cannot be computed.

A slot named `detail` holds another library's English. Translations leave it out, and say in their own words what is
wrong. A check raises its reason as `ValueError(message)`, and `reason_of` recovers it.
"""

from bms.domain.messages import Message, Wording

# The whole error.
IN_FILE = Wording("studies.in_file", "{file}: {cause}. {remedy}")
IN_ROW = Wording("studies.in_row", "{file}, row {row}: {cause}. {remedy}")
FILE_UNUSABLE = Wording("studies.file_unusable", "{file}{detail}")
UNUSABLE = Wording("studies.unusable", "{detail}")
CRASHED = Wording("studies.crashed", "{file}: it failed ({error}).")

# Reading the case file.
UNREADABLE = Wording("studies.unreadable", "{file}: it cannot be read ({detail}). Check the path.")
NOT_UTF8 = Wording("studies.not_utf8", "{file}: it is not UTF-8 text. Save the file as UTF-8.")
NOT_TOML = Wording(
    "studies.not_toml", "{file}: not valid TOML: {detail} (at line {line}, column {column}). Correct that line."
)
TOML_ENDS_EARLY = Wording(
    "studies.toml_ends_early", "{file}: not valid TOML: {detail} (at end of document). Correct that line."
)
NO_STUDY = Wording("studies.no_study", "it has no members, alternatives or levels, so it is no study")
OTHER_STUDY = Wording("studies.other_study", "this is a case for `bms {command}`")
USE_THAT_COMMAND = Wording("studies.use_that_command", "Use that command.")

# A fault of one key.
CORRECT_THE_CASE = Wording("studies.correct_the_case", "Correct the case; docs/studies.md lists its keys.")
KEY_UNKNOWN = Wording("studies.key_unknown", "{key} is not a known key")
KEY_MISSING = Wording("studies.key_missing", "{key} is missing")
AT_KEY = Wording("studies.at_key", "{key}: {reason}")
INVALID_VALUE = Wording("studies.invalid_value", "{detail}")

# Assessment.
UNKNOWN_GRADE = Wording("studies.unknown_grade", "grade must be A to E, or 0 to 9")
NO_CONDITION = Wording("studies.no_condition", "give one of grade, defect_index, strength_ratio and beta")
INVALID_TREE = Wording("studies.invalid_tree", "{detail}")
TREE_NAMES_UNKNOWN = Wording("studies.tree_names_unknown", "tree names {members}, which members does not have")

# Life-cycle cost.
UNEQUAL_LENGTHS = Wording("studies.unequal_lengths", "{first} and {second} must be equally long")
ONE_LINE_SOURCE = Wording(
    "studies.one_line_source",
    "give just one of: published; intercept and fall_per_yr; inspections, experts or forecast; resistance_loss",
)
NOT_PUBLISHED = Wording("studies.not_published", "{key} '{name}' is not one of: {choices}")
WRONG_LINE_SOURCE = Wording(
    "studies.wrong_line_source", "inspections give a condition line, and resistance_loss a reliability line"
)
LIFE_WITHOUT_REPLACE = Wording("studies.life_without_replace", "a life needs a replace action, for its cost")
RESERVED_ACTION = Wording("studies.reserved_action", "other needs names that are not repair, strengthen or replace")
KEY_ABOVE = Wording("studies.key_above", "{key} is above {limit}")
TRAFFIC_WITHOUT_VALUE = Wording(
    "studies.traffic_without_value", "adt needs time_per_vehicle_hour, the value of an hour lost"
)
UNKNOWN_COMPONENT = Wording("studies.unknown_component", "{key} is not under components")
START_NOT_A_PART = Wording("studies.start_not_a_part", "{key} is not among that alternative's quantities")
KEY_NEEDS = Wording("studies.key_needs", "{key} needs {other}")
KEY_MUST_FALL = Wording("studies.key_must_fall", "{key} must fall from each entry to the next")
SAME_ALTERNATIVES = Wording("studies.same_alternatives", "two alternatives have the same name")
NO_INSPECTIONS = Wording("studies.no_inspections", "the database has no dated inspections of '{member}'")
INDEX_DOES_NOT_FALL = Wording("studies.index_does_not_fall", "its index does not fall with age")
STARTS_AT_LIMIT = Wording(
    "studies.starts_at_limit", "its index starts at {index:.2f}, so it is at the limit of {limit:g} when new"
)
TOO_FEW_POINTS = Wording("studies.too_few_points", "a line needs different indices at two ages at least")
FORM_DIVERGES = Wording("studies.form_diverges", "FORM does not converge for this resistance")

# Seismic level.
HAZARD_OUT_OF_ORDER = Wording("studies.hazard_out_of_order", "pga_g must rise, and exceeded_per_yr must fall")
HARDENING_TOO_STIFF = Wording(
    "studies.hardening_too_stiff", "hardening_share must be below the cracked stiffness, which is {share:.2f}"
)
KEY_NOT_ABOVE = Wording("studies.key_not_above", "{key} must be above {limit}")
ONE_LEVEL_SOURCE = Wording("studies.one_level_source", "give just one of piers, fragility and expected")
NO_HAZARD = Wording("studies.no_hazard", "hazard is missing, and a level with piers or a fragility needs it")
TRAFFIC_INCOMPLETE = Wording(
    "studies.traffic_incomplete", "vehicles and detour need each other, and people needs them both"
)
SAME_LEVELS = Wording("studies.same_levels", "two levels have the same name")
NOT_A_RETROFIT = Wording(
    "studies.not_a_retrofit",
    "in_programme needs a bridge_id, and a level whose initial_cost is 0, which is the bridge as it is",
)

# Records of ground motion.
RECORD_UNREADABLE = Wording("studies.record_unreadable", "the record cannot be read ({detail})")
CHECK_RECORDS = Wording("studies.check_records", "Check motions.records.")
NOT_A_NUMBER = Wording("studies.not_a_number", "this is not a number")
ACCELERATIONS_ONLY = Wording("studies.accelerations_only", "Give accelerations only.")
NOT_A_RECORD = Wording("studies.not_a_record", "it is not a record of accelerations")
GIVE_A_RECORD = Wording(
    "studies.give_a_record", "Give at least 20 accelerations, with a decimal point and no column of times."
)

# A case that names no one standing bridge, by the kind of fault.
BRIDGE_UNKNOWN = Wording(
    "studies.bridge_unknown", "{file}: the inventory has no bridge '{bridge_id}'. Check bridge_id and authority."
)
BRIDGE_GONE = Wording(
    "studies.bridge_gone",
    "{file}: bridge '{bridge_id}' is no longer in service. Correct bridge_id, or remove the case.",
)
BRIDGE_SEVERAL = Wording(
    "studies.bridge_several", "{file}: '{bridge_id}' names several bridges. Spell it exactly, and add authority."
)
BRIDGE_FAULTS = {"unknown": BRIDGE_UNKNOWN, "gone": BRIDGE_GONE, "several": BRIDGE_SEVERAL}

# The result.
TOO_EXTREME = Wording("studies.too_extreme", "its figures are too extreme to give a result")
CHECK_UNITS = Wording("studies.check_units", "Check their units.")


def reason_of(error: ValueError) -> Message:
    """The message with which an error was raised, or else its text as the detail of an invalid value."""
    if error.args and isinstance(error.args[0], Message):
        return error.args[0]
    return INVALID_VALUE(detail=str(error))
