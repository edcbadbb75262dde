"""Fitting one table of lives, with no database."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import pandas as pd

from bms.domain.lives import ALL, UNDETERMINED
from bms.domain.messages import Message, joined
from bms.domain.messages import lifetimes as notes
from bms.errors import BmsError
from bms.ingest.formats.lives import read_lives, spells_of
from bms.ingest.reading.cells import ReadOptions
from bms.ingest.reading.sheets import Sheet
from bms.lifetime.cautions import cautions
from bms.lifetime.measures import all_measures
from bms.lifetime.ranking import Ranking, rank
from bms.settings.config import Settings


def fit_table(
    source: Path | pd.DataFrame,
    options: ReadOptions,
    settings: Settings,
    rank_by: str | None = None,
    percentiles: Iterable[float] = (),
    ages: Iterable[float] = (),
) -> tuple[pd.DataFrame, list[str]]:
    """Fit every family to a file or frame of lives. Returns a row for each fit, the best first, and any warnings.

    The columns are named as in the `lifetimes` table. Each of `percentiles`, from 0 to 100, adds the age by which
    that percentage of lives have ended. Each of `ages`, in years, adds the reliability, hazard and residual life.
    The first row is always the `selected` one. Its `cautions` say whether the lives determine a family at all.
    """
    percentiles = list(percentiles)
    ages = list(ages)
    if not all(0 < percentile < 100 for percentile in percentiles) or not all(0 <= age < 1e9 for age in ages):
        raise BmsError("a percentile or an age is out of range", "Give percentiles between 0 and 100, and ages from 0.")
    if rank_by not in (None, "aic", "anderson_darling"):
        raise BmsError(f"families cannot be ranked by '{rank_by}'", "Choose aic or anderson_darling.")

    if isinstance(source, Path):
        name = source.name
        spells, reading_warnings = read_lives(source, options)
    else:
        name = "the table"
        spells, reading_warnings = spells_of(_as_sheet(source, name), options)
    if spells.n_events == 0:
        cause = f"none of its {spells.n:,} lives has ended, so they set no upper limit to the life"
        raise BmsError(cause if spells.n else "it holds no lives", "Add lives that have ended.", file=name)

    ranking = rank(spells, rank_by or settings.lifetimes.rank_by)
    if not ranking.fits:
        cause = "these lives do not determine any family, as when every interval starts at its entry"
        raise BmsError(cause, "Add lives that are known to have lasted for some time.", file=name)

    measures = all_measures(settings.targets.design_life_yr, percentiles, ages)
    fits = pd.DataFrame([{"kind": None, "member": None, "group": ALL} | row for row in ranking.rows(measures)])
    on_first = cautions(ranking, settings.lifetimes.min_events)
    fits = fits.assign(
        note=[str(joined([fits["note"].iloc[0], *on_first.values()])).strip(), *fits["note"].iloc[1:].map(str)],
        cautions=[list(on_first) if place == 0 else [] for place in fits.index],
    )
    return fits, [str(warning) for warning in (*reading_warnings, *_warnings(ranking, on_first))]


def _warnings(ranking: Ranking, on_first: Mapping[str, Message]) -> Iterator[Message]:
    """What the user should know before relying on the first fit, given the cautions on it."""
    if ranking.without_fit:
        yield notes.FAMILIES_WITHOUT_FIT(families=", ".join(ranking.without_fit))
    yield from on_first.values()
    if UNDETERMINED not in on_first and ranking.extrapolates(ranking.fits[0].life):
        yield notes.MEAN_EXTRAPOLATED()


def _as_sheet(frame: pd.DataFrame, name: str) -> Sheet:
    """A frame as a sheet of text, so that it gets the checks that a file gets. Its rows are counted from 1."""
    header = [str(column) for column in frame.columns] or ["none"]
    cells = frame.astype(object).where(frame.notna(), "").astype(str).to_numpy().tolist()
    return Sheet(name, "", None, 0, header, lambda: enumerate(cells, 1))
