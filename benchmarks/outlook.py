"""The outlook against history, beside no change; the estimated past spending; and what the outlook costs a night.

python benchmarks/outlook.py DATA_FOLDER
"""

import datetime as dt
import sys
import tempfile
import time
from pathlib import Path

import country
import massachusetts
import pandas as pd

from bms import api
from bms.db.engine import open_database, reading
from bms.jobs.backtest import known_in, origin_of
from bms.settings.config import Settings

QUOTED = {
    "Maryland": [(2017, 2022), (2007, 2017)],
    "Massachusetts": [(2003, 2008), (2005, 2010)],
    "Alaska": [(2019, 2022)],
    "Ontario": [(2008, 2013)],
}
SIZES = (5_500, 55_000)


def night(files: list[Path], last_year: int, db: Path, config: Path | None = None) -> tuple[float, float]:
    """The seconds that the fit of the model takes, and those of the outlook with its hindcasts and bands."""
    api.ingest(files, db=db, config=config)
    seconds = api.run(as_of=dt.date(last_year, 12, 31), only="outlook", db=db).seconds
    with open_database(str(db)) as engine, reading(engine) as connection:
        known = known_in(connection, last_year)
    started = time.perf_counter()
    origin_of(known, last_year, Settings.model_construct())
    return time.perf_counter() - started, seconds["outlook"]


def print_hindcasts(name: str, db: Path) -> None:
    rows = api.export("hindcasts", db=db).query("group == 'all'").set_index(["origin", "year"])
    for origin, year in QUOTED[name]:
        row = rows.loc[origin, year]
        width = row.poor_area_high_pct - row.poor_area_low_pct
        members = api.backtest(origin, year - origin, db=db)["scores"]
        print(
            f"  {origin} to {year}: {row.poor_count:.0f} poor bridges, found {row.found_poor_count} "
            f"({100 * (row.poor_count / row.found_poor_count - 1):+.0f}%), no change {row.no_change_poor_count}; "
            f"area {row.poor_area_pct:.1f}% ({row.poor_area_low_pct:.1f} to {row.poor_area_high_pct:.1f}: "
            f"{width:.1f} wide, against {2 + row.poor_area_pct / 2:.1f}), found {row.found_poor_area_pct:.1f}%, "
            f"no change {row.no_change_poor_area_pct:.1f}%; members {members['forecast']['rps']:.4f}, "
            f"chain {members['markov']['rps']:.4f}"
        )
    inside = rows["found_poor_area_pct"].between(rows["poor_area_low_pct"], rows["poor_area_high_pct"])
    errors = {
        f"{method}{measure}": (rows[f"{method}{measure}"] - rows[f"found_{measure}"]).abs().mean()
        for measure in ("poor_area_pct", "poor_count")
        for method in ("", "no_change_")
    }
    print(
        f"  Inside the band: {inside.sum()} of {len(rows)}. Mean errors:", *(f"{k} {v:.1f}" for k, v in errors.items())
    )


def print_spending(data: Path, db: Path) -> None:
    """The last year is left out, since its work has yet to show."""
    estimated = api.export("past_work", db=db).groupby("year")["cost"].sum()
    both = pd.DataFrame({"estimated": estimated, "recorded": massachusetts.recorded_spending(data)}).loc[2000:2009]
    print("  Spending, $ million a year, 2000 to 2009:", (both.mean() / 1e6).round().to_dict())


if __name__ == "__main__":
    data, ontario = Path(sys.argv[1]), Path(__file__).parents[1] / "examples" / "ontario.toml"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        networks = {
            "Maryland": ([data / "nbi" / f"MD{year}.txt" for year in ("07", "17", "22")], 2022, None),
            "Massachusetts": (massachusetts.write_dumps(data, folder), 2010, None),
            "Alaska": (sorted((data / "nbi-pairs").glob("AK*.txt")), 2022, None),
            "Ontario": ([data / "ontario" / "bridge_data.csv"], 2013, ontario),
        }
        for name, (files, last_year, config) in networks.items():
            db = folder / f"{name}.sqlite"
            print("{}: fit {:.1f} s, outlook {:.1f} s".format(name, *night(files, last_year, db, config)), flush=True)
            print_hindcasts(name, db)
            if name == "Massachusetts":
                print_spending(data, db)
        for size in SIZES:
            files = country.write_dumps(data, folder, size)
            fit_s, outlook_s = night(files, country.YEARS[-1], folder / f"{size}.sqlite")
            members = api.backtest(2020, 2, db=folder / f"{size}.sqlite")
            low, high = members["gain_interval_pct"]
            print(
                f"{size:,} simulated bridges: fit {fit_s:.1f} s, outlook {outlook_s:.1f} s; members gain "
                f"{members['gain_over_markov_pct']:+.2f}% on the chain ({low:+.2f} to {high:+.2f})"
            )
