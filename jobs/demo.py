"""The demo: a simulated agency's files, loaded and run like any others."""

import datetime as dt
import os
import sqlite3
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import pandas as pd

from bms.db.engine import open_database, reading
from bms.db.exports import export_table
from bms.demo.network import DUMP_YEARS, TRUE_LIVES, Network, simulate
from bms.domain.lives import ALL
from bms.ingest.load import ingest
from bms.ingest.reading.cells import ReadOptions
from bms.jobs.runner import RunSummary, run_pipeline
from bms.reports.own_files import Ledger, digest_of, lock_of, make_folder, set_aside
from bms.reports.publish import warning_of_kept, writing
from bms.settings.config import Report, Settings
from bms.settings.parameters import Programme

DATABASE = "simulated.sqlite"
AS_OF = dt.date(DUMP_YEARS[-1], 12, 31)
_JOURNALS = ("-wal", "-shm")
_PROGRAMME = Programme(budget=100_000_000, poor_goal_pct=25)


def write_files(network: Network, folder: Path) -> list[Path]:
    """Write the network's dumps, inspections and maintenance records as CSV files, and return their paths."""
    folder.mkdir(parents=True, exist_ok=True)
    contents = _as_files(network, folder)
    for path, content in contents.items():
        path.write_bytes(content)
    return list(contents)


def _as_files(network: Network, folder: Path) -> dict[Path, bytes]:
    tables = {f"bridges_{year}": dump for year, dump in network.dumps.items()}
    tables |= {"inspections": network.inspections, "maintenance": network.maintenance}
    return {folder / f"simulated_{name}.csv": table.to_csv(index=False).encode() for name, table in tables.items()}


def prepare_folder(network: Network, out: Path, tell: Callable[[str], None]) -> list[Path]:
    """Write the network's files in place of an earlier demo's, clear its database away, and return their paths."""
    on_kept = warning_of_kept(tell)
    database = out / DATABASE
    contents = _as_files(network, out / "data")
    with writing(out):
        out.mkdir(parents=True, exist_ok=True)
        with lock_of(out):
            imports, runs = _held_in(database)
            # Release 0.1.0 kept no ledger, but its database has the digest of each file.
            simulated = {digest for digest, is_simulated in imports or () if is_simulated}
            make_folder(out / "data", on_kept)
            Ledger(out, lambda path: digest_of(path) in simulated).write(contents, on_kept)
            is_ours = imports is not None and all(is_simulated for _, is_simulated in imports) and runs <= 1
            if os.path.lexists(database) and not is_ours:
                on_kept(database, set_aside(database, _JOURNALS))
            for ending in ("", *_JOURNALS):
                Path(f"{database}{ending}").unlink(missing_ok=True)
    return list(contents)


def _held_in(database: Path) -> tuple[list[tuple[str, bool]] | None, int]:
    """The digest of each import and whether it is simulated, and the number of runs. None for no database of ours.

    It is not opened as other databases are, which would migrate it.
    """
    if database.is_symlink() or not database.is_file():
        return None, 0
    mode = "mode=ro" if Path(f"{database}-wal").exists() else "immutable=1"
    try:
        with closing(sqlite3.connect(f"{database.resolve().as_uri()}?{mode}", uri=True)) as connection:
            (runs,) = connection.execute("SELECT count(*) FROM runs").fetchone()
            return connection.execute("SELECT sha256, simulated FROM imports").fetchall(), runs
    except sqlite3.Error:
        return None, 0


def run_demo(out: Path, seed: int, progress: Callable[[str], None]) -> tuple[RunSummary, pd.DataFrame]:
    """Simulate, load and run a network in the folder `out`. Returns the run's summary and its `lifetimes` export.

    The user's settings and database are never read.
    """
    progress("Simulating a network")
    paths = prepare_folder(simulate(seed), out, progress)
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
