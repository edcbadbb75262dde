"""A country of any size with annual NBI dumps, scaled up from the real states of 2022.

python benchmarks/country.py DATA_FOLDER OUT_FOLDER BRIDGES [DUMPS]
"""

import csv
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from bms.domain.authorities import STATE_OF_FIPS
from bms.ingest.formats.nbi import COLUMNS, RATED

LAST_YEAR = 2022
_PER_STATE = 12_400


def write_dumps(data: Path, folder: Path, bridges: int, dumps: int = 5) -> list[Path]:
    """Each year some grades fall or rise, and some bridges are replaced, removed, renumbered or new."""
    rng, files = np.random.default_rng(0), sorted((data / "nbi").glob("??22.txt"))
    options = {"dtype": str, "keep_default_na": False, "quoting": csv.QUOTE_NONE, "on_bad_lines": "skip"}
    real = pd.concat([pd.read_csv(each, encoding="latin-1", **options) for each in files], ignore_index=True)
    rows, at = real.iloc[np.resize(rng.permutation(len(real)), bridges)].reset_index(drop=True), np.arange(bridges)
    rows[COLUMNS["state"]] = np.array([f"{code:02}" for code in STATE_OF_FIPS])[at // _PER_STATE]
    rows[COLUMNS["bridge_id"]] = [f"{each:015}" for each in at]
    length = pd.to_numeric(rows[COLUMNS["length_m"]], errors="coerce").fillna(20)
    rows[COLUMNS["length_m"]] = (length * rng.uniform(0.9, 1.1, bridges)).round(1).astype(str)
    built = pd.to_numeric(rows[COLUMNS["built_year"]], errors="coerce").fillna(1970).to_numpy(int)
    grades = np.column_stack([pd.to_numeric(rows[COLUMNS[each]], errors="coerce") for each in RATED])
    month, gone, paths = rng.integers(1, 13, bridges), np.zeros(bridges, bool), []
    for year in range(LAST_YEAR - dumps + 1, LAST_YEAR + 1):
        seen, luck = (at + year) % 2 == 0, rng.random(grades.shape)
        moved = grades - (luck < 0.1) * (grades > 2) + (luck > 0.98) * (grades < 7) * 2
        replaced = seen & (rng.random(bridges) < 0.006)
        grades = np.where(replaced[:, None], 0 * grades + 9, np.where(seen[:, None], moved, grades))
        built, gone = np.where(replaced, year - 1, built), gone | (rng.random(bridges) < 0.002)
        rows.loc[rng.random(bridges) < 0.002, COLUMNS["bridge_id"]] += "A"
        rows[COLUMNS["built_year"]] = built.astype(str)
        rows[COLUMNS["inspected"]] = (100 * month + (year - 1 + seen) % 100).astype(str)
        for column, name in enumerate(RATED):
            rows[COLUMNS[name]] = np.array([*"0123456789N"])[np.nan_to_num(grades[:, column], nan=10).astype(int)]
        paths.append(folder / f"US{year}.txt")
        with paths[-1].open("w", encoding="latin-1") as file:
            file.write(",".join(rows.columns) + "\n")
            file.writelines(",".join(row) + "\n" for row in rows[~gone & (built <= year)].to_numpy())
    return paths


if __name__ == "__main__":
    write_dumps(Path(sys.argv[1]), Path(sys.argv[2]), *map(int, sys.argv[3:]))
