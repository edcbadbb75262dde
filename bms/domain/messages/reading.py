"""What reading a file has to say of its text, rows and cells, whatever its format."""

from bms.domain.messages import Wording

# The whole file.
ENCODING_GUESSED = Wording(
    "reading.encoding_guessed", "read as {encoding}; if names look wrong, load it again with --encoding"
)
CHARACTERS_LOST = Wording(
    "reading.characters_lost", "{n:,} characters could not be read as {encoding} and are shown as \ufffd"
)

# Rows.
ONE_ROW = Wording("reading.one_row", "row {row}: {warning}")
SEVERAL_ROWS = Wording("reading.several_rows", "{n:,} rows, from row {row}: {warning}")
WRONG_FIELD_COUNT = Wording(
    "reading.wrong_field_count",
    "has {n} fields where the header has {width}; look for a lost field, a stray separator or an unclosed quote",
)
SHORT_ROW = Wording("reading.short_row", "fewer fields than the header, the last taken as blank")

# A cell, with its `fault`.
BAD_CELL = Wording("reading.bad_cell", "{header} '{cell}' {fault}")
BAD_BLANK_CELL = Wording("reading.bad_blank_cell", "{header} {fault}")
LEFT_UNKNOWN = Wording("reading.left_unknown", "{reason}; left unknown")

# Faults of a cell.
BLANK = Wording("reading.blank", "is blank; fill it in")
NOT_A_NUMBER = Wording("reading.not_a_number", "is not a number; write it like 1234{mark}5")
NOT_A_DATE = Wording("reading.not_a_date", "is not a date; write it like 2021-03-15, 2021-03 or 2021")
OTHER_DATE_ORDER = Wording(
    "reading.other_date_order",
    "has its day and month in another order than the rest of the file; write it like 2021-03-15",
)
