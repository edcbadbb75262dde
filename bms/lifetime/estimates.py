"""The life that stands for each member and group: fitted if the records allow, else pooled, else published."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, partial

import numpy as np
import pandas as pd

from bms.domain.history import History
from bms.domain.lives import ALL
from bms.domain.members import SHORT_LIVED, WHOLE_BRIDGE
from bms.domain.messages import Message, Wording, joined
from bms.domain.messages import lifetimes as notes
from bms.domain.tables import checked
from bms.domain.tables.lifetimes import LifeSpells
from bms.lifetime.cautions import cautions
from bms.lifetime.families import Life
from bms.lifetime.fitting import Fit, fit_families
from bms.lifetime.lives import as_published, repair_spells, service_spells, threshold_spells
from bms.lifetime.published import REPAIR_LIVES, SERVICE_LIFE
from bms.lifetime.ranking import Ranking, rank
from bms.lifetime.spells import Spells
from bms.settings import parameters

_LONGEST_MEAN_YR = 500
_MOST_GROUPS = 12
_NOTE_OF_SOURCE = {
    "recorded": notes.FROM_RECORDS,
    "unknown_start": notes.FROM_LATE_RECORDS,
    "inferred": notes.FROM_INFERRED_WORK,
    "followed": notes.FROM_INSPECTIONS,
    "current": notes.FROM_LATEST_GRADE,
    "dumps": notes.FROM_REMOVALS,
}


@dataclass(frozen=True)
class Estimate:
    """The distribution in use for one kind of life of one member, in one group of bridges.

    basis: `fitted`, `pooled` or `published`.
    n, n_events: the group's own lives, and how many of them have ended.
    rests_on: the evidence, the pool or the publication behind `life`.
    why_not_fitted: why the group has no fit of its own, unless it has one.
    ranking: all fits to the spells behind `life`, which are the pool's if it is pooled.
    papers_mean_yr: the mean of the same family, fitted to the spells as the published methods treat them.
    cautions: by name, why the first fit of `ranking` may mislead.
    """

    kind: str
    member: str
    group: str
    basis: str
    life: Life
    n: int
    n_events: int
    rests_on: Message
    why_not_fitted: Message | None = None
    ranking: Ranking | None = None
    papers_mean_yr: float | None = None
    cautions: dict[str, Message] = field(default_factory=dict)

    @property
    def note(self) -> Message:
        """Why there is no fit, if there is none, what the life rests on, and any cautions."""
        sentences = [notes.CAUTION(caution=caution) for caution in self.cautions.values()]
        return joined([self.why_not_fitted, self.rests_on, *sentences])


@checked
def network_spells(history: History, rules: parameters.Lifetimes) -> dict[str, LifeSpells]:
    """The spells of the whole network, by kind of life."""
    return {
        "service": service_spells(history),
        "threshold": threshold_spells(history, rules.min_events),
        "repair": repair_spells(history, rules.min_events),
    }


def groups_of(history: History, rules: parameters.Lifetimes) -> pd.Series:
    """The group of each bridge, by `rules.group_by`.

    Only the 12 groups with the most standing bridges count. Other bridges are in `all`, and so is every bridge of a
    network with a single group.
    """
    if rules.group_by == "none":
        return pd.Series(ALL, index=history.bridges.index)
    groups = history.bridges[rules.group_by]
    sizes = groups[history.standing_numbers()].value_counts(sort=False).sort_index()
    largest = sizes.nlargest(_MOST_GROUPS).index if len(sizes) > 1 else []
    return groups.where(groups.isin(largest), ALL)


@checked
def estimate_lives(history: History, spells: Mapping[str, LifeSpells], rules: parameters.Lifetimes) -> list[Estimate]:
    """An estimate for each kind of life and member: one over all bridges, followed by one for each group.

    A group with no usable fit takes its member's estimate. A member with none takes the fit to all members together,
    and failing that the published life. `spells` is the result of `network_spells`.
    """
    return [estimate for task in estimate_tasks(history, spells, rules) for estimate in task()]


@checked
def estimate_tasks(
    history: History, spells: Mapping[str, LifeSpells], rules: parameters.Lifetimes
) -> list[Callable[[], list[Estimate]]]:
    """`estimate_lives` as one task for each kind of life and member. They may be done in any order."""
    group_of_bridge = groups_of(history, rules)
    tasks: list[Callable[[], list[Estimate]]] = []
    for kind, of_kind in spells.items():
        members = _members_to_estimate(history, kind)
        groups_by_member = members["bridge"].map(group_of_bridge).groupby(members["member"]).unique()
        pool = cache(partial(_of_all_members, kind, of_kind, rules)) if len(groups_by_member) > 1 else None
        for member, groups in groups_by_member.items():
            tasks.append(partial(_estimates_of, kind, member, set(groups), of_kind, group_of_bridge, pool, rules))
    return tasks


def published_life(kind: str, member: str) -> tuple[Life, Message]:
    """The published life that stands in for one with no fit, and a note that names it.

    No threshold life is published, so the service life stands in. The deck's repair life stands in for that of a
    member that Lee and Lee (2016) do not cover.
    """
    if kind == "service":
        return SERVICE_LIFE, notes.PUBLISHED_SERVICE_LIFE()
    if kind == "threshold":
        return SERVICE_LIFE, notes.BORROWED_SERVICE_LIFE()
    if member in REPAIR_LIVES:
        return REPAIR_LIVES[member], notes.PUBLISHED_REPAIR_LIFE()
    return REPAIR_LIVES["deck"], notes.BORROWED_DECK_LIFE()


def _members_to_estimate(history: History, kind: str) -> pd.DataFrame:
    """The `bridge` and `member` of everything that needs a life of this kind, whether or not it has spells."""
    standing = history.standing_numbers()
    members = history.members
    if kind == "service":
        return pd.DataFrame({"bridge": standing, "member": WHOLE_BRIDGE})
    if kind == "threshold":
        return members.loc[history.inspections["member_no"].unique()]
    return members[members["in_service"] & members["bridge"].isin(standing)]


def _estimates_of(
    kind: str,
    member: str,
    groups: set[str],
    spells: LifeSpells,
    group_of_bridge: pd.Series,
    all_members: Callable[[], Estimate] | None,
    rules: parameters.Lifetimes,
) -> list[Estimate]:
    """One member's estimate over all bridges, and then those of its groups."""
    member_spells = spells[spells["member"] == member]
    all_groups = _estimate(kind, member, ALL, member_spells, rules)
    # A joint's published life says more of it than the lives of this network's decks and piers.
    is_published = kind == "repair" and member in SHORT_LIVED
    if all_groups.basis != "fitted" and all_members and not is_published:
        all_groups = _own_or_pooled(all_groups, all_members(), notes.POOLED_MEMBERS)

    estimates = [all_groups]
    pooled_note = notes.POOLED_GROUPS if all_groups.basis == "fitted" else notes.POOLED_MEMBERS
    group_of_spell = member_spells["bridge"].map(group_of_bridge)
    for group in sorted(groups - {ALL}):
        own = _estimate(kind, member, group, member_spells[group_of_spell == group], rules)
        estimates.append(_own_or_pooled(own, all_groups, pooled_note))
    return estimates


