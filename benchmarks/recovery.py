"""How often the demo's 95% intervals hold the true parameters, over many seeds.

python benchmarks/recovery.py [SEEDS]
"""

import sys
import tempfile
from pathlib import Path

import pandas as pd

from bms import api
from bms.demo.network import simulate
from bms.jobs.demo import AS_OF, recovery, write_files


def one_seed(seed: int) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as folder:
        db = Path(folder) / "bms.sqlite"
        api.ingest(write_files(simulate(seed), Path(folder)), db=db)
        api.run(as_of=AS_OF, only="refit", db=db)
        return recovery(api.export("lifetimes", db=db))


if __name__ == "__main__":
    seeds = int(sys.argv[1]) if len(sys.argv) > 1 else 20
    trials = pd.concat(one_seed(seed) for seed in range(1, seeds + 1))
    trials["bias_pct"] = 100 * (trials["fitted"] / trials["true"] - 1)
    print(trials.groupby(["member", "parameter"])[["bias_pct", "within"]].mean().round(2))
    print(f"{trials['within'].sum()} of {len(trials)} intervals hold the truth ({trials['within'].mean():.1%})")
