"""The life that stands for each member: fitted if the records allow, else pooled, else published."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace

import pandas as pd

from bms.grades import WHOLE_BRIDGE
from bms.history import History
from bms.lifetime.families import FAMILIES, Life
from bms.lifetime.fitting import Fit, FitError, fit
from bms.lifetime.lives import SOURCES, repair_spells, service_spells, threshold_spells
from bms.lifetime.observed import Curve, anderson_darling, observed_curve
from bms.lifetime.published import REPAIR_LIVES, SERVICE_LIFE
from bms.lifetime.spells import Spells

# A fit whose mean is longer than this, or is not known within this factor either way, says nothing about bridges.
_LONGEST_MEAN_YR = 500
_WIDEST_FACTOR = 3


@dataclass(frozen=True)
class Estimate:
    """`life` is the one in use. `fits` are all that converged, the selected one first; none if it is published."""

    kind: str
    member: str
    basis: str
    life: Life
    n: int
    n_events: int
    note: str
    fits: list[Fit] = field(default_factory=list)
    distances: dict[str, float] = field(default_factory=dict)
    curve: Curve | None = None
    extrapolated: bool = False


def estimate_lives(history: History, min_events: int) -> list[Estimate]:
    current = history.members["in_service"] & history.members["bridge"].isin(history.standing().index)
    members = sorted(history.members.loc[current, "member"].unique())
    graded = sorted(history.inspections["member_no"].map(history.members["member"]).unique())
    return [
        *_estimate_kind("service", service_spells(history), [WHOLE_BRIDGE], min_events),
        *_estimate_kind("threshold", threshold_spells(history, min_events), graded, min_events),
        *_estimate_kind("repair", repair_spells(history, min_events), members, min_events),
    ]


def _estimate_kind(kind: str, spells: pd.DataFrame, members: Iterable[str], min_events: int) -> list[Estimate]:
    own = {member: _from_spells(kind, member, spells[spells["member"] == member], min_events) for member in members}
    if len(own) == 1 or all(each.basis == "fitted" for each in own.values()):
        return list(own.values())
    # Spells from different kinds of evidence carry different biases, so only the commonest kind is pooled.
    pool = _from_spells(kind, "all", spells[spells["source"].isin(spells["source"].mode()[:1])], min_events)
    if pool.basis != "fitted":
        return list(own.values())
    note = f"Too few ended lives of its own, so all members were fitted together. {pool.note}"
    return [
        each if each.basis == "fitted" else replace(pool, member=member, basis="pooled", note=note)
        for member, each in own.items()
    ]


def _from_spells(kind: str, member: str, frame: pd.DataFrame, min_events: int) -> Estimate:
    spells = Spells.of(frame["lower"], frame["upper"], frame["entry"])
    fits = []
    if spells.n_events >= min_events:
        for family in FAMILIES.values():
            with suppress(FitError):
                fits.append(fit(family, spells))
    fits.sort(key=lambda each: (not _plausible(each), each.aic))
    if not fits or not _plausible(fits[0]):
        life, source = _published(kind, member)
        few = spells.n_events < min_events
        why = (
            f"Too few ended lives to fit ({spells.n_events} of the {min_events} needed)"
            if few
            else "No family gave a usable fit"
        )
        return Estimate(kind, member, "published", life, spells.n, spells.n_events, f"{why}. {source}")

    life, curve = fits[0].life, observed_curve(spells)
    note = SOURCES[frame["source"].iloc[0]]
    distances = {each.life.family: anderson_darling(each.life, curve, spells.n_events) for each in fits}
    # The mean is an extrapolation when nearly all the evidence comes from younger ages.
    extrapolated = life.mean() > spells.age_outlived_by(0.02 * spells.n)
    # The far end of the curve rests on a handful of lives, and is not shown.
    shown = curve.age <= max(spells.age_outlived_by(min(20, spells.n / 20)), curve.age[0])
    curve = Curve(curve.age[shown], curve.survival[shown])
    return Estimate(kind, member, "fitted", life, spells.n, spells.n_events, note, fits, distances, curve, extrapolated)


def _plausible(candidate: Fit) -> bool:
    low, high = candidate.intervals["mean"]
    return (
        high < _WIDEST_FACTOR**2 * low and (low * high) ** 0.5 < _LONGEST_MEAN_YR and candidate.life.quantile(0.1) > 0
    )


def _published(kind: str, member: str) -> tuple[Life, str]:
    if kind == "service":
        return SERVICE_LIFE, "Service life of Korean bridges."
    if kind == "threshold":
        return SERVICE_LIFE, "The service life of Korean bridges stands in."
    if member in REPAIR_LIVES:
        return REPAIR_LIVES[member], "Korean expressway bridges (Lee and Lee, 2016)."
    return REPAIR_LIVES["deck"], "The deck life of Korean expressway bridges stands in (Lee and Lee, 2016)."
