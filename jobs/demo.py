"""The demo: a simulated agency's files, loaded and run like any others."""

import datetime as dt
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from bms.db.engine import open_database, reading
from bms.db.exports import export_table
from bms.demo.network import DUMP_YEARS, TRUE_LIVES, Network, simulate
from bms.domain.lives import ALL
from bms.ingest.load import ingest
from bms.ingest.reading.cells import ReadOptions
from bms.jobs.runner import RunSummary, run_pipeline
from bms.settings.config import Report, Settings
from bms.settings.parameters import Programme

DATABASE = "simulated.sqlite"
AS_OF = dt.date(DUMP_YEARS[-1], 12, 31)
_PROGRAMME = Programme(budget=100_000_000, poor_goal_pct=25)


def write_files(network: Network, folder: Path) -> list[Path]:
    """Write the network's dumps, inspections and maintenance records as CSV files, and return their paths."""
    tables = {f"bridges_{year}": dump for year, dump in network.dumps.items()}
    tables |= {"inspections": network.inspections, "maintenance": network.maintenance}
    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / f"simulated_{name}.csv" for name in tables]
    for path, table in zip(paths, tables.values(), strict=True):
        table.to_csv(path, index=False)
    return paths


def run_demo(out: Path, seed: int, progress: Callable[[str], None]) -> tuple[RunSummary, pd.DataFrame]:
    """Simulate, load and run a network in the folder `out`. Returns the run's summary and its `lifetimes` export.

    The user's settings and database are never read.
    """
    progress("Simulating a network")
    paths = write_files(simulate(seed), out / "data")
    for suffix in ("", "-wal", "-shm"):
        (out / f"{DATABASE}{suffix}").unlink(missing_ok=True)
    settings = Settings.model_construct(
        database_url=str(out / DATABASE), studies_folder=out / "studies", report=Report(out=out), programme=_PROGRAMME
    )
    ingest(paths, ReadOptions(simulated=True), settings, progress)
    summary = run_pipeline(settings, AS_OF, progress=progress)
    with open_database(settings.database_url) as engine, reading(engine) as connection:
        return summary, export_table(connection, "lifetimes")


def mean_lives(lifetimes: pd.DataFrame) -> pd.DataFrame:
    """Each true mean life in years, beside the selected family's, as fitted here and by the published treatment."""
    selected = lifetimes[lifetimes["selected"] & (lifetimes["group"] == ALL)]
    selected = selected.set_index(["kind", "member"]).loc[list(TRUE_LIVES)]
    means = pd.DataFrame(
        {
            "true": [life.mean() for life in TRUE_LIVES.values()],
            "fitted": selected["mean_life_yr"],
            "as in the papers": selected["papers_mean_life_yr"],
        }
    )
    return means.reset_index(names=["life", "member"])


def recovery(lifetimes: pd.DataFrame) -> pd.DataFrame:
    """Each true parameter, with its estimate and 95% interval in the fit of the true family."""
    fits = lifetimes[lifetimes["group"] == ALL].set_index(["kind", "member", "family"]).sort_index()
    rows = []
    for (kind, member), life in TRUE_LIVES.items():
        fit = fits.loc[kind, member, life.family]
        for parameter, true_value in life.parameters.items():
            low, high = fit["intervals"][parameter]
            rows.append(
                {
                    "life": kind,
                    "member": member,
                    "family": life.family,
                    "parameter": parameter,
                    "true": true_value,
                    "fitted": fit["parameters"][parameter],
                    "low": low,
                    "high": high,
                    "within": low <= true_value <= high,
                }
            )
    return pd.DataFrame(rows)
