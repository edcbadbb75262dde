"""The estimates of a network's lives as the `lifetimes` table."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

import numpy as np

from bms.domain.lives import ALL
from bms.domain.tables import checked, from_rows
from bms.domain.tables.lifetimes import Lifetimes, MeanLives, ServiceEnds
from bms.lifetime.curves import curve_points
from bms.lifetime.estimates import Estimate
from bms.lifetime.families import Life
from bms.lifetime.measures import Measures, all_measures, measure
from bms.lifetime.published import PUBLISHED_LIVES
from bms.lifetime.removals import removal_counts

_KEY = ["kind", "member", "group"]


@checked
def lifetime_table(estimates: Iterable[Estimate], design_life_yr: float) -> Lifetimes:
    """A row for each family of a fitted estimate, and one row for a pooled or published estimate.

    design_life_yr: the age at which the reliability, the hazard and the mean residual life are given.
    `with_changes` fills in the comparison with an earlier run.
    """
    return from_rows(lifetime_rows(estimates, design_life_yr), Lifetimes)


def lifetime_rows(estimates: Iterable[Estimate], design_life_yr: float) -> list[dict[str, Any]]:
    """The rows of `lifetime_table`."""
    measures = all_measures(design_life_yr)
    return [_shared_columns(estimate) | row for estimate in estimates for row in _rows(estimate, measures)]


@checked
def with_changes(lifetimes: Lifetimes, previous: MeanLives, large_change: float) -> Lifetimes:
    """The lifetimes with an earlier run's mean beside each selected one, and a flag where the mean has moved.

    large_change: a share. A mean is flagged if |mean / previous mean - 1| exceeds it.
    """
    previous_means = previous[previous["selected"]].set_index(_KEY)["mean_life_yr"]
    previous_mean = lifetimes[_KEY].join(previous_means, on=_KEY)["mean_life_yr"].where(lifetimes["selected"])
    moved = (lifetimes["mean_life_yr"] / previous_mean - 1).abs() > large_change
    return lifetimes.assign(previous_mean_life_yr=previous_mean, large_change=moved)


@checked
def with_removals(lifetimes: Lifetimes, ends: ServiceEnds) -> Lifetimes:
    """The lifetimes with the `removal_counts` beside the service life of all bridges, whether or not it is fitted."""
    if ends.empty:
        return lifetimes
    is_service = lifetimes["selected"] & (lifetimes["kind"] == "service") & (lifetimes["group"] == ALL)
    removals = {"removals": removal_counts(ends)}
    rows = zip(lifetimes["observed"], is_service, strict=True)
    return lifetimes.assign(observed=[observed | removals if service else observed for observed, service in rows])


@checked
def selected_lives(lifetimes: Lifetimes) -> dict[tuple[str, str, str], Life]:
    """The distribution in use for each kind of life, member and group."""
    selected = lifetimes[lifetimes["selected"]]
    return {(row.kind, row.member, row.group): Life(row.family, row.parameters) for row in selected.itertuples()}


def _shared_columns(estimate: Estimate) -> dict[str, Any]:
    """What every row of an estimate holds, unless the row says otherwise."""
    published = PUBLISHED_LIVES.get((estimate.kind, estimate.member))
    return {
        "kind": estimate.kind,
        "member": estimate.member,
        "group": estimate.group,
        "basis": estimate.basis,
        "n": estimate.n,
        "n_events": estimate.n_events,
        "large_change": False,
        "published_mean_life_yr": published.mean() if published else np.nan,
        "published_b10_life_yr": published.quantile(0.1) if published else np.nan,
        "observed": {},
        "fitted": {},
        "cautions": [],
    }


def _rows(estimate: Estimate, measures: Measures) -> list[dict[str, Any]]:
    ranking = estimate.ranking
    if ranking is None or ranking.curve is None or estimate.basis != "fitted":
        return [_stand_in_row(estimate, measures)]
    best, *others = ranking.rows(measures, brief=True)
    best |= {
        "note": estimate.note,
        "cautions": list(estimate.cautions),
        "papers_mean_life_yr": estimate.papers_mean_yr,
        **curve_points(estimate.life, ranking.curve, ranking.spells),
    }
    return [best, *others]


def _stand_in_row(estimate: Estimate, measures: Measures) -> dict[str, Any]:
    """The row of a pooled life, with the pool's intervals, or of a published one, with none."""
    pool = estimate.ranking
    return {
        **asdict(estimate.life),
        **measure(estimate.life, measures, pool.fits[0] if pool else None),
        "selected": True,
        "extrapolated": pool is not None and pool.extrapolates(estimate.life),
        "note": estimate.note,
        "cautions": list(estimate.cautions),
    }
