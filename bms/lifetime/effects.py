"""How traffic, material and exposure lengthen or shorten a life: a Weibull accelerated failure time regression."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from lifelines import WeibullAFTFitter

from bms.domain.arrays import Floats
from bms.domain.history import History
from bms.domain.tables import arranged, checked, from_rows
from bms.domain.tables.lifetimes import LifeEffects, LifeSpells, SpellsWithFactors
from bms.lifetime.families import Life
from bms.lifetime.fitting import Z_95, Fit, fit_families
from bms.lifetime.spells import Spells

_CATEGORIES = ("material", "exposure")
_MOST_LEVELS = 8
_MOST_SPELLS = 50_000
# An effect that is not known within this factor either way would only distract.
_WIDEST_FACTOR = 10

# Runs the regression that it is given for a kind of life and a member, and returns its result, or None if it fails.
Attempt = Callable[[str, str, Callable[[], LifeEffects]], LifeEffects | None]


@dataclass(frozen=True)
class _Term:
    """One covariate of the regression, with its value for each spell."""

    factor: str
    level: str
    against: str
    n_events: int
    values: pd.Series


class _Regression(WeibullAFTFitter):  # type: ignore[misc]
    """Starts from a given Weibull, because lifelines' own search for a start takes most of its time."""

    start: Life

    def _create_initial_point(self, _bounds: Any, _ended: Any, _entry: Any, _weights: Any, design: Any) -> Any:
        log_shape, log_scale = np.log(list(self.start.parameters.values()))
        is_intercept = design["lambda_"].columns == "Intercept"
        return {"lambda_": np.where(is_intercept, log_scale, 0.0), "rho_": np.array([log_shape])}


@checked
def network_effects(
    history: History, spells: Mapping[str, LifeSpells], min_events: int, attempt: Attempt
) -> LifeEffects:
    """The `life_effects` of every kind of life and member of which at least `min_events` lives have ended.

    Each regression is run through `attempt`, so that the caller decides what a failure means.
    """
    factors = history.bridges[["adt", *_CATEGORIES]]
    tables = []
    for kind, of_kind in spells.items():
        for member, own in of_kind.groupby("member"):
            if np.isfinite(own["upper"]).sum() < min_events:
                continue
            own = arranged(own.join(factors, on="bridge").reset_index(drop=True), SpellsWithFactors)
            effects = attempt(kind, member, partial(life_effects, kind, member, own, min_events))
            if effects is not None and len(effects):
                tables.append(effects)
    return pd.concat(tables, ignore_index=True) if tables else from_rows([], LifeEffects)


@checked
def life_effects(kind: str, member: str, spells: SpellsWithFactors, min_events: int) -> LifeEffects:
    """The change in one member's life for twice the traffic, and for each material and exposure, all else equal.

        S(t | x) = exp(-(t / exp(b0 + b . x))^shape),    change in per cent = 100 (exp(b) - 1)

    x holds the base-2 logarithm of the daily traffic, and a flag for each material and exposure but the commonest.
    A level needs `min_events` ended lives. Of more than 50,000 spells, a fixed sample of that size is used.
    `kind` and `member` only label the rows.
    """
    if len(spells) > _MOST_SPELLS:
        spells = spells.sample(_MOST_SPELLS, random_state=0)
    terms = _independent(_terms(spells, min_events))
    weibull = fit_families(Spells.of(spells["lower"], spells["upper"], spells["entry"]), ["weibull"])["weibull"]
    if not terms or not isinstance(weibull, Fit):
        return from_rows([], LifeEffects)

    coefficients, standard_errors = _regress(spells, terms, weibull.life)
    half_widths = Z_95 * standard_errors
    effects = pd.DataFrame(
        {
            "kind": kind,
            "member": member,
            "factor": [term.factor for term in terms],
            "level": [term.level for term in terms],
            "against": [term.against for term in terms],
            "change_pct": _change_pct(coefficients),
            "low_pct": _change_pct(coefficients - half_widths),
            "high_pct": _change_pct(coefficients + half_widths),
            "n_events": [term.n_events for term in terms],
        }
    )
    return effects[half_widths < np.log(_WIDEST_FACTOR)]


def _change_pct(coefficients: Floats) -> Floats:
    # The cap keeps a coefficient that has run off to infinity from overflowing.
    return 100 * np.expm1(np.minimum(coefficients, 20))


def _terms(spells: SpellsWithFactors, min_events: int) -> list[_Term]:
    """The covariates that have enough ended lives. Unknown traffic counts as average."""
    ended = np.isfinite(spells["upper"])
    terms = []
    doublings = np.log2(spells["adt"].clip(lower=10))
    ends_with_traffic = int((ended & doublings.notna()).sum())
    if ends_with_traffic >= min_events and doublings.std() > 0.1:
        centred = (doublings - doublings.mean()).fillna(0)
        terms.append(_Term("traffic", "twice the traffic", "", ends_with_traffic, centred))
    for factor in _CATEGORIES:
        counts = ended.groupby(spells[factor]).agg(lives="size", ends="sum")
        commonest_first = counts.sort_values("lives", ascending=False, kind="stable")
        levels = commonest_first[commonest_first["ends"] >= min_events].head(_MOST_LEVELS)
        for level in levels.index[1:]:
            at_level = (spells[factor] == level).astype(float)
            terms.append(_Term(factor, level, levels.index[0], int(levels.at[level, "ends"]), at_level))
    return terms


def _independent(terms: list[_Term]) -> list[_Term]:
    """Drop each term that only repeats earlier ones, as where all steel bridges are coastal."""
    if not terms:
        return []
    design = _design(terms)
    triangle = np.linalg.qr((design - design.mean()).to_numpy(), mode="r")
    adds_information = np.abs(np.diag(triangle)) > 1e-6
    return [term for term, kept in zip(terms, adds_information, strict=True) if kept]


def _design(terms: list[_Term]) -> pd.DataFrame:
    return pd.DataFrame({f"x{number}": term.values for number, term in enumerate(terms)})


def _regress(spells: SpellsWithFactors, terms: list[_Term], start: Life) -> tuple[Floats, Floats]:
    """The coefficient of each term and its standard error."""
    design = _design(terms)
    # lifelines takes logarithms of its bounds.
    least_ages = pd.Series({"entry": 0, "lower": 1e-6, "upper": 1e-6})
    ages = spells[["entry", "lower", "upper"]].clip(lower=least_ages, axis="columns")
    model = _Regression()
    model.start = start
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        model.fit_interval_censoring(pd.concat([design, ages], axis="columns"), "lower", "upper", entry_col="entry")
    coefficients = model.params_["lambda_"][design.columns].to_numpy()
    standard_errors = model.standard_errors_["lambda_"][design.columns].to_numpy()
    return coefficients, standard_errors
