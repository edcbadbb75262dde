"""What could be done to each bridge in each year, what it would cost and what it would save.

A plan is one project, which bundles work on several members, and optionally a round of preservation after the
least gap. Its benefit is the discounted life-cycle cost that it saves against doing nothing, after paying for it.
"""

from collections.abc import Iterator

import numpy as np

from bms.condition.ageing import helps
from bms.domain.arrays import Bools, Floats, Ints
from bms.domain.members import NOTHING, PRESERVE, REPAIR, REPLACE, STRENGTHEN, WHOLE_BRIDGE
from bms.domain.scales import B, C, D, E
from bms.planning.model.commitments import Commitments
from bms.planning.model.network import Network
from bms.planning.solver.plans import Plans

# A plan's label is IDLE, or (package * horizon + year) * 2 + whether preservation follows.
IDLE = -1
ESSENTIAL, LEAN, FULL, PRESERVATION, NEW_BRIDGE = range(5)
# In the first three, each member takes the action with the greatest saving less this multiple of its cost.
_MONEY_WORTH = np.array([1e3, 2.0, 1.0, 1.0, 1.0])
# A repair that falls due this soon after a project may join it.
_BUNDLED_YR = 2
# To replace one of these is to replace the bridge.
_FOUNDED = (WHOLE_BRIDGE, "culvert", "substructure", "foundation", "pylon")
_CHUNK = 20_000


