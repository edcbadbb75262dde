"""What each refinement of the grade forecast is worth out of sample, on Maryland and on Ontario.

python benchmarks/forecast.py DATA_FOLDER
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from bms import api
from bms.condition.model import Recipe
from bms.db.engine import open_database, reading
from bms.ingest.derive import Derived
from bms.jobs.backtest import backtest, known_in
from bms.settings.config import Settings

USED = Recipe()


def without(*names: str) -> Recipe:
    return replace(USED, traits=tuple(each for each in USED.traits if each not in names))


RECIPES = {
    "As shipped": USED,
    "A plain continuous-time chain": Recipe((1,), (), np.inf),
    "Without moves over several inspections": replace(USED, reaches=(1,)),
    "Without more weight on recent moves": replace(USED, half_life_yr=np.inf),
    "Without age": without("age"),
    "Without time in grade and last move": without("time_in_grade", "last_rose", "last_fell"),
    "Without the other members' grades": without("other_members"),
    "Without the place within a band": without("place_in_band"),
    "Without owner, material, type, size and traffic": without(
        "owner", "material", "structure_type", "length", "traffic"
    ),
    "With the district too": replace(USED, traits=(*USED.traits, "district")),
}


def histories(files: list[Path], config: Path | None, years: list[int]) -> dict[int, Derived]:
    with tempfile.TemporaryDirectory() as folder:
        api.ingest(files, db=f"{folder}/bms.sqlite", config=config)
        with open_database(f"{folder}/bms.sqlite") as engine, reading(engine) as connection:
            return {year: known_in(connection, year) for year in years}


if __name__ == "__main__":
    data, ontario = Path(sys.argv[1]), Path(__file__).parents[1] / "examples" / "ontario.toml"
    cases = [
        (2017, histories([data / "nbi" / f"MD{year}.txt" for year in ("07", "17", "22")], None, [2017, 2022])),
        (2008, histories([data / "ontario" / "bridge_data.csv"], ontario, [2008, 2012, 2013])),
    ]
    print(f"{'Ranked probability score, and gain over the chain':50} {'Maryland':>16} {'Ontario':>16}")
    for name, recipe in RECIPES.items():
        results = []
        for origin, known in cases:
            later = {year: each for year, each in known.items() if year > origin}
            results.append(backtest(known[origin], origin, later, Settings.model_construct(), recipe))
        cells = (f"{test.scores['forecast'].rps:8.4f} {test.gain_over_markov_pct:+6.1f}%" for test in results)
        print(f"{name:50}", *cells, flush=True)
    for method in ("markov", "no_change"):
        print(f"{method:50}", *(f"{test.scores[method].rps:8.4f}        " for test in results))
