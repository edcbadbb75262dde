"""The Massachusetts panel, which has a row for each bridge and year, as one NBI dump a year.

python benchmarks/massachusetts.py DATA_FOLDER OUT_FOLDER
"""

import sys
from pathlib import Path

import pandas as pd

from bms.ingest.formats.nbi import COLUMNS, RATED

_STATE_CODE = "25"
# The panel gives the deck area alone, and a dump gives a length and a width.
_WIDTH_M = 10


def write_dumps(data: Path, folder: Path) -> list[Path]:
    """The panel has no dates of inspection, so each grade takes the date of its dump."""
    panel = pd.read_csv(data / "massachusetts" / "panel_2000_2010.csv", dtype=dict.fromkeys(RATED, "Int64"))
    rows = panel.assign(
        state=_STATE_CODE,
        record_type=1,
        built_year=panel["built_year"].astype("Int64"),
        rebuilt_year=panel["rebuilt_year"].where(panel["rebuilt_year"] > panel["built_year"], 0).astype(int),
        length_m=(panel["deck_area_m2"] / _WIDTH_M).round(2),
        deck_width_m=_WIDTH_M,
        **{member: panel[member].astype("string").fillna("N") for member in RATED},
    )
    paths = []
    for year, dump in rows.groupby("year"):
        paths.append(folder / f"MA{year % 100:02}.txt")
        dump.reindex(columns=list(COLUMNS)).rename(columns=COLUMNS).to_csv(paths[-1], index=False)
    return paths


def recorded_spending(data: Path) -> pd.Series:
    """Dollars of the day, by year. A project's cost is spread evenly over its years."""
    projects = pd.read_csv(data / "massachusetts" / "spending_2000_2010.csv")
    starts = projects["start_year"].fillna(projects["end_year"]).astype(int)
    years = [range(start, end + 1) for start, end in zip(starts, projects["end_year"], strict=True)]
    yearly = projects.assign(year=years, cost=projects["cost"] / [len(span) for span in years])
    return yearly.explode("year").groupby("year")["cost"].sum()


if __name__ == "__main__":
    write_dumps(Path(sys.argv[1]), Path(sys.argv[2]))
