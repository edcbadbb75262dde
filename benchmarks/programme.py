"""The optimiser's gap and time on real networks, and on a country made of copies of Maryland.

python benchmarks/programme.py DATA_FOLDER
"""

import datetime as dt
import resource
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from bms import api
from bms.db.engine import open_database, reading
from bms.db.runs import jobs_of
from bms.domain.arrays import Floats
from bms.jobs.context import load_night
from bms.jobs.registry import JOBS
from bms.jobs.schedule import planner_of
from bms.planning.model.commitments import commit
from bms.planning.programme import Planner
from bms.settings.config import Settings

NETWORKS = {
    "Delaware": ["nbi/DE22.txt"],
    "West Virginia": ["nbi/WV22.txt"],
    "Korea, 2019": ["korea/전국교량표준데이터.xls"],
    "Maryland": [f"nbi/MD{year}.txt" for year in ("07", "17", "22")],
}


def load(files: list[Path]) -> tuple[Planner, Floats]:
    with tempfile.TemporaryDirectory() as folder:
        db = f"{folder}/bms.sqlite"
        day = dt.date(max(each.year or 0 for each in api.ingest(files, db=db)), 12, 31)
        run = api.run(as_of=day, only="profiles", db=db)
        with open_database(db) as engine, reading(engine) as connection:
            night = load_night(
                engine, Settings.model_construct(), run.run_id, day, jobs_of(connection, run.run_id), print
            )
            return planner_of(night.context_of(JOBS["schedule"]))


def copied(planner: Planner, copies: int) -> Planner:
    """Each copy of a bridge has another size and traffic."""
    network, rng = planner.network, np.random.default_rng(0)
    bridges, members, starts = (
        pd.concat([each] * copies, ignore_index=True)
        for each in (network.bridges, network.members, network.model.starts)
    )
    members["bridge"] = (network.bridge_of + len(network.bridges) * np.arange(copies)[:, None]).ravel()
    for columns in (["value", "area_m2"], ["user_cost", "delay_cost"]):
        bridges[columns] *= rng.lognormal(0, 0.2, (len(bridges), 1))
    network = replace(network, bridges=bridges, members=members, model=replace(network.model, starts=starts))
    nothing = planner.commitments.items[["bridge", "member", "year", "action", "cost"]]
    return Planner(network, commit(network, nothing, {}), np.zeros(len(bridges), dtype=int), lambda: lambda: np.inf)


def report(name: str, planner: Planner, budgets: Floats, start: float) -> None:
    outcome = planner.solve(budgets)
    gains = ", ".join(f"{outcome.benefit / each - 1:.1%} over {key}" for key, each in outcome.baselines.items())
    print(f"{name:24} gap {outcome.gap:.3%} in {time.perf_counter() - start:5.1f} s; {gains}", flush=True)


if __name__ == "__main__":
    for name, files in NETWORKS.items():
        planner, budgets = load([Path(sys.argv[1], each) for each in files])
        for multiple in (0.5, 1, 2):
            report(f"{name} x{multiple}", planner, multiple * budgets, time.perf_counter())
    start = time.perf_counter()
    report("622,000 bridges", copied(planner, 114), 114 * budgets, start)
    print(f"Peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.1f} GB")
