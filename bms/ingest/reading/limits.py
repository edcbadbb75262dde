"""Limits on input, set well above any real file: the national NBI file is about 300 MB, in 137 columns."""

from bms.errors import BmsError

MAX_BYTES = 1_000_000_000
MAX_LINES = 20_000_000
MAX_LINE_BYTES = 1_000_000
MAX_COLUMNS = 1_000
MAX_WORKBOOK_CELLS = 30_000_000
MAX_ARCHIVE_FILES = 1_000
MAX_ARCHIVE_DEPTH = 2
MAX_XML_DEPTH = 50


def beyond(file: str, what: str, limit: int, unit: str) -> BmsError:
    """The error for a file beyond a limit. `what` opens the sentence, as in "it is longer than"."""
    remedy = "Check that it is the right file; if so, split it by region or year."
    return BmsError(f"{what} the limit of {limit:,} {unit}", remedy, file=file)


def too_wide(file: str) -> BmsError:
    """The error for a file with too many columns."""
    return beyond(file, "it is wider than", MAX_COLUMNS, "columns")
