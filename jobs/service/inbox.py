"""A folder whose files are loaded once they are completely written, and then filed with a note."""

import datetime as dt
import logging
import os
import stat
from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import NamedTuple

from bms.errors import BmsError, DatabaseUnusableError
from bms.file_names import decoded_name, legible
from bms.ingest.formats.detect import is_one_of_a_set
from bms.ingest.load import ingest
from bms.ingest.reading.cells import ReadOptions
from bms.settings.config import Settings

log = logging.getLogger("bms")
# The names under which programs keep a file that they have not finished.
_UNFINISHED_STARTS = (".", "~")
_UNFINISHED_ENDS = (".part", ".partial", ".filepart", ".tmp", ".crdownload", ".download")
_LONGEST_NAME_BYTES = 255


class _Sight(NamedTuple):
    """A file's size and time of change, and since when it has been seen with them."""

    size: int
    changed_ns: int
    since: dt.datetime


class _Outcome(NamedTuple):
    """What came of loading a file as it was seen: the folder that it belongs `under`, and its note."""

    sight: _Sight
    under: str
    note: str
    was_unreadable: bool


class Inbox:
    """The folder `scheduler.inbox`."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._folder = settings.scheduler.inbox
        self._seen: dict[Path, _Sight] = {}
        self._stuck: dict[Path, _Outcome] = {}

    def look(self, now: dt.datetime, report: Callable[[str], None] = lambda _: None) -> list[str]:
        """Load the files that have not changed for a while, and return the errors of those that failed.

        If the database is at fault, that is raised, and the file stays for the next look. A file that cannot be moved
        is loaded and reported once, and each later look only tries to move it.

        report: is told each error at once, so that none is lost if the database fails on a later file.
        """
        self._folder.mkdir(parents=True, exist_ok=True)
        self._seen = self._sights(now)
        self._retry_stuck()
        # The oldest first, since a later dump of the same year corrects an earlier one.
        paths = sorted(self._seen.keys() - self._stuck.keys(), key=lambda path: (self._seen[path].changed_ns, path))
        settle_s = self._settings.scheduler.settle_s
        settled = [path for path in paths if (now - self._seen[path].since).total_seconds() >= settle_s]
        of_a_set = [path for path in settled if len(paths) > 1 and self._is_one_of_a_set(path)]
        loads = [[path] for path in settled if path not in of_a_set]
        # Tables that are joined wait for any file of their kind that is still arriving, and are loaded together.
        arriving = {path.suffix.lower() for path in paths if path not in settled}
        if of_a_set and arriving.isdisjoint(path.suffix.lower() for path in of_a_set):
            loads.append(of_a_set)
        errors = []
        for files in loads:
            for error in self._load(files):
                report(error)
                errors.append(error)
        return errors

    def _is_one_of_a_set(self, path: Path) -> bool:
        try:
            return is_one_of_a_set(path, self._settings)
        except Exception:
            # Loading it will fail in the same way, and file it with the cause.
            return False

    def _sights(self, now: dt.datetime) -> dict[Path, _Sight]:
        sights = {}
        for path in self._folder.iterdir():
            try:
                status = path.stat()
            except OSError:
                # It has gone since the listing, or is a link that leads nowhere.
                continue
            if stat.S_ISREG(status.st_mode) and not _is_unfinished(path):
                before = self._seen.get(path)
                is_unchanged = before and (before.size, before.changed_ns) == (status.st_size, status.st_mtime_ns)
                sights[path] = before if before and is_unchanged else _Sight(status.st_size, status.st_mtime_ns, now)
        return sights

    def _retry_stuck(self) -> None:
        """Move the files that could not be moved before. One that has changed, or can at last be read, is new."""
        for path, outcome in list(self._stuck.items()):
            is_new = self._seen.get(path) != outcome.sight or (outcome.was_unreadable and _can_be_read(path))
            if is_new:
                del self._stuck[path]
            elif self._file(path, outcome) is None:
                del self._stuck[path], self._seen[path]
                log.info("Moved %s at last", decoded_name(path.name))

    def _load(self, paths: list[Path]) -> list[str]:
        names = ", ".join(decoded_name(path.name) for path in paths)
        unreadable = [path for path in paths if not _can_be_read(path)]
        errors = []
        try:
            accounts = ingest(paths, ReadOptions(), self._settings)
        except DatabaseUnusableError:
            raise
        except Exception as error:
            note = str(error) if isinstance(error, BmsError) else f"{names}: it could not be loaded ({error!r})."
            errors.append(note)
        else:
            note = "\n".join(line for account in accounts for line in (*account.lines(), *account.cautions()))
            log.info("Loaded %s", names)
        under = "failed" if errors else "done"
        for path in paths:
            outcome = _Outcome(self._seen[path], under, note, path in unreadable)
            if reason := self._file(path, outcome):
                self._stuck[path] = outcome
                errors.append(
                    f"{decoded_name(path.name)}: it {'was loaded, but ' if under == 'done' else ''}cannot be moved to "
                    f"{self._folder / under} ({reason}). Close it if it is open, and check access to both folders."
                )
        return [" ".join(errors)] if errors else []

    def _file(self, path: Path, outcome: _Outcome) -> str | None:
        """Move a file, and write its note. Returns the reason if it cannot be moved."""
        folder = self._folder / outcome.under
        try:
            folder.mkdir(exist_ok=True)
            target, note = _free_names(folder, path.name)
            path.rename(target)
        except OSError as error:
            return error.strerror or str(error)
        try:
            note.write_text(legible(outcome.note) + "\n", encoding="utf-8", errors="replace")
        except OSError as error:
            log.warning("The note on %s cannot be written (%s)", decoded_name(path.name), error.strerror)
        return None


def _is_unfinished(path: Path) -> bool:
    return path.name.startswith(_UNFINISHED_STARTS) or path.name.lower().endswith(_UNFINISHED_ENDS)


def _can_be_read(path: Path) -> bool:
    try:
        with path.open("rb") as stream:
            stream.read(1)
    except OSError:
        return False
    return True


def _free_names(folder: Path, name: str) -> tuple[Path, Path]:
    """Paths for a file and its note that nothing in the folder has. A number in front tells namesakes apart."""
    names = (f"{number}-{name}" if number > 1 else name for number in count(1))
    pairs = ((folder / _fitted(numbered), folder / _fitted(f"{numbered}.note.txt")) for numbered in names)
    return next(pair for pair in pairs if not any(map(os.path.lexists, pair)))


def _fitted(name: str) -> str:
    """A name that is short enough for a file. It loses its middle, since a year or a suffix may end it."""
    start = name[: len(name) // 2]
    end = name[len(start) :]
    while len(os.fsencode(name)) > _LONGEST_NAME_BYTES:
        start = start[:-1]
        end = end[1:]
        name = f"{start}~{end}"
    return name
