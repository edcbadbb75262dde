"""Fitting one table of lives, with no database."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from bms.errors import BmsError
from bms.ingest.formats.lives import read_lives, spells_of
from bms.ingest.reading.cells import ReadOptions
from bms.ingest.reading.sheets import Sheet
from bms.lifetime.estimates import ALL
from bms.lifetime.measures import all_measures
from bms.lifetime.ranking import rank
from bms.settings.config import Settings


def fit_table(
    source: Path | pd.DataFrame,
    options: ReadOptions,
    settings: Settings,
    rank_by: str | None = None,
    percentiles: Iterable[float] = (),
    ages: Iterable[float] = (),
) -> tuple[pd.DataFrame, list[str]]:
    """A row for each family that has a fit, the best first, and any warnings."""
    percentiles, ages = list(percentiles), list(ages)
    if not all(0 < each < 100 for each in percentiles) or not all(0 <= each < 1e9 for each in ages):
        raise BmsError("a percentile or an age is out of range", "Give percentiles between 0 and 100, and ages from 0.")
    if rank_by not in (None, "aic", "anderson_darling"):
        raise BmsError(f"families cannot be ranked by '{rank_by}'", "Choose aic or anderson_darling.")
    name = source.name if isinstance(source, Path) else "the table"
    spells, warnings = (
        read_lives(source, options) if isinstance(source, Path) else spells_of(_as_sheet(source, name), options)
    )
    if spells.n_events == 0:
        cause = f"none of its {spells.n:,} lives has ended, so they set no upper limit to the life"
        raise BmsError(cause if spells.n else "it holds no lives", "Add lives that have ended.", file=name)
    ranking = rank(spells, rank_by or settings.lifetimes.rank_by)
    if not ranking.fits:
        cause = "these lives do not determine any family, as when every interval starts at its entry"
        raise BmsError(cause, "Add lives that are known to have lasted for some time.", file=name)
    if ranking.failures:
        warnings.append(f"no fit for {', '.join(ranking.failures)}: these lives do not determine their parameters")
    best = ranking.fits[0].life
    if not ranking.usable:
        warnings.append(f"no family is reliable; the best is {best.family}, and {ranking.flaws[best.family]}")
    if spells.n_events < settings.lifetimes.min_events:
        warnings.append(f"with so few ended lives ({spells.n_events}), the ranking and the intervals are rough")
    elif ranking.extrapolates(best):
        warnings.append("the mean lies beyond nearly all the ages seen, so it depends on the family chosen")
    measures = all_measures(settings.targets.design_life_yr, percentiles, ages)
    rows = [{"kind": None, "member": None, "group": ALL} | row for row in ranking.rows(measures)]
    return pd.DataFrame(rows), warnings


def _as_sheet(frame: pd.DataFrame, name: str) -> Sheet:
    """A frame gets the checks that a file gets. Its rows are counted from 1."""
    cells = frame.astype(object).where(frame.notna(), "").astype(str).to_numpy().tolist()
    return Sheet(name, "", None, 0, [str(each) for each in frame.columns] or ["none"], lambda: enumerate(cells, 1))
