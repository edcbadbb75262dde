"""From a price for each year's money to one whole plan for each bridge."""

import numpy as np

from bms.domain.arrays import Floats, Ints
from bms.planning.solver import integer
from bms.planning.solver.integer import Effort
from bms.planning.solver.plans import Limits, Plans
from bms.planning.solver.prices import blurred_choice

# The doubtful bridges that go to HiGHS, and the other plans that each brings.
_CORE, _RIVALS = 100, 5
FEW_PLANS = _CORE * _RIVALS


def rounded(plans: Plans, limits: Limits, prices: Floats, effort: Effort, rng: np.random.Generator) -> Plans | None:
    """Bridges draw a plan by their blurred shares, and the most doubtful of every size then go to HiGHS."""
    if (plans.counts[plans.counts > 1]).sum() <= FEW_PLANS:
        chosen = integer.solve(plans, limits, effort)[0]
        return None if chosen is None else plans.take(chosen)
    share = blurred_choice(plans, prices @ limits.counted)[0]
    # Like bridges get evenly spread draws (golden ratio), or thousands of ties would miss the budgets by chance.
    alike = np.argsort(np.argsort(np.add.reduceat(plans.benefit, plans.starts), kind="stable"))
    mark = np.arange(len(alike)) + (alike * 0.6180339887 + rng.random()) % 1
    drawn = np.searchsorted(np.cumsum(share), mark).clip(plans.starts, plans.starts + plans.counts - 1)
    surplus, size = plans.surplus(prices @ limits.counted), plans.cost.sum(axis=0)
    moved = np.maximum(size, plans.spread(size[drawn])) + 1e-9
    doubt = (plans.spread(surplus[drawn]) - surplus) / moved
    doubt[drawn] = -np.inf
    # Each bridge brings the plan that it drew and its few closest rivals, and its cheapest, which always fits.
    ranked = np.lexsort((doubt, plans.bridge))
    close = plans.take(
        np.union1d(ranked[np.arange(len(plans)) - plans.spread(plans.starts) <= _RIVALS], plans.best(-size))
    )
    doubt = np.minimum.reduceat(np.where(np.isfinite(doubt), doubt, np.inf), plans.starts)
    # Large bridges that are split between plans must be in the core, and small ones to fill what they leave.
    split = (1 - np.maximum.reduceat(share, plans.starts)) * np.maximum.reduceat(size, plans.starts)
    core = np.union1d(np.argsort(doubt, kind="stable")[:_CORE], np.argsort(-split, kind="stable")[: _CORE // 4])
    settled, inner = plans.take(np.delete(drawn, core)), close.among(core)[0]
    chosen = integer.solve(inner, limits.less(limits.spent(settled)), effort)[0]
    if chosen is None:
        # The core cannot undo so much overspending, as where many bridges are alike.
        return _cut_back(plans, drawn, surplus, limits)
    return Plans.joined(settled, inner.take(chosen))


def _cut_back(plans: Plans, chosen: Ints, surplus: Floats, limits: Limits) -> Plans:
    """Under each limit that is exceeded, the bridges that lose least by it take their cheapest plan."""
    chosen, cheapest = chosen.copy(), plans.best(-plans.cost.sum(axis=0))
    for counted, money in zip(limits.counted, limits.money, strict=True):
        used = (counted[plans.year] * plans.cost).sum(axis=0)
        saved = used[chosen] - used[cheapest]
        able = np.flatnonzero(saved > 0)
        able = able[np.argsort((surplus[chosen] - surplus[cheapest])[able] / saved[able], kind="stable")]
        dropped = able[np.cumsum(saved[able]) - saved[able] < used[chosen].sum() - money]
        chosen[dropped] = cheapest[dropped]
    return plans.take(chosen)
