"""Whole commands beside pandas and the first release: their times, their memory and the ratios.

python benchmarks/scale.py DATA_FOLDER [states] [thirty] [maryland] [country] [--bridges N] [--turns N] [--logs]
"""

import argparse
import os
import shutil
import statistics
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from processes import RELEASE, ROOT, Cost, installed, python

sys.path.insert(0, str(ROOT / "tests" / "support"))
from postgres_server import server

_PANDAS = """
import sqlite3, sys, pandas
with sqlite3.connect("pandas.sqlite") as connection:
    for name in sys.argv[1:]:
        table = pandas.read_csv(name, encoding="latin-1", low_memory=False, on_bad_lines="skip", quoting=3)
        table.to_sql("bridges", connection, if_exists="append", index=False)
"""
_NIGHT = ("run", "--as-of", "2022-12-31")


class Bench:
    def __init__(self, given: argparse.Namespace, scratch: Path) -> None:
        self.given = given
        self.scratch = scratch
        self.ours = installed(scratch / "ours")
        self.release = installed(scratch / "release", RELEASE)

    def folder(self, copy_of: Path | None = None) -> Path:
        folder = Path(tempfile.mkdtemp(dir=self.scratch))
        if copy_of:
            shutil.copytree(copy_of, folder, dirs_exist_ok=True)
            os.sync()
        return folder

    def bms(self, folder: Path, *arguments: object, version: Path | None = None) -> Cost:
        return python(folder, "-m", "bms", *arguments, version=version or self.ours)

    def show(self, label: str, cost: Cost) -> float:
        print(f"  {label:52} {cost.seconds:8.2f} s {cost.gigabytes:6.2f} GB", flush=True)
        if self.given.logs:
            print(*(f"      {line}\n" for line in cost.log.splitlines() if line.startswith("[")), sep="", end="")
        return cost.seconds

    def in_turns(self, commands: dict[str, Callable[[], Cost]]) -> list[float]:
        """The median time of each. They take turns, so that all meet the same load on the machine."""
        turns = [[command() for command in commands.values()] for _ in range(self.given.turns)]
        medians = []
        for label, costs in zip(commands, zip(*turns, strict=True), strict=True):
            seconds = statistics.median(cost.seconds for cost in costs)
            medians.append(self.show(label, Cost(seconds, max(cost.gigabytes for cost in costs), costs[-1].log)))
        return medians

    def dumps(self, bridges: int, years: int) -> list[Path]:
        folder = self.folder()
        python(folder, ROOT / "benchmarks" / "country.py", self.given.data, ".", bridges, years)
        return sorted(folder.glob("US*.txt"))

    def load_inspection(self, folder: Path, bridge_id: str, *options: str) -> Cost:
        (folder / "new.csv").write_text(f"bridge_id,date,member,grade\n{bridge_id},2022-12-20,deck,4\n")
        return self.bms(folder, "ingest", "new.csv", "--scale", "nbi", *options)


def ratio(label: str, value: float, target: float | None = None) -> None:
    verdict = "" if target is None else f"   target {target:.2f}: {'met' if value <= target else 'MISSED'}"
    print(f"  {label:52} {value:8.2f}{verdict}", flush=True)


def states(bench: Bench) -> None:
    """The real states of 2022, in one command."""
    files = sorted((bench.given.data / "nbi").glob("??22.txt"))
    _, ours, release, pandas = bench.in_turns(
        {
            "bms --help": lambda: bench.bms(bench.folder(), "--help"),
            "bms ingest": lambda: bench.bms(bench.folder(), "ingest", *files),
            "the release": lambda: bench.bms(bench.folder(), "ingest", *files, version=bench.release),
            "pandas' read_csv and to_sql": lambda: python(bench.folder(), "-c", _PANDAS, *files),
        }
    )
    ratio("bms over pandas", ours / pandas, 1)
    ratio("bms over the release", ours / release)


