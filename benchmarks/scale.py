"""Time and peak memory of whole processes: ingest against pandas, and a country's dumps and nights.

python benchmarks/scale.py DATA_FOLDER [BRIDGES ...] [--postgres]
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests" / "support"))
from postgres_server import server

_PANDAS = """
import sqlite3, sys, pandas
with sqlite3.connect("pandas.sqlite") as connection:
    for name in sys.argv[1:]:
        table = pandas.read_csv(name, encoding="latin-1", low_memory=False, on_bad_lines="skip", quoting=3)
        table.to_sql("bridges", connection, if_exists="append", index=False)
"""
_REPEATS = 5
# The second night has another day, so it recomputes everything, and has results to compare with.
_NIGHTS = {"a full night": "2022-12-30", "the next full night": "2022-12-31", "a night with no new data": "2022-12-31"}


def run(folder: str, *arguments: object) -> tuple[float, float]:
    """Seconds and peak gigabytes. A child's peak starts at its parent's size, so this process holds no data."""
    start = time.perf_counter()
    with Path(folder, "log.txt").open("w+") as log:
        process = subprocess.Popen([sys.executable, *map(str, arguments)], cwd=folder, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            log.seek(0)
            sys.exit(log.read())
    return time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e9


def show(label: str, seconds: float, gigabytes: float) -> float:
    print(f"  {label:44} {seconds:8.2f} s {gigabytes:6.2f} GB", flush=True)
    return seconds


def typical(label: str, *arguments: object) -> float:
    """The median of several runs, each in an empty folder."""
    runs = []
    for _ in range(_REPEATS):
        with tempfile.TemporaryDirectory() as folder:
            runs.append(run(folder, *arguments))
    return show(label, *map(statistics.median, zip(*runs, strict=True)))


@contextmanager
def database(postgres: bool) -> Iterator[str]:
    if postgres:
        with server() as new_database:
            yield new_database()
    else:
        yield "bms.sqlite"


def country(data: Path, bridges: int, postgres: bool) -> dict[str, float]:
    """Each year's dump in turn, and then the nights."""
    print(f"{bridges:,} bridges")
    with tempfile.TemporaryDirectory() as folder, database(postgres) as db:
        run(folder, Path(__file__).resolve().with_name("country.py"), data, ".", bridges)
        steps = {f"loading {dump.name}": ["ingest", dump] for dump in sorted(Path(folder).glob("US*.txt"))}
        steps |= {label: ["run", "--as-of", day] for label, day in _NIGHTS.items()}
        return {label: show(label, *run(folder, "-m", "bms", *step, "--db", db)) for label, step in steps.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=lambda name: Path(name).resolve())
    parser.add_argument("bridges", type=int, nargs="*", default=[62_000, 620_000])
    parser.add_argument("--postgres", action="store_true", help="run the country on a throwaway PostgreSQL")
    given = parser.parse_args()

    states = sorted((given.data / "nbi").glob("??22.txt"))
    typical("bms --help", "-m", "bms", "--help")
    ours = typical("bms ingest of the 2022 states", "-m", "bms", "ingest", *states)
    theirs = typical("pandas read_csv and to_sql of them", "-c", _PANDAS, *states)
    print(f"  bms takes {ours / theirs:.1f} times as long as pandas")
    first, *larger = (country(given.data, each, given.postgres) for each in given.bridges)
    for bridges, seconds in zip(given.bridges[1:], larger, strict=True):
        print(f"{bridges / given.bridges[0]:g} times the bridges")
        for label in seconds:
            print(f"  {label:44} {seconds[label] / first[label]:8.1f} times the time")


if __name__ == "__main__":
    main()
