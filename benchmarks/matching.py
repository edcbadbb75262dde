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
            accuracy = census.score(truth)
        matches = f"{accuracy.precision:10.3%} {accuracy.recall:8.3%}"
        removals = f"{accuracy.true_removals:9} of 25 {accuracy.false_removals:15}"
        print(f"{rows:7} {seed:4} {seconds:8.1f} {matches} {removals}", flush=True)
