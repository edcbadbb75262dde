"""Maryland's full night with several installed versions of the command, in turns so that all meet the same load.

python benchmarks/night.py DATA_FOLDER BMS [BMS ...]
"""

import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

TURNS = 5


def seconds_of(command: list[str | Path], folder: Path) -> float:
    started = time.perf_counter()
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - started


if __name__ == "__main__":
    dumps = [Path(sys.argv[1]).resolve() / "nbi" / f"MD{year}.txt" for year in ("07", "17", "22")]
    nights: dict[Path, list[float]] = {Path(name).resolve(): [] for name in sys.argv[2:]}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for number, bms in enumerate(nights):
            seconds_of([bms, "ingest", *dumps, "--db", f"{number}.sqlite"], folder)
        for turn in range(TURNS):
            for number, (bms, seconds) in enumerate(nights.items()):
                site = Path(tempfile.mkdtemp(prefix=f"{turn}-", dir=folder))
                shutil.copy(folder / f"{number}.sqlite", site / "bms.sqlite")
                seconds.append(seconds_of([bms, "run", "--as-of", "2022-12-31", "--budget", "120M"], site))
    for bms, seconds in nights.items():
        print(f"{bms}: median {statistics.median(seconds):.1f} s, from {min(seconds):.1f} to {max(seconds):.1f}")
