"""The layout of the report folder."""

import re
from pathlib import Path

from bms.reports.own_files import waiting

PAGE = "index.html"
BRIEF = "brief.html"
WORKBOOK = "programme.xlsx"
# The folder that holds a dated folder for each report.
ARCHIVE = "reports"
DATED = re.compile(r"\d{4}-\d\d-\d\d-run-\d+(?:-\d+)?")
# What ties the first page outside the dated folders to one of them.
BASE = re.compile(rf'<base href="{ARCHIVE}/({DATED.pattern})/">')


def shown_report(folder: Path) -> str | None:
    """The dated report that the folder's first page belongs to, if that is whole and has its workbook in place."""
    name = report_of_first_page(folder)
    return name if (folder / WORKBOOK).is_file() and not waiting(folder / WORKBOOK).exists() else None


def report_of_first_page(folder: Path) -> str | None:
    """The dated report that the folder's first page belongs to, if that is still there."""
    try:
        base = BASE.search((folder / PAGE).read_text(encoding="utf-8"))
    except (OSError, UnicodeDecodeError):
        return None
    return base[1] if base and (folder / ARCHIVE / base[1] / PAGE).is_file() else None
