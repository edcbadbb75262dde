"""What opening a workbook, a GIS file or a text has to say of it."""

from bms.domain.messages import Wording

# Workbooks.
HIDDEN_SHEETS = Wording(
    "sources.hidden_sheets", "hidden sheets were passed over: {sheets}; unhide any that should be loaded"
)
HIDDEN_ROW = Wording("sources.hidden_row", "hidden in the workbook, and read like the others")
UNCALCULATED_CELL = Wording(
    "sources.uncalculated_cell",
    "the formula in {cell} has no stored value and reads as blank; recalculate the workbook and save it",
)
UNCALCULATED_CELLS = Wording(
    "sources.uncalculated_cells",
    "{n:,} formulas, from {cell}, have no stored value and read as blank; recalculate the workbook and save it",
)
UNCALCULATED_SHEET = Wording(
    "sources.uncalculated_sheet",
    "sheet {sheet} has only formulas with no stored value; recalculate the workbook and save it",
)
SECTION_HEADING = Wording(
    "sources.section_heading", "a heading merged across the table, such as '{text}', was passed over"
)
MERGED_ACROSS = Wording(
    "sources.merged_across", "a cell merged across several columns is read in the first of them only"
)
YEAR_AS_DATE = Wording(
    "sources.year_as_date",
    "a number such as 1980 has the format of a date, and is read as a year, not as a day in 1905",
)

# GIS files.
CUT_SHORT = Wording(
    "sources.cut_short",
    "the file is cut short: the server stopped at {n:,} records (exceededTransferLimit); download the rest too",
)
DELETED_RECORD = Wording("sources.deleted_record", "marked as deleted, and passed over")
NO_SYSTEM = Wording(
    "sources.no_system",
    "its geometry is not used: the coordinates are not degrees and no system is stated; export it with its .prj or in"
    " WGS 84",
)
UNKNOWN_SYSTEM = Wording(
    "sources.unknown_system",
    "its geometry is not used: the coordinate system {system} is not known; export it in WGS 84",
)
WRONG_SYSTEM = Wording(
    "sources.wrong_system",
    "its geometry is not used: the coordinates do not fit the stated system, {system}; export it in WGS 84",
)
NOT_ON_EARTH = Wording("sources.not_on_earth", "the geometry gives no possible latitude and longitude, and is not used")

# Encodings.
GARBLED_HEADERS = Wording(
    "sources.garbled_headers",
    "The encoding was guessed to be {encoding}; if these headers look garbled, pass --encoding with the right one, "
    "such as shift_jis or cp932 (Japanese), gbk or big5 (Chinese), or cp1251 (Cyrillic)",
)
