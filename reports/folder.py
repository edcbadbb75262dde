"""The layout of the report folder."""

import re
from pathlib import Path

PAGE, WORKBOOK, ARCHIVE = "index.html", "programme.xlsx", "reports"
DATED = re.compile(r"\d{4}-\d\d-\d\d-run-\d+(?:-\d+)?")


def shown_report(folder: Path) -> str | None:
    """The dated report that the folder's first page belongs to, if that is still whole."""
    try:
        found = re.search(rf'<base href="{ARCHIVE}/({DATED.pattern})/">', (folder / PAGE).read_text(encoding="utf-8"))
    except (OSError, UnicodeDecodeError):
        return None
    return (
        found[1] if found and (folder / ARCHIVE / found[1] / PAGE).is_file() and (folder / WORKBOOK).is_file() else None
    )
