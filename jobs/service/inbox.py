"""A folder whose files are loaded once they are completely written, and then filed with a note."""

import datetime as dt
import logging
from itertools import count
from pathlib import Path
from typing import NamedTuple

from bms.errors import BmsError, DatabaseUnusableError
from bms.ingest.load import ingest
from bms.ingest.reading.cells import ReadOptions
from bms.settings.config import Settings

log = logging.getLogger("bms")
# The names under which programs keep a file that they have not finished.
_UNFINISHED_STARTS = (".", "~")
_UNFINISHED_ENDS = (".part", ".partial", ".filepart", ".tmp", ".crdownload", ".download")


class _Sight(NamedTuple):
    """A file's size and time of change, and since when it has been seen with them."""

    size: int
    changed_ns: int
    since: dt.datetime


class Inbox:
    """The folder `scheduler.inbox`."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._folder = settings.scheduler.inbox
        self._seen: dict[Path, _Sight] = {}

    def look(self, now: dt.datetime) -> list[str]:
        """Load the files that have not changed for a while, and return the errors of those that failed.

        If the database is at fault, that is raised, and the file stays for the next look.
        """
        self._folder.mkdir(parents=True, exist_ok=True)
        self._seen = {path: self._sight(path, now) for path in self._folder.iterdir() if _may_be_loaded(path)}
        errors = []
        # The oldest first, since a later dump of the same year corrects an earlier one.
        for path in sorted(self._seen, key=lambda path: (self._seen[path].changed_ns, path)):
            if (now - self._seen[path].since).total_seconds() >= self._settings.scheduler.settle_s:
                errors += self._load(path)
        return errors

    def _sight(self, path: Path, now: dt.datetime) -> _Sight:
        status = path.stat()
        before = self._seen.get(path)
        if before and (before.size, before.changed_ns) == (status.st_size, status.st_mtime_ns):
            return before
        return _Sight(status.st_size, status.st_mtime_ns, now)

    def _load(self, path: Path) -> list[str]:
        try:
            accounts = ingest([path], ReadOptions(), self._settings)
        except DatabaseUnusableError:
            raise
        except Exception as error:
            message = str(error) if isinstance(error, BmsError) else f"{path.name}: it could not be loaded ({error!r})."
            self._file(path, "failed", message)
            return [message]
        note = "\n".join(line for account in accounts for line in (*account.lines(), *account.cautions()))
        self._file(path, "done", note)
        log.info("Loaded %s", path.name)
        return []

    def _file(self, path: Path, under: str, note: str) -> None:
        folder = self._folder / under
        folder.mkdir(exist_ok=True)
        names = (folder / (f"{number}-{path.name}" if number > 1 else path.name) for number in count(1))
        target = next(name for name in names if not name.exists())
        Path(f"{target}.note.txt").write_text(note + "\n", encoding="utf-8")
        path.rename(target)


def _may_be_loaded(path: Path) -> bool:
    unfinished = path.name.startswith(_UNFINISHED_STARTS) or path.name.lower().endswith(_UNFINISHED_ENDS)
    return path.is_file() and not unfinished