def _of_all_members(kind: str, spells: LifeSpells, rules: parameters.Lifetimes) -> Estimate:
    """Spells from different kinds of evidence carry different biases, so only the commonest kind is pooled."""
    return _estimate(kind, ALL, ALL, spells[spells["source"].isin(spells["source"].mode()[:1])], rules)


def _own_or_pooled(own: Estimate, pool: Estimate, pooled_note: Wording) -> Estimate:
    if own.basis == "fitted" or pool.ranking is None:
        return own
    rests_on = pooled_note(n=pool.ranking.spells.n_events)
    return replace(own, basis="pooled", life=pool.life, ranking=pool.ranking, rests_on=rests_on, cautions=pool.cautions)


def _estimate(kind: str, member: str, group: str, table: LifeSpells, rules: parameters.Lifetimes) -> Estimate:
    """The best fit to these spells, or the published life if there is no usable one."""
    published_treatment = as_published(kind, table)
    spells = _as_arrays(published_treatment if rules.treatment == "published" else table)
    outcome = _usable_ranking(spells, rules)
    if isinstance(outcome, Message):
        life, rests_on = published_life(kind, member)
        return Estimate(
            kind, member, group, "published", life, spells.n, spells.n_events, rests_on, why_not_fitted=outcome
        )

    life = outcome.fits[0].life
    rests_on = _NOTE_OF_SOURCE[table["source"].iloc[0]]()
    estimate = Estimate(kind, member, group, "fitted", life, spells.n, spells.n_events, rests_on, ranking=outcome)
    estimate = replace(estimate, cautions=cautions(outcome, rules.min_events))
    if kind == "threshold" or group != ALL:
        return estimate
    return replace(estimate, papers_mean_yr=_fitted_mean_yr(life.family, published_treatment))


def _usable_ranking(spells: Spells, rules: parameters.Lifetimes) -> Ranking | Message:
    """A ranking whose best fit has no flaw, or the reason why there is none."""
    if spells.n_events < rules.min_events:
        return notes.TOO_FEW_ENDS(n=spells.n_events, needed=rules.min_events)
    try:
        ranking = rank(spells, rules.rank_by, _LONGEST_MEAN_YR)
    except Exception as error:  # Whatever one set of spells does to a fit, the other lives are still estimated.
        return notes.FIT_FAILED(error=type(error).__name__)
    return ranking if ranking.usable else notes.NO_USABLE_FIT()


def _fitted_mean_yr(family: str, table: LifeSpells) -> float | None:
    outcome = fit_families(_as_arrays(table), [family])[family]
    if isinstance(outcome, Fit) and np.isfinite(outcome.life.mean()):
        return outcome.life.mean()
    return None


def _as_arrays(table: LifeSpells) -> Spells:
    return Spells.of(table["lower"], table["upper"], table["entry"])
