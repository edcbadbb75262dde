"""Putting reports in their folder, so that a reader sees the last whole one and never a part of the next.

Each report is written to a dated folder of its own. The folder's index.html and programme.xlsx are then switched to it.
That page also opens each bridge and project, so the one switch moves their addresses to the new report too.
"""

import io
import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from filelock import Timeout

from bms.errors import BmsError
from bms.reports import unlisted
from bms.reports.document import Document
from bms.reports.folder import ARCHIVE, DATED, PAGE, WORKBOOK, report_of_first_page
from bms.reports.html.render import assets, render, with_base
from bms.reports.own_files import LOCK, Ledger, OnKept, kept_in_words, lock_of, make_folder
from bms.reports.pruning import prune
from bms.reports.site import Meanwhile, write_site
from bms.reports.view import RunView
from bms.reports.xlsx.workbook import write_study

_DRAFT = ".draft-"
_FRONT = ".front"

Tell = Callable[[str], None]


@contextmanager
def writing(folder: Path) -> Iterator[None]:
    """Turn a fault of the disk into an error for the user."""
    try:
        yield
    except OSError as error:
        remedy = "Close the workbook if it is open, check the folder and its free space, or choose another with --out."
        raise BmsError(f"the reports cannot be written ({error.strerror})", remedy, file=str(folder)) from None


def warning_of_kept(tell: Tell) -> OnKept:
    """Tells the user of each file that is set aside."""

    def warn(path: Path, kept: Path) -> None:
        advice = f". If it has decisions that are not loaded yet: `bms ingest {kept}`" if path.name == WORKBOOK else ""
        tell(f"Warning: {kept_in_words(path, kept)}{advice}")

    return warn


def draft(view: RunView, folder: Path, tell: Tell, meanwhile: Meanwhile) -> tuple[str, Callable[[], None]]:
    """Write the whole report out of sight, and return its name and the step that shows it."""
    archive = folder / ARCHIVE
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        with lock_of(folder):
            make_folder(archive, warning_of_kept(tell))
            _delete_abandoned_drafts(archive)
            name = _unused_name(archive, f"{view.as_of}-run-{view.run_id}")
            site = archive / f"{_DRAFT}{name}"
            site.mkdir()
            # Held until the switch, or until that step is dropped.
            in_use = lock_of(site)
            in_use.acquire()
        try:
            write_site(view, site, meanwhile)
            front = with_base((site / PAGE).read_text(encoding="utf-8"), f"{ARCHIVE}/{name}/")
            (site / _FRONT).write_text(front, encoding="utf-8")
            Ledger(site).list_all()
        except BaseException:
            in_use.release()
            shutil.rmtree(site, ignore_errors=True)
            raise

    def switch() -> None:
        with writing(folder), lock_of(folder):
            in_use.release()
            (site / LOCK).unlink(missing_ok=True)
            _show(site, folder, name, tell)
            prune(archive, name, view.options.keep_days, tell)

    return name, switch


def _delete_abandoned_drafts(archive: Path) -> None:
    """Those of killed or failed runs. The run of another database holds the lock of its own."""
    for site in archive.glob(f"{_DRAFT}*"):
        if DATED.fullmatch(site.name.removeprefix(_DRAFT)) and site.is_dir() and not site.is_symlink():
            with suppress(Timeout, PermissionError):
                with lock_of(site).acquire(blocking=False):
                    pass
                shutil.rmtree(site)


def _unused_name(archive: Path, plain: str) -> str:
    """Another database may have had a run of the same number."""
    names = (f"{plain}-{number}" if number > 1 else plain for number in count(1))
    return next(name for name in names if not any(os.path.lexists(archive / (mark + name)) for mark in ("", _DRAFT)))


def _show(site: Path, folder: Path, name: str, tell: Tell) -> None:
    """The workbook is copied and not linked, or an edit of one would change the other."""
    page = folder / PAGE
    book = folder / WORKBOOK
    ledger = Ledger(folder, unlisted.is_untouched)
    ledger.prepare({book: (site / WORKBOOK).read_bytes(), page: (site / _FRONT).read_bytes()})
    (site / _FRONT).unlink()
    report = site.rename(folder / ARCHIVE / name)
    ledger.place(page, warning_of_kept(tell))
    try:
        ledger.place(book, warning_of_kept(tell))
    except OSError as error:
        tell(
            f"Warning: {book} is still the old workbook, since it cannot be replaced ({error.strerror}). "
            f"Close it before the next run. The new one is {report / WORKBOOK}"
        )


def publish_study(document: Document, folder: Path, tell: Tell) -> list[Path]:
    """Write one study's page and workbook into a folder of its own, and return their paths."""
    page = folder / PAGE
    book = folder / "study.xlsx"
    with writing(folder):
        if report_of_first_page(folder):
            raise BmsError("this folder holds the nightly report", "Choose another with --out.", file=str(folder))
        write_study(document, workbook := io.BytesIO())
        contents = {folder / "assets" / name: content for name, content in assets().items()}
        contents |= {book: workbook.getvalue(), page: render(document, workbook=book.name).encode()}
        folder.mkdir(parents=True, exist_ok=True)
        with lock_of(folder):
            make_folder(folder / "assets", warning_of_kept(tell))
            Ledger(folder, unlisted.is_untouched).write(contents, warning_of_kept(tell))
    return [page, book]
