"""A folder whose files are loaded once they are completely written, and then filed with a note."""

import datetime as dt
import logging
from itertools import count
from pathlib import Path

from bms.errors import BmsError, DatabaseUnusableError
from bms.ingest.load import ingest
from bms.ingest.reading.cells import ReadOptions
from bms.settings.config import Settings

log = logging.getLogger("bms")
# The names under which programs keep a file that they have not finished.
_UNFINISHED_STARTS, _UNFINISHED_ENDS = (
    (".", "~"),
    (".part", ".partial", ".filepart", ".tmp", ".crdownload", ".download"),
)


class Inbox:
    def __init__(self, settings: Settings) -> None:
        self._settings, self._folder = settings, settings.scheduler.inbox
        self._seen: dict[Path, tuple[tuple[int, int], dt.datetime]] = {}

    def look(self, now: dt.datetime) -> list[str]:
        """Load the files that have not changed for a while, and return the errors of those that failed.

        If the database is at fault, that is raised, and the file stays for the next look.
        """
        self._folder.mkdir(parents=True, exist_ok=True)
        seen, errors = {}, []
        for path in self._folder.iterdir():
            if (
                path.is_file()
                and not path.name.startswith(_UNFINISHED_STARTS)
                and not path.name.lower().endswith(_UNFINISHED_ENDS)
            ):
                state, before = (path.stat().st_size, path.stat().st_mtime_ns), self._seen.get(path)
                seen[path] = before if before and before[0] == state else (state, now)
        self._seen = seen
        # The oldest first, since a later dump of the same year corrects an earlier one.
        for path in sorted(seen, key=lambda each: (seen[each][0][1], each)):
            if (now - seen[path][1]).total_seconds() >= self._settings.scheduler.settle_s:
                errors += self._load(path)
        return errors

    def _load(self, path: Path) -> list[str]:
        try:
            accounts = ingest([path], ReadOptions(), self._settings)
        except DatabaseUnusableError:
            raise
        except Exception as error:
            message = str(error) if isinstance(error, BmsError) else f"{path.name}: it could not be loaded ({error!r})."
            self._file(path, "failed", message)
            return [message]
        note = "\n".join(line for each in accounts for line in (*each.lines(), *each.cautions()))
        self._file(path, "done", note)
        log.info("Loaded %s", path.name)
        return []

    def _file(self, path: Path, under: str, note: str) -> None:
        (folder := self._folder / under).mkdir(exist_ok=True)
        names = (folder / (f"{at}-{path.name}" if at > 1 else path.name) for at in count(1))
        target = next(each for each in names if not each.exists())
        Path(f"{target}.note.txt").write_text(note + "\n", encoding="utf-8")
        path.rename(target)
