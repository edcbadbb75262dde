"""Running a version of bms as a user has it installed, and measuring the whole process."""

import compileall
import io
import os
import shutil
import subprocess
import sys
import tarfile
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "ff1c790"
_UNDER_BMS = ("jobs", "reports", "migrations")


class Cost(NamedTuple):
    seconds: float
    gigabytes: float
    log: str


def installed(folder: Path, commit: str | None = None) -> Path:
    """A commit, or the working tree, laid out and compiled as pip would. It uses the libraries of this environment."""
    if commit:
        archive = subprocess.run(["git", "archive", commit, "bms", *_UNDER_BMS], cwd=ROOT, capture_output=True)
        if archive.returncode:
            sys.exit(f"Commit {commit} is needed; fetch the project's history.")
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder)
    else:
        for name in ("bms", *_UNDER_BMS):
            shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in _UNDER_BMS:
        (folder / name).rename(folder / "bms" / name)
    compileall.compile_dir(folder, quiet=1)
    return folder


def python(folder: Path, *arguments: object, version: Path | None = None) -> Cost:
    """Run Python in a folder. The memory is that of all its processes together, with shared pages counted once.

    A child's peak starts at its parent's size, so the caller must hold no data.
    """
    environment = os.environ | {"OMP_NUM_THREADS": "1"} | ({"PYTHONPATH": str(version)} if version else {})
    has_ended = threading.Event()
    peaks = [0]

    def watch() -> None:
        while not has_ended.wait(0.5):
            if len(family := _family(process.pid)) > 1:
                peaks.append(sum(map(_proportional_bytes, family)))

    with (folder / "log.txt").open("w+") as log:
        start = time.perf_counter()
        command = [sys.executable, *map(str, arguments)]
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
        threading.Thread(target=watch, daemon=True).start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        has_ended.set()
        log.seek(0)
        if status:
            sys.exit(log.read())
        return Cost(seconds, max(*peaks, usage.ru_maxrss * 1024) / 1e9, log.read())


def _family(pid: int) -> list[int]:
    children = []
    with suppress(OSError):
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    return [pid, *(member for child in children for member in _family(int(child)))]


def _proportional_bytes(pid: int) -> int:
    with suppress(OSError, IndexError):
        return int(Path(f"/proc/{pid}/smaps_rollup").read_text().split("Pss:")[1].split()[0]) * 1024
    return 0
