"""How the planner hands out tasks that need nothing of each other. Its caller may do them on several cores."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

# Gives the results in order. The first task is done in this process. The results of the others may be pickled, and
# what those change in memory may be lost.
Spread: TypeAlias = Callable[[Sequence[Callable[[], Any]]], list[Any]]


def in_turn(tasks: Sequence[Callable[[], Any]]) -> list[Any]:
    """The `Spread` of one process."""
    return [task() for task in tasks]
