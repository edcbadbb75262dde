"""How traffic, material and exposure lengthen or shorten a life: a Weibull accelerated failure time regression."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from lifelines import WeibullAFTFitter

from bms.lifetime.families import Life
from bms.lifetime.fitting import Z_95, Fit, fit_families
from bms.lifetime.spells import Spells

COLUMNS = ["factor", "level", "against", "change_pct", "low_pct", "high_pct", "n_events"]
_CATEGORIES = ("material", "exposure")
_MOST_LEVELS = 8
_MOST_SPELLS = 50_000


class _Regression(WeibullAFTFitter):  # type: ignore[misc]
    """Starts from a given Weibull: lifelines' own search for a start takes most of its time."""

    start: Life

    def _create_initial_point(self, _bounds: Any, _ended: Any, _entry: Any, _weights: Any, design: Any) -> Any:
        shape, scale = np.log(list(self.start.parameters.values()))
        return {"lambda_": np.where(design["lambda_"].columns == "Intercept", scale, 0.0), "rho_": np.array([shape])}


def life_effects(spells: pd.DataFrame, min_events: int) -> pd.DataFrame:
    """The change in life for twice the traffic, and for each level of a factor against its commonest, all else equal.

    `spells` has entry, lower, upper, adt, material and exposure. A level needs `min_events` ended lives.
    """
    if len(spells) > _MOST_SPELLS:
        spells = spells.sample(_MOST_SPELLS, random_state=0)
    design, terms = _design(spells, min_events)
    start = fit_families(Spells.of(spells["lower"], spells["upper"], spells["entry"]), ["weibull"])["weibull"]
    if not terms or not isinstance(start, Fit):
        return pd.DataFrame(columns=COLUMNS)
    model = _Regression()
    model.start = start.life
    # lifelines takes logarithms of its bounds.
    bounds = spells[["entry", "lower", "upper"]].clip(
        lower=pd.Series({"entry": 0, "lower": 1e-6, "upper": 1e-6}), axis=1
    )
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        model.fit_interval_censoring(pd.concat([design, bounds], axis="columns"), "lower", "upper", entry_col="entry")
    size, error = (each["lambda_"][design.columns].to_numpy() for each in (model.params_, model.standard_errors_))
    effects = pd.DataFrame(terms, columns=["factor", "level", "against", "n_events"])
    for name, sign in (("change_pct", 0), ("low_pct", -1), ("high_pct", 1)):
        effects[name] = 100 * np.expm1(np.minimum(size + sign * Z_95 * error, 20))
    # An effect that is not known within a factor of ten would only distract.
    return effects.loc[Z_95 * error < np.log(10), COLUMNS]


def _design(spells: pd.DataFrame, min_events: int) -> tuple[pd.DataFrame, list[tuple[str, str, str, int]]]:
    ended = np.isfinite(spells["upper"])
    columns, terms = [], []
    doublings = np.log2(spells["adt"].clip(lower=10))
    if (events := int((ended & doublings.notna()).sum())) >= min_events and doublings.std() > 0.1:
        columns.append((doublings - doublings.mean()).fillna(0))
        terms.append(("traffic", "twice the traffic", "", events))
    for factor in _CATEGORIES:
        counts = ended.groupby(spells[factor]).agg(["size", "sum"]).sort_values("size", ascending=False, kind="stable")
        levels = counts[counts["sum"] >= min_events].head(_MOST_LEVELS)
        for level in levels.index[1:]:
            columns.append((spells[factor] == level).astype(float))
            terms.append((factor, level, levels.index[0], int(levels.at[level, "sum"])))
    design = pd.DataFrame({f"x{at}": column for at, column in enumerate(columns)}, index=spells.index)
    # A level that only repeats other columns, as where all steel bridges are coastal, has no effect of its own.
    spread = (design - design.mean()).to_numpy()
    kept = np.abs(np.diag(np.linalg.qr(spread, mode="r"))) > 1e-6
    return design.loc[:, kept], [term for term, keep in zip(terms, kept, strict=True) if keep]
