"""Tasks of unknown lengths, shared between two cores as each comes free."""

import os
from collections.abc import Callable, Sequence
from typing import Any

from bms.db.cores import meanwhile, usable_cores
from bms.db.memory import return_freed_memory
from bms.planning.spread import Spread

# A task is claimed by reading its number, which is one byte, from a pipe.
_MOST_SHARED = 256
# With more bridges than this, two processes that both build their tables would need over 2 GB.
_MOST_BRIDGES_FOR_TWO = 300_000


def shared(tasks: Sequence[Callable[[], Any]]) -> list[Any]:
    """The result of each task, in order. This process does the first; see `bms.db.cores` for what the others may do.

    Chance decides which process does those, so none may depend on what another has left in memory.
    """
    if len(tasks) < 2 or usable_cores() == 1:
        return [task() for task in tasks]
    queue, end = os.pipe()
    os.write(end, bytes(range(1, min(len(tasks), _MOST_SHARED))))
    os.close(end)

    def work_through() -> dict[int, Any]:
        return {number: tasks[number]() for (number,) in iter(lambda: os.read(queue, 1), b"")}

    # Both processes would write to the free pages, and so each have a copy.
    return_freed_memory()
    try:
        with meanwhile(work_through) as of_other:
            results = {0: tasks[0]()} | work_through() | of_other()
    finally:
        os.close(queue)
    # The other process may have been killed.
    return [results[number] if number in results else task() for number, task in enumerate(tasks)]


def within_memory(bridges: int) -> Spread:
    """How to do tasks that each hold much of every bridge: `shared`, unless the bridges are too many."""
    return shared if bridges <= _MOST_BRIDGES_FOR_TWO else _one_by_one


def _one_by_one(tasks: Sequence[Callable[[], Any]]) -> list[Any]:
    """The first task is the one that leaves much in this process, so it is done last."""
    results = []
    for task in reversed(tasks):
        return_freed_memory()
        results.append(task())
    return results[::-1]
