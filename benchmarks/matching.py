"""Accuracy and time of matching two simulated years of Korea's census, at growing sizes.

python benchmarks/matching.py
"""

import contextlib
import sys
import tempfile
import time
from pathlib import Path

from bms import api

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests" / "support"))
import census

if __name__ == "__main__":
    print("   rows seed  seconds  precision   recall  removals found  false removals")
    for rows, seed in [(10_000, 1), *((40_000, seed) for seed in range(1, 6)), (160_000, 1)]:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            files, truth = census.write_years(rows, seed)
            start = time.perf_counter()
            api.ingest(files, db="bms.sqlite")
            seconds = time.perf_counter() - start
            precision, recall, found, false = census.score(truth)
        print(
            f"{rows:7} {seed:4} {seconds:8.1f} {precision:10.3%} {recall:8.3%} {found:9} of 25 {false:15}", flush=True
        )
