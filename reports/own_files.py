"""Telling the files that bms wrote from the user's, so that only its own are ever replaced or deleted.

A folder in which bms writes has a ledger: a hidden file with the SHA-256 of each file as it was written. A file that
is not as listed there is the user's, whether they made it or edited it.
"""

import datetime as dt
import hashlib
import json
import os
from collections.abc import Callable, Iterator, Mapping
from itertools import count
from pathlib import Path

from filelock import FileLock

LEDGER = ".bms-files.json"
LOCK = ".bms.lock"
# The start of the name under which a whole new file waits to take its place.
_NEXT = ".bms-next-"

# Whether a file that no ledger lists is as bms wrote it.
Recogniser = Callable[[Path], bool]
# Is told of a file of the user's that has been moved: where it was, and where it is.
OnKept = Callable[[Path, Path], None]


def lock_of(folder: Path) -> FileLock:
    """The lock for changes to a folder. The runs of several databases may share one."""
    return FileLock(folder / LOCK)


def digest_of(path: Path) -> str | None:
    """Its SHA-256, or None for a link, a folder, or what cannot be read."""
    try:
        if path.is_symlink() or not path.is_file():
            return None
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


def entries_under(folder: Path) -> Iterator[Path]:
    """Every file and link at any depth. No link is followed."""
    for path in list(folder.iterdir()):
        if path.is_dir() and not path.is_symlink():
            yield from entries_under(path)
        else:
            yield path


def waiting(path: Path) -> Path:
    """Where the next version of a file is written."""
    return path.with_name(_NEXT + path.name)


def unused_name(path: Path, label: str, companions: tuple[str, ...] = ()) -> Path:
    """With `label` after its stem, and a number too if that name is taken. `companions` are endings to keep free."""
    labels = (label if number == 1 else f"{label}-{number}" for number in count(1))
    names = (path.with_name(f"{path.stem}-{label}{path.suffix}") for label in labels)
    return next(name for name in names if not any(os.path.lexists(f"{name}{end}") for end in ("", *companions)))


def set_aside(path: Path, companions: tuple[str, ...] = ()) -> Path:
    """Give a file, folder or link a dated name, and return that. Files named with a `companions` ending go with it."""
    kept = path.rename(unused_name(path, f"kept-{dt.date.today()}", companions))
    for ending in companions:
        if os.path.lexists(f"{path}{ending}"):
            Path(f"{path}{ending}").rename(f"{kept}{ending}")
    return kept


def kept_in_words(path: Path, kept: Path) -> str:
    """What the user is told when a file of theirs is set aside."""
    return f"{path} is not as bms wrote it, so it is kept as {kept}"


def make_folder(path: Path, on_kept: OnKept) -> None:
    """Make one of our subfolders. A folder of that name is shared with the user, and anything else is set aside."""
    if os.path.lexists(path) and not path.is_dir():
        on_kept(path, set_aside(path))
    path.mkdir(exist_ok=True)


class Ledger:
    """What bms has written in a folder: the digests that each file may have, by its path from there."""

    def __init__(self, folder: Path, recognises: Recogniser = lambda _: False) -> None:
        self.folder = folder
        self.recognises = recognises
        try:
            stored = json.loads((folder / LEDGER).read_bytes())
            self.digests: dict[str, list[str]] = {name: list(digests) for name, digests in stored.items()}
        except (OSError, ValueError, TypeError, AttributeError):
            self.digests = {}

    def is_ours(self, path: Path) -> bool:
        """Whether a file is one that bms wrote, and is unchanged."""
        if not (digest := digest_of(path)):
            return False
        name = self._name(path)
        return digest in self.digests[name] if name in self.digests else self.recognises(path)

    def list_all(self) -> None:
        """Enter everything in a folder that bms has just filled, except its hidden files."""
        files = (path for path in entries_under(self.folder) if not path.name.startswith("."))
        self.digests = {self._name(path): [digest] for path in files if (digest := digest_of(path))}
        self._save()

    def prepare(self, contents: Mapping[Path, bytes]) -> None:
        """Write new files out of sight. The ledger admits the old version too, so that a kill confuses nothing."""
        try:
            for path, content in contents.items():
                waiting(path).unlink(missing_ok=True)
                waiting(path).write_bytes(content)
                old = digest_of(path) if self.is_ours(path) else None
                self.digests[self._name(path)] = [hashlib.sha256(content).hexdigest(), *([old] if old else [])]
            self._save()
        except BaseException:
            for path in contents:
                waiting(path).unlink(missing_ok=True)
            raise

    def place(self, path: Path, on_kept: OnKept) -> None:
        """Put a prepared file in its place, and set aside whatever of the user's is there."""
        if os.path.lexists(path) and not self.is_ours(path):
            on_kept(path, set_aside(path))
        waiting(path).replace(path)

    def write(self, contents: Mapping[Path, bytes], on_kept: OnKept) -> None:
        """Prepare and place files."""
        self.prepare(contents)
        for path in contents:
            self.place(path, on_kept)

    def _name(self, path: Path) -> str:
        return path.relative_to(self.folder).as_posix()

    def _save(self) -> None:
        path = self.folder / LEDGER
        waiting(path).unlink(missing_ok=True)
        waiting(path).write_bytes(json.dumps(self.digests, indent=1).encode())
        waiting(path).replace(path)
