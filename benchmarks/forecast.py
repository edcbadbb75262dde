"""What each refinement of the grade forecast is worth out of sample, on Maryland and on Ontario.

python benchmarks/forecast.py DATA_FOLDER
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from bms import api
from bms.condition.fitting import Recipe
from bms.db.engine import open_database, reading
from bms.ingest.derive import Derived
from bms.jobs.backtest import known_in, member_backtest, origin_of
from bms.settings.config import Settings

USED = Recipe()


def without(*names: str) -> Recipe:
    return replace(USED, wear_traits=tuple(each for each in USED.wear_traits if each not in names))


RECIPES = {
    "As shipped": USED,
    "Without passages over several inspections": replace(USED, horizons_yr=()),
    "Without more weight on recent passages": replace(USED, half_lives_yr=(np.inf,)),
    "With a half-life of 5 years everywhere": replace(USED, half_lives_yr=(5,)),
    "Without age": without("age"),
    "Without time in grade and last move": without("time_in_grade", "last_rose", "last_fell"),
    "Without the other members' grades": without("other_members", "worst_other"),
    "Without the place within a band": without("place_in_band"),
    "Without owner, material, type, size and traffic": without(
        "owner", "material", "structure_type", "length", "size", "on_nhs", "traffic"
    ),
    "With the district too": replace(USED, wear_traits=(*USED.wear_traits, "district")),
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
            results.append(member_backtest(origin_of(known[origin], origin, Settings.model_construct(), recipe), later))
        cells = (f"{test.scores['forecast'].rps:8.4f} {test.gain_over_markov_pct:+6.1f}%" for test in results)
        print(f"{name:50}", *cells, flush=True)
    for method in ("markov", "no_change"):
        print(f"{method:50}", *(f"{test.scores[method].rps:8.4f}        " for test in results))
