"""The joint forecast of all the members of a bridge, carried forward from one inventory to the next.

A bridge is in one of three cases: since it was inspected it has had no work as a whole, or it was last rehabilitated,
or it was last replaced. Each member has its own chances within each case, and `bms.condition.together` joins them.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import special

from bms.condition.ageing import written_effect
from bms.condition.markov import TICK_YR, Chain
from bms.condition.members import chances_after
from bms.condition.model import Model
from bms.condition.paces import PACES
from bms.condition.together import exponent_of
from bms.domain.arrays import Floats, Ints
from bms.domain.members import REHABILITATION, REPLACEMENT, WHOLE_BRIDGE, WORK_KINDS
from bms.domain.scales import FAIR_FROM, POOR_FROM, scale_named
from bms.domain.tables import arranged, checked
from bms.domain.tables.condition import PlannedWorks, Starts

_BLOCK_BRIDGES = 10_000
_TICKS_A_YEAR = round(1 / TICK_YR)
# The case of a bridge that has had no work as a whole. The other two have the codes of their kinds of work.
_UNTOUCHED = 0
_PACE_DIGITS = {"pace": 12, "repair_pace": 12}


class Members:
    """The members of one kind in a cohort.

    bridge: the place of each one's bridge in the cohort. share: its weight in the grade of that bridge.
    time: the decimal year that it has been carried to.
    chances: [member, case, step], the chance of each grade within each case of the bridge.
    """

    def __init__(self, model: Model, starts: pd.DataFrame, bridges: pd.Index) -> None:
        # Members with the same paces lie together, and share their transition matrices.
        self.starts = starts = starts.round(_PACE_DIGITS).sort_values(list(_PACE_DIGITS), kind="stable")
        self.chain: Chain = model.chains[starts["member"].iloc[0], starts["scale"].iloc[0]]
        self.bridge: Ints = bridges.get_indexer(starts["bridge"])
        self.share: Floats = starts["share"].to_numpy()
        self._matrices: dict[bool, tuple[Ints, list[Floats]]] = {}
        self._work_paces = starts[PACES[1:]].astype(float).fillna(1).to_numpy().T.copy()
        self._work_paces[REHABILITATION:] *= self.share > 0

        # A member is carried alone through its work on record, and with its bridge from the last such work.
        works = model.works[model.works["label"].isin(starts.index)]
        known_at = starts["known_at"].to_numpy()
        self.time: Floats = np.fmax(
            known_at, works.groupby("label")["time"].max().reindex(starts.index).to_numpy(float)
        )
        self.chances = chances_after(model, arranged(starts, Starts), self.time - known_at, works)[:, None]

    def age(self, half_ticks: Ints, *, usual: bool) -> None:
        """Carry each member through so many halves of a tick: of wear, of upkeep and, if `usual`, of repairs."""
        edges, by_power = self._half_tick_powers(usual)
        limits = (edges * self.chances.shape[1]).tolist()
        for power, matrices in enumerate(by_power):
            moves = (half_ticks >> power & 1).astype(bool)
            if not moves.any():
                continue
            before = self.chances.reshape(-1, self.chain.steps)
            after = np.empty_like(before)
            for matrix, (low, high) in zip(matrices, pairwise(limits), strict=True):
                np.matmul(before[low:high], matrix, out=after[low:high])
            aged: Floats = after.reshape(self.chances.shape)
            aged[~moves] = self.chances[~moves]
            self.chances = aged

    def _half_tick_powers(self, usual: bool) -> tuple[Ints, list[Floats]]:
        """Where each run of members with the same paces begins, and their matrices for 1, 2, 4 and 8 half ticks."""
        if usual not in self._matrices:
            paces = self.starts[["pace", "repair_pace"]].to_numpy() * [1, usual]
            edges = np.r_[0, np.flatnonzero(np.diff(paces, axis=0).any(axis=1)) + 1, len(paces)]
            by_power = [self.chain.transitions(TICK_YR / 2, *paces[edges[:-1]].T)]
            while 2 ** len(by_power) <= 2 * _TICKS_A_YEAR:
                by_power.append(by_power[-1] @ by_power[-1])
            self._matrices[usual] = edges, by_power
        return self._matrices[usual]

    def hazards(self, years: Floats) -> Floats:
        """The works [kind, member, step] that each member would be expected to bring about in its `years`."""
        return (years * self._work_paces)[..., None] * self.chain.work_rates[:, None]


class Cohort:
    """Bridges that are carried forward together.

    labels: those of their members in the model's starts.
    cases: [bridge, case], the chance of each case.
    year: that of the inventory which they have been carried to.
    """

    def __init__(self, model: Model, starts: pd.DataFrame) -> None:
        self._model = model
        self.labels = starts.index
        self.bridges = pd.Index(starts["bridge"].unique(), name="bridge")
        self.kinds = [Members(model, own, self.bridges) for _, own in starts.groupby(["member", "scale"])]
        self.cases = np.ones((len(self.bridges), 1))
        self.year = int(np.floor(starts["known_at"].min() - model.shown_in(0)))

        by_bridge = starts.groupby("bridge", sort=False)
        self._by_lowest = (by_bridge["by_lowest"].any() | (by_bridge["share"].max() == 1)).to_numpy()
        self._unseen_until = starts["unseen_until"].astype(float).fillna(-np.inf).iloc[0]
        self._correlation = np.zeros(len(self.bridges))
        for members in self.kinds:
            self._correlation[members.bridge] += members.share * members.chain.correlation

    def advance_to(self, year: int, *, usual: bool, planned: PlannedWorks | None = None) -> None:
        """Carry the bridges to a year's inventory, with the agency's `usual` major work or without.

        Years that are past, and that no inventory or record covers, have had the usual work in either case.
        planned: works, each of which shows in the inventory of its own year.
        """
        while self.year < year:
            self.year += 1
            self._one_year(usual=usual or self.year <= self._unseen_until)
            if planned is not None:
                self._treat(planned[np.floor(planned["time"]) == self.year])

    def _one_year(self, *, usual: bool) -> None:
        """Work on whole bridges comes between two halves of the ageing."""
        end = self._model.shown_in(self.year)
        ticks = [np.round((end - members.time) / TICK_YR).clip(0, _TICKS_A_YEAR).astype(int) for members in self.kinds]
        for members, own in zip(self.kinds, ticks, strict=True):
            members.time = members.time + TICK_YR * own
            members.age(own if usual else 2 * own, usual=usual)
        if usual:
            self._work([members.hazards(TICK_YR * own) for members, own in zip(self.kinds, ticks, strict=True)])
            for members, own in zip(self.kinds, ticks, strict=True):
                members.age(own, usual=True)

    def _work(self, hazards: Sequence[Floats]) -> None:
        """Move the bridges that are rehabilitated or replaced to those cases, given each kind of member's `hazards`.

            P(no work) = product over members of E(exp(-hazard))

        The members of a bridge that has had none are likely to be a little better. Those of one that is rehabilitated
        were in their grades in proportion to the bridge's hazard, before the work lifted them.
        """
        if self.cases.shape[1] == 1:
            self.cases = np.pad(self.cases, ((0, 0), (0, len(WORK_KINDS) - 1)))
            for members in self.kinds:
                members.chances = members.chances.repeat(len(WORK_KINDS), axis=1)

        # By bridge and case: the chance of no work, and the expected hazard of each kind.
        spared = np.ones_like(self.cases)
        of_bridge = np.zeros((*self.cases.shape, len(WORK_KINDS)))
        parts = []
        for members, hazard in zip(self.kinds, hazards, strict=True):
            unworked = np.exp(-hazard[REHABILITATION] - hazard[REPLACEMENT])
            means = members.chances @ np.stack([unworked, hazard[REHABILITATION], hazard[REPLACEMENT]], axis=-1)
            spared[members.bridge] *= means[..., _UNTOUCHED]
            of_bridge[members.bridge, :, REHABILITATION:] += means[..., REHABILITATION:]
            parts.append((unworked, means))

        per_hazard = self.cases * (1 - spared) / (of_bridge.sum(axis=-1) + 1e-300)
        works = np.einsum("bc,bck->bk", per_hazard, of_bridge)
        # The least weight keeps the chances within a case defined while the bridge cannot be in it.
        staying = self.cases * spared + 1e-100
        self.cases = staying + works

        for members, hazard, (unworked, means) in zip(self.kinds, hazards, parts, strict=True):
            bridge, outcomes = members.bridge, members.chain.outcomes
            cases = self.cases[bridge]
            of_others = of_bridge[bridge, :, REHABILITATION] - means[..., REHABILITATION]
            weights = np.stack([per_hazard[bridge], per_hazard[bridge] * of_others], axis=1)
            by_own, by_others = np.moveaxis(weights @ members.chances, 1, 0)
            rehabilitated = (by_own * hazard[REHABILITATION] + by_others) @ outcomes[REHABILITATION]
            replaced = works[bridge, REPLACEMENT, None] * outcomes[REPLACEMENT, 0]
            members.chances *= unworked[:, None] * (staying[bridge] / means[..., _UNTOUCHED] / cases)[..., None]
            members.chances[:, REHABILITATION] += rehabilitated / cases[:, REHABILITATION, None]
            members.chances[:, REPLACEMENT] += replaced / cases[:, REPLACEMENT, None]

    def _treat(self, works: pd.DataFrame) -> None:
        for members in self.kinds if len(works) else []:
            own = works.assign(row=members.starts.index.get_indexer(works["label"]))
            for (action, text), rows in own[own["row"] >= 0].groupby(["action", "effect"])["row"]:
                effect = written_effect(members.chain, action, text, self._model.treatments)
                members.chances[rows] = members.chances[rows] @ effect

    def chances_of(self, members: Members) -> Floats:
        """The chance [member, step] of each grade of the members of one kind, over all cases."""
        return np.einsum("mc,mcs->ms", self.cases[members.bridge], members.chances)

    def good_and_poor(self) -> Floats:
        """The chances [class, bridge] that each bridge is good, and that it is poor."""
        good, not_poor = self.within([FAIR_FROM, POOR_FROM]).T
        return np.array([good, 1 - not_poor])

    def within(self, edges: Sequence[float]) -> Floats:
        """The chance [bridge, edge] that the defect index of each bridge is under each edge.

        By the lowest grade, that is the chance that no member has passed the edge; see `exponent_of`.
        By the weighted mean, the index is taken as normal. With shares w, standard deviations s and the correlation r:

            mean = sum(w E(di)),   variance = (1 - r) sum((w s)^2) + r (sum(w s))^2
        """
        exponent = exponent_of(self._correlation)[:, None, None]
        powers = np.zeros((*self.cases.shape, len(edges)))
        mean, spread, variance = np.zeros((3, *self.cases.shape, 1))
        for members in self.kinds:
            di = np.array(scale_named(members.chain.scale).defect_index)[:, None]
            rows = members.chances.reshape(-1, len(di))
            shape = (*members.chances.shape[:-1], -1)
            share = members.share[:, None, None]
            hazard = -np.log((rows @ (di < edges)).clip(1e-300, 1)).reshape(shape)
            powers[members.bridge] += (share > 0) * np.abs(hazard) ** exponent[members.bridge]
            if not self._by_lowest.all():
                first, second = ((rows @ moment).reshape(shape) for moment in (di, di**2))
                own_spread = share * np.sqrt(np.maximum(second - first**2, 0))
                mean[members.bridge] += share * first
                spread[members.bridge] += own_spread
                variance[members.bridge] += own_spread**2
        within = np.exp(-(powers ** (1 / exponent)))
        if (by_mean := ~self._by_lowest).any():
            variance += self._correlation[:, None, None] * (spread**2 - variance)
            margin = np.array(edges) - 1e-6 - mean[by_mean]
            within[by_mean] = special.ndtr(margin / (np.sqrt(variance[by_mean]) + 1e-9))
        return np.einsum("bc,bce->be", self.cases, within).clip(0, 1)


@checked
def with_shares(starts: Starts) -> pd.DataFrame:
    """The starts with each member's `share` in its bridge's grade. An ungraded bridge goes by its member `bridge`."""
    ungraded = starts.groupby("bridge")["weight"].transform("sum") == 0
    weight = starts["weight"].mask(ungraded, (starts["member"] == WHOLE_BRIDGE).astype(float))
    return starts.assign(share=(weight / weight.groupby(starts["bridge"]).transform("sum")).fillna(0))


def cohorts(model: Model) -> Iterator[Cohort]:
    """The bridges of a model, in cohorts of a size that keeps memory small, each as it was last known."""
    starts = with_shares(model.starts)
    by_bridge = starts.groupby("bridge").agg(known_at=("known_at", "min"), until=("unseen_until", "first"))
    # Bridges that were inspected long ago go together, so that the others need not wait through those years.
    by_bridge = by_bridge.sort_values("known_at", kind="stable").fillna({"until": 0})
    by_bridge["long_ago"] = by_bridge["known_at"] < by_bridge["known_at"].median() - 3
    by_bridge["block"] = by_bridge.groupby(["until", "long_ago"]).cumcount() // _BLOCK_BRIDGES
    cohort = by_bridge.groupby(["until", "long_ago", "block"]).ngroup()
    for _, own in starts.groupby(starts["bridge"].map(cohort)):
        yield Cohort(model, own)