class Options:
    """The plans that are open to each bridge, beside its committed work."""

    def __init__(self, network: Network, commitments: Commitments) -> None:
        self.network, members, level = network, network.members, network.level
        horizon, gap, count = network.horizon, network.assumed.programme.least_gap_yr, network.futures.count
        work: Ints = np.zeros((horizon, 2, 5, horizon + gap), dtype=np.int8)
        for year in range(horizon):
            work[year, :, :, year], work[year, 1, :, year + gap] = np.arange(5), PRESERVE
        work = work[..., :horizon].reshape(-1, horizon)
        costs = network.futures.costs(np.repeat(np.arange(count), len(work)), np.tile(work, (count, 1)))
        costs = costs.reshape(count, horizon, 2, 5, 2)
        # By type, year, whether preservation follows, action, and the two costs of `Futures.costs`.
        self._saved = costs[:, :1, :1, :1] - costs

        founded, graded = members["member"].isin(_FOUNDED).to_numpy(), members["di"].notna().to_numpy()
        self.poor = network.poor & ~commitments.locked
        self._open, self._graded, self._poor_bridge = ~commitments.locked, graded, network.on_bridge(self.poor)
        self._preservable = graded & ~commitments.promised
        self._mendable = ~network.on_bridge(self.poor & founded & (level == E))
        self._replaceable = ~founded & ((level >= D) | ~members["structural"].to_numpy())
        self._due = members["repair_year"].to_numpy() - network.first_year - _BUNDLED_YR
        self._rested = np.floor(members["worked"].to_numpy()) + gap - network.first_year

    def _gains(self, rows: slice, year: Ints, follow: int) -> Floats:
        """[member, action]: the saving, before paying for any work."""
        saved = self._saved[self.network.futures.type_of_member[rows], year, follow]
        return saved[..., 0] * self.network.value[rows, None] + saved[..., 1] * self.network.user_cost[rows, None]

    def _allowed(self, rows: slice, year: Ints) -> Bools:
        """[member, action]. A poor structural member cannot be left out of a project."""
        level, due = self.network.level[rows], self._due[rows] <= year
        free = self._open[rows] & ((self._rested[rows] <= year) | (level >= D))
        allowed = np.empty((len(level), 5), dtype=bool)
        allowed[:, NOTHING] = ~self.poor[rows]
        allowed[:, PRESERVE] = free & self._preservable[rows] & (level >= B) & helps("preserve", level)
        allowed[:, REPAIR] = free & helps("repair", level) & (due | (self._graded[rows] & (level == C)))
        allowed[:, STRENGTHEN] = free & (level >= D) & helps("strengthen", level)
        allowed[:, REPLACE] = free & self._replaceable[rows] & (due | (level >= D))
        return allowed

    def _first(self, rows: slice, package: Ints, gains: Floats, prices: Floats, allowed: Bools) -> Ints:
        """What a package does to each member."""
        net = np.where(allowed, gains - _MONEY_WORTH[package, None] * prices, -np.inf)
        preserved = np.where((net[:, PRESERVE] > 0) & ~self._poor_bridge[rows], PRESERVE, NOTHING)
        anew = np.where(self._poor_bridge[rows], REPLACE, NOTHING)
        mended = np.where(self._mendable[rows], net.argmax(axis=1), NOTHING)
        return np.where(package == NEW_BRIDGE, anew, np.where(package == PRESERVATION, preserved, mended))

    def _follow_up(self, rows: slice, year: Ints, first: Ints, extra: Floats) -> Floats:
        """What preserving each member after the least gap would save; zero for one that is not worth it."""
        network = self.network
        later = np.minimum(year + network.assumed.programme.least_gap_yr, network.horizon - 1)
        saved = extra[np.arange(len(first)), first]
        price = network.value[rows] * network.assumed.cost_shares[PRESERVE] * network.discount[later]
        fit = self._preservable[rows] & ((network.level[rows] <= C) | (first != NOTHING))
        return np.where(fit & (saved > price) & (self._rested[rows] <= later), saved, 0)

    def _prices(self, rows: slice, year: Ints) -> Floats:
        network = self.network
        return (network.value[rows] * network.discount[year])[:, None] * network.assumed.cost_shares

    def actions(self, label: Ints) -> tuple[Ints, Floats]:
        """For each bridge's plan: the action on each member in each year, and each member's two savings."""
        network, rows = self.network, np.s_[:]
        label = label[network.bridge_of]
        package, year = np.divmod(np.maximum(label, 0) // 2, network.horizon)
        gains, each = self._gains(rows, year, 0), np.arange(len(label))
        first = self._first(rows, package, gains, self._prices(rows, year), self._allowed(rows, year)) * (label != IDLE)
        second = self._follow_up(rows, year, first, self._gains(rows, year, 1) - gains) * (
            (label != IDLE) & (label % 2 == 1)
        )
        actions = np.zeros((len(label), network.horizon), dtype=np.int8)
        actions[each, year] = first
        actions[each[second > 0], year[second > 0] + network.assumed.programme.least_gap_yr] = PRESERVE
        return actions, np.column_stack([gains[each, first], second])

    def plans(self, needy: Bools) -> Plans:
        """Every plan that saves more than it costs, and for `needy` bridges, every project that mends them."""
        parts = [self._plans_of(start, needy) for start in range(0, len(needy), _CHUNK)]
        return Plans(*(np.concatenate(each, axis=-1) for each in zip(*parts, strict=True)))

    def _plans_of(self, start: int, needy: Bools) -> tuple[Ints, Floats, Ints, Floats, Ints]:
        bridges = np.s_[start : start + _CHUNK]
        idle = np.zeros(len(needy[bridges]))
        label, benefit, first, second = map(
            np.array, zip((IDLE, idle, idle, idle), *self._projects(bridges), strict=True)
        )
        package, year = np.divmod(np.maximum(label, 0) // 2, self.network.horizon)
        mends = ((package != PRESERVATION) & (label % 2 == 0))[:, None] & needy[bridges]
        bridge, at = np.nonzero(((label == IDLE)[:, None] | ((first > 0) & ((benefit > 0) | mends))).T)
        later = np.minimum(year + self.network.assumed.programme.least_gap_yr, self.network.horizon - 1)
        years, costs = np.array([year[at], later[at]], dtype=np.int8), np.array([first[at, bridge], second[at, bridge]])
        return (start + bridge).astype(np.int32), benefit[at, bridge], years, costs, label[at].astype(np.int16)

    def _projects(self, bridges: slice) -> Iterator[tuple[int, Floats, Floats, Floats]]:
        """Each plan's label, and by bridge its benefit and two costs. One that costs nothing is no plan."""
        network, assumed = self.network, self.network.assumed
        starts = network.starts[bridges]
        rows = np.s_[starts[0] : np.r_[network.starts, len(network.members)][bridges.start + len(starts)]]
        starts, value, each = starts - starts[0], network.value[rows], np.arange(len(network.value[rows]))
        whole, delay = (network.bridges[name].to_numpy()[bridges] for name in ("value", "delay_cost"))

        def project(year: int, works: Floats, days: Floats | float, saved: Floats) -> tuple[Floats, Floats]:
            """Members that are worked on together share one set-up and one spell of traffic control."""
            cost = np.round((works + assumed.costs.project_setup) * network.inflation[year]) * (works > 0)
            return cost, saved - (cost / network.inflation[year] + delay * days) * network.discount[year]

        for year in range(network.horizon):
            when, later, earlier = np.array([year]), year + assumed.programme.least_gap_yr, list[Floats]()
            gains, prices, allowed = self._gains(rows, when, 0), self._prices(rows, when), self._allowed(rows, when)
            extra = self._gains(rows, when, 1) - gains
            # Preservation comes first, so that a package which does no more is known by that name.
            for package in (PRESERVATION, NEW_BRIDGE, ESSENTIAL, LEAN, FULL):
                first = self._first(rows, np.array([package]), gains, prices, allowed)
                works = np.add.reduceat(value * assumed.cost_shares[first], starts)
                if package == NEW_BRIDGE:
                    works = whole * assumed.cost_shares[REPLACE] * (works > 0)
                days = np.maximum.reduceat(network.days[first], starts)
                cost, benefit = project(year, works, days, np.add.reduceat(gains[each, first], starts))
                for other in earlier:
                    cost[other == benefit] = 0
                earlier.append(benefit)
                label = (package * network.horizon + year) * 2
                yield label, benefit, cost, np.zeros_like(cost)
                if later < network.horizon:
                    saved = self._follow_up(rows, when, first, extra)
                    works = np.add.reduceat(value * (saved > 0), starts) * assumed.cost_shares[PRESERVE]
                    again, more = project(later, works, network.days[PRESERVE], np.add.reduceat(saved, starts))
                    yield label + 1, benefit + more, cost * (more > 0), again
