"""Time and peak memory of whole processes: ingest against pandas, and a country's dumps and nights.

python benchmarks/scale.py DATA_FOLDER [BRIDGES ...]
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from country import write_dumps

_PANDAS = """
import sqlite3, sys, pandas
with sqlite3.connect("pandas.sqlite") as connection:
    for name in sys.argv[1:]:
        table = pandas.read_csv(name, encoding="latin-1", low_memory=False, on_bad_lines="skip", quoting=3)
        table.to_sql("bridges", connection, if_exists="append", index=False)
"""


def measure(label: str, folder: str, *arguments: object) -> float:
    start = time.perf_counter()
    with Path(folder, "log.txt").open("a") as log:
        process = subprocess.Popen([sys.executable, *map(str, arguments)], cwd=folder, stdout=log, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    print(f"  {label:44} {seconds:8.2f} s {usage.ru_maxrss / 1e6:6.2f} GB{'  FAILED' * bool(status)}", flush=True)
    return seconds


def main(data: Path, sizes: list[int]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        states = sorted((data / "nbi").glob("??22.txt"))
        measure("bms --help", folder, "-m", "bms", "--help")
        ours = measure("bms ingest of the 2022 states", folder, "-m", "bms", "ingest", *states)
        theirs = measure("pandas read_csv and to_sql of them", folder, "-c", _PANDAS, *states)
        print(f"  bms takes {ours / theirs:.1f} times as long as pandas")
    for bridges in sizes:
        with tempfile.TemporaryDirectory() as folder:
            print(f"{bridges:,} bridges")
            *earlier, last = write_dumps(data, Path(folder), bridges)
            measure("the first four dumps together", folder, "-m", "bms", "ingest", *earlier)
            measure("the fifth dump", folder, "-m", "bms", "ingest", last)
            for label in ("a full night", "a night with no new data"):
                measure(label, folder, "-m", "bms", "run", "--as-of", "2022-12-31")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), [int(each) for each in sys.argv[2:]] or [62_000, 620_000])