def thirty(bench: Bench) -> None:
    """Thirty annual dumps of a state of 12,400 bridges."""
    first, *between, last = bench.dumps(12_400, 30)
    held = bench.folder()
    bench.show("29 dumps in one command", bench.bms(held, "ingest", first, *between))
    of_first, of_last, _ = bench.in_turns(
        {
            "the first dump": lambda: bench.bms(bench.folder(), "ingest", first),
            "the thirtieth": lambda: bench.bms(bench.folder(held), "ingest", last),
            "one inspection": lambda: bench.load_inspection(bench.folder(held), "7"),
        }
    )
    ratio("the thirtieth over the first", of_last / of_first, 2)


def maryland(bench: Bench) -> None:
    """Maryland's night, from its three dumps."""
    dumps = [bench.given.data / "nbi" / f"MD{year}.txt" for year in ("07", "17", "22")]
    night = (*_NIGHT, "--budget", "120M")
    ours, release = bench.folder(), bench.folder()
    bench.bms(ours, "ingest", *dumps)
    bench.bms(release, "ingest", *dumps, version=bench.release)
    sites = []

    def full_night() -> Cost:
        sites.append(bench.folder(ours))
        return bench.bms(sites[-1], *night)

    def night_after_an_inspection() -> Cost:
        bench.load_inspection(sites[-1], "000051590-00118")
        return bench.bms(sites[-1], *night)

    full, after, of_release = bench.in_turns(
        {
            "a full night": full_night,
            "after one new inspection": night_after_an_inspection,
            "the release's full night": lambda: bench.bms(bench.folder(release), *night, version=bench.release),
        }
    )
    ratio("a full night over the release's", full / of_release, 1)
    ratio("after one inspection, over a full night", after / full, 1 / 3)


def country(bench: Bench) -> None:
    """A country with five annual dumps."""
    dumps = bench.dumps(bench.given.bridges, 5)

    def on(engine: str, folder: Path, db: str) -> tuple[list[float], Cost]:
        loads = [bench.show(f"{engine}: {dump.name}", bench.bms(folder, "ingest", dump, "--db", db)) for dump in dumps]
        night = bench.bms(folder, *_NIGHT, "--db", db)
        bench.show(f"{engine}: a full night", night)
        bench.show(f"{engine}: a night with nothing new", bench.bms(folder, *_NIGHT, "--db", db))
        bench.show(f"{engine}: one inspection", bench.load_inspection(folder, "7", "--db", db))
        return loads, night

    site = bench.folder()
    loads, night = on("SQLite", site, "bms.sqlite")
    files = {file.stat().st_ino: file.stat().st_size for file in (site / "out").rglob("*") if file.is_file()}
    ratio("the database, GB", (site / "bms.sqlite").stat().st_size / 1e9)
    ratio("the report, GB", sum(files.values()) / 1e9, 0.25)
    ratio("the night's memory, GB", night.gigabytes, 4)

    theirs = bench.folder()
    bench.show("the release: five dumps in one command", bench.bms(theirs, "ingest", *dumps, version=bench.release))
    of_release = bench.show("the release: a full night", bench.bms(theirs, *_NIGHT, version=bench.release))
    ratio("a full night over the release's", night.seconds / of_release, 0.7)

    with server() as new_database:
        their_loads, their_night = on("PostgreSQL", bench.folder(), new_database())
    for dump, seconds, on_sqlite in zip(dumps, their_loads, loads, strict=True):
        ratio(f"PostgreSQL over SQLite: {dump.name}", seconds / on_sqlite, 1.5)
    ratio("PostgreSQL over SQLite: a full night", their_night.seconds / night.seconds)


def main() -> None:
    cases = {case.__name__: case for case in (states, thirty, maryland, country)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=lambda name: Path(name).resolve())
    parser.add_argument("cases", nargs="*", default=list(cases), help=f"any of {', '.join(cases)}; by default all")
    parser.add_argument("--bridges", type=int, default=620_000, help="the size of the country")
    parser.add_argument("--turns", type=int, default=3, help="how often each short command is timed")
    parser.add_argument("--logs", action="store_true", help="also print when each stage began")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(given, Path(scratch))
        for name in given.cases:
            print(cases[name].__doc__)
            cases[name](bench)


if __name__ == "__main__":
    main()
