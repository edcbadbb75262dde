"""The public Python API. Everything else in the package may change between releases.

Each function takes `db` and `config` as the command line takes --db and --config, and raises BmsError for bad input.
"""

import datetime as dt
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from bms.db.engine import read_database
from bms.db.exports import export_table
from bms.db.positions import export_with_positions
from bms.errors import BmsError
from bms.ingest import load
from bms.ingest.account import Account
from bms.ingest.reading.cells import ReadOptions
from bms.jobs.backtest import run_backtest
from bms.jobs.cases import run_case
from bms.jobs.fit import fit_table
from bms.jobs.runner import RunSummary, run_pipeline
from bms.settings.config import load_settings

__all__ = ["Account", "BmsError", "RunSummary", "backtest", "export", "fit", "ingest", "run", "study", "undo"]

_Path = str | Path


def ingest(
    files: _Path | Iterable[_Path],
    *,
    year: int | None = None,
    partial: bool = False,
    scale: str | None = None,
    dry_run: bool = False,
    db: _Path | None = None,
    config: _Path | None = None,
    authority: str | None = None,
    replaces: int | Iterable[int] | None = None,
    keep_going: bool = False,
) -> list[Account]:
    """Load all of the files or none, and return an account of each table in them.

    authority: the owner whose tables these are.
    replaces: the imports that they correct.
    keep_going: load a table even if over a fifth of it is rejected.
    """
    paths = [Path(file) for file in ([files] if isinstance(files, str | Path) else files)]
    options = ReadOptions(year, "partial" if partial else "unstated", scale, authority=authority, keep_going=keep_going)
    replaced = [] if replaces is None else list(replaces if isinstance(replaces, Iterable) else [replaces])
    return load.ingest(paths, options, load_settings(config, db), dry_run=dry_run, replaces=replaced)


def undo(import_id: int, *, db: _Path | None = None, config: _Path | None = None) -> None:
    """Take an import back."""
    load.undo(import_id, load_settings(config, db))


def run(
    *,
    as_of: dt.date | None = None,
    out: _Path | None = None,
    budget: float | None = None,
    only: str | None = None,
    lang: str | None = None,
    owner: str | None = None,
    region: str | None = None,
    db: _Path | None = None,
    config: _Path | None = None,
) -> RunSummary:
    """Run the nightly jobs on the facts as they were known on `as_of`, which is today by default."""
    return run_pipeline(
        load_settings(config, db).overridden(out, budget, lang=lang, owner=owner, region=region), as_of, only
    )


def export(
    table: str,
    *,
    year: int | None = None,
    policy: str | None = None,
    db: _Path | None = None,
    config: _Path | None = None,
    positions: bool = False,
) -> pd.DataFrame:
    """One of the tables of `bms export`. `year` and `policy` are those of the forecast.

    positions: add the `latitude` and `longitude` of each row's bridge, to a table that is about bridges.
    """
    read = export_with_positions if positions else export_table
    with read_database(load_settings(config, db)) as connection:
        return read(connection, table, year, policy)


def fit(
    lives: _Path | pd.DataFrame,
    *,
    rank_by: str | None = None,
    percentiles: Iterable[float] = (),
    ages: Iterable[float] = (),
    config: _Path | None = None,
) -> pd.DataFrame:
    """Fit all families to a table with duration and observed, or lower and upper, and optionally entry.

    Returns a row for each family that has a fit, the best first. `attrs["warnings"]` lists any cautions.
    The first row is always the `selected` one. Its `cautions` say whether the lives determine a family at all.
    """
    source = lives if isinstance(lives, pd.DataFrame) else Path(lives)
    fits, warnings = fit_table(source, ReadOptions(), load_settings(config), rank_by, percentiles, ages)
    fits.attrs["warnings"] = warnings
    return fits


def study(case: _Path, *, db: _Path | None = None, config: _Path | None = None) -> dict[str, Any]:
    """What `bms assess`, `bms lcc` or `bms seismic` prints with --json, whichever the case file is for."""
    return run_case(Path(case), None, lambda: load_settings(config, db))


def backtest(
    origin: int, horizon: int | Iterable[int], *, db: _Path | None = None, config: _Path | None = None
) -> dict[str, Any]:
    """What `bms backtest --json` prints. Several horizons are scored together."""
    horizons = horizon if isinstance(horizon, Iterable) else [horizon]
    return asdict(run_backtest(load_settings(config, db), origin, horizons))
