"""Deleting old reports, but nothing that the user has put or edited in them."""

import os
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from bms.reports import unlisted
from bms.reports.folder import DATED
from bms.reports.own_files import LEDGER, Ledger, entries_under, unused_name

_DAY_S = 86_400
# What a file manager leaves in a folder that it has shown.
_LITTER = (".DS_Store", "Thumbs.db")
# Excel and LibreOffice put a file with such a name beside a workbook that is open.
_OPEN_MARKS = ("~$", ".~lock.")


def prune(archive: Path, newest: str, keep_days: float, tell: Callable[[str], None]) -> None:
    """Delete the reports that are older than `keep_days`. One that cannot be deleted now is left for the next run."""
    oldest = time.time() - _DAY_S * keep_days
    for report in sorted(archive.iterdir()):
        if DATED.fullmatch(report.name) and report.name != newest and not report.is_symlink():
            with suppress(OSError):
                if report.stat().st_mtime <= oldest and (kept := _delete(report)):
                    tell(f"Warning: the old report {report.name} had added or edited files, which are kept in {kept}")


def _delete(report: Path) -> Path | None:
    """Returns the folder with what was not ours, if there was any."""
    has_ledger = (report / LEDGER).is_file()
    ledger = Ledger(report) if has_ledger else Ledger(report, partial(unlisted.in_a_report, report))
    entries = list(entries_under(report))
    ours = [path for path in entries if ledger.is_ours(path)]
    if not (ours or has_ledger) or any(path.name.startswith(_OPEN_MARKS) for path in entries):
        return None
    for path in (*ours, *(path for path in entries if path.name in _LITTER)):
        path.unlink()
    for parent, folders, _ in os.walk(report, topdown=False):
        for name in folders:
            folder = Path(parent, name)
            if not folder.is_symlink() and not any(folder.iterdir()):
                folder.rmdir()
    # The ledger goes last, so that the next run can finish after a kill.
    kept = report.rename(unused_name(report, "kept")) if _has_more_than_a_ledger(report) else None
    ((kept or report) / LEDGER).unlink(missing_ok=True)
    if not kept:
        report.rmdir()
    return kept


def _has_more_than_a_ledger(report: Path) -> bool:
    return any(path.name != LEDGER for path in report.iterdir())
