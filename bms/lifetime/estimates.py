"""The life that stands for each member and group: fitted if the records allow, else pooled, else published."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bms.domain.history import History
from bms.domain.members import WHOLE_BRIDGE
from bms.lifetime.families import Life
from bms.lifetime.fitting import Fit, fit_families
from bms.lifetime.lives import SOURCES, as_published, repair_spells, service_spells, threshold_spells
from bms.lifetime.published import REPAIR_LIVES, SERVICE_LIFE
from bms.lifetime.ranking import Ranking, rank
from bms.lifetime.spells import Spells
from bms.settings.parameters import Lifetimes

ALL = "all"
_LONGEST_MEAN_YR = 500
_MOST_GROUPS = 12


@dataclass(frozen=True)
class Estimate:
    """`life` is the one in use. `ranking` is of the spells that it was fitted to, which are not its own if pooled.

    `n` and `n_events` count its own spells. `papers_mean_yr` is the mean under the papers' treatment of them.
    """

    kind: str
    member: str
    group: str
    basis: str
    life: Life
    n: int
    n_events: int
    note: str
    ranking: Ranking | None = None
    papers_mean_yr: float | None = None


def network_spells(history: History, rules: Lifetimes) -> dict[str, pd.DataFrame]:
    return {
        "service": service_spells(history),
        "threshold": threshold_spells(history, rules.min_events),
        "repair": repair_spells(history, rules.min_events),
    }


def groups_of(history: History, rules: Lifetimes) -> pd.Series:
    """The group of each bridge; `all` for one that is in none of the largest."""
    if rules.group_by == "none":
        return pd.Series(ALL, index=history.bridges.index)
    values = history.bridges[rules.group_by]
    largest = values[history.standing().index].value_counts(sort=False).sort_index().nlargest(_MOST_GROUPS).index
    return values.where(values.isin(largest if len(largest) > 1 else []), ALL)


def estimate_lives(history: History, spells: Mapping[str, pd.DataFrame], rules: Lifetimes) -> Iterator[Estimate]:
    groups, members = groups_of(history, rules), history.members
    current = members["in_service"] & members["bridge"].isin(history.standing().index)
    units = {
        "service": pd.DataFrame({"bridge": history.standing().index, "member": WHOLE_BRIDGE}),
        "threshold": members.loc[history.inspections["member_no"].unique()],
        "repair": members[current],
    }
    for kind, frame in spells.items():
        present = units[kind]["bridge"].map(groups).groupby(units[kind]["member"]).unique()
        frame, pool = frame.assign(group=frame["bridge"].map(groups)), None
        for member, names in present.items():
            own = frame[frame["member"] == member]
            whole = _estimate(kind, member, ALL, own, rules)
            if whole.basis != "fitted" and len(present) > 1:
                # Spells from different kinds of evidence carry different biases, so only the commonest kind is pooled.
                commonest = frame["source"].isin(frame["source"].mode()[:1])
                pool = pool or _estimate(kind, ALL, ALL, frame[commonest], rules)
                whole = _or_pooled(whole, pool, "all members")
            yield whole
            for name in sorted(set(names) - {ALL}):
                part = _estimate(kind, member, name, own[own["group"] == name], rules)
                yield _or_pooled(part, whole, "all groups" if whole.basis == "fitted" else "all members")


def _or_pooled(own: Estimate, pool: Estimate, what: str) -> Estimate:
    if own.basis == "fitted" or pool.ranking is None:
        return own
    note = f"{own.note.partition('. ')[0]}. The fit to {what} stands in, with {pool.ranking.spells.n_events:,} ends."
    return replace(own, basis="pooled", life=pool.life, ranking=pool.ranking, note=note)


def _spells(frame: pd.DataFrame) -> Spells:
    return Spells.of(frame["lower"], frame["upper"], frame["entry"])


def _estimate(kind: str, member: str, group: str, frame: pd.DataFrame, rules: Lifetimes) -> Estimate:
    papers = as_published(kind, frame)
    spells = _spells(papers if rules.treatment == "published" else frame)
    counts = spells.n, spells.n_events
    why = f"Too few ended lives to fit ({spells.n_events} of the {rules.min_events} needed)"
    if spells.n_events >= rules.min_events:
        try:
            ranking = rank(spells, rules.rank_by, _LONGEST_MEAN_YR)
        except Exception as error:  # Whatever one set of spells does to a fit, the night goes on.
            why = f"The fit failed ({type(error).__name__})"
        else:
            why = "No family gave a usable fit"
            if ranking.usable:
                life, note = ranking.fits[0].life, SOURCES[frame["source"].iloc[0]]
                papers_mean = _mean(life.family, papers) if kind != "threshold" and group == ALL else None
                return Estimate(kind, member, group, "fitted", life, *counts, note, ranking, papers_mean)
    life, source = published_life(kind, member)
    return Estimate(kind, member, group, "published", life, *counts, f"{why}. {source}")


def _mean(family: str, frame: pd.DataFrame) -> float | None:
    found = fit_families(_spells(frame), [family])[family]
    return found.life.mean() if isinstance(found, Fit) and np.isfinite(found.life.mean()) else None


def published_life(kind: str, member: str) -> tuple[Life, str]:
    if kind == "service":
        return SERVICE_LIFE, "Service life of Korean bridges."
    if kind == "threshold":
        return SERVICE_LIFE, "The service life of Korean bridges stands in."
    if member in REPAIR_LIVES:
        return REPAIR_LIVES[member], "Korean expressway bridges (Lee and Lee, 2016)."
    return REPAIR_LIVES["deck"], "The deck life of Korean expressway bridges stands in (Lee and Lee, 2016)."
