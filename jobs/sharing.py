"""How the planner's largest tasks share the cores without taking too much memory."""

from collections.abc import Callable, Sequence
from typing import Any

from bms.db.cores import on_cores
from bms.db.memory import return_freed_memory
from bms.planning.spread import Spread

# With more bridges than this, two processes that both build their tables would need over 2 GB.
_MOST_BRIDGES_FOR_TWO = 300_000


def within_memory(bridges: int) -> Spread:
    """How to do tasks that each hold much of every bridge: `on_cores`, unless the bridges are too many."""
    return on_cores if bridges <= _MOST_BRIDGES_FOR_TWO else _one_by_one


def _one_by_one(tasks: Sequence[Callable[[], Any]]) -> list[Any]:
    """The first task is the one that leaves much in this process, so it is done last."""
    results = []
    for task in reversed(tasks):
        return_freed_memory()
        results.append(task())
    return results[::-1]
