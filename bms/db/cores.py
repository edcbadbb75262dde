"""Work on a second core. On Linux it is done by a fork, which shares the memory; elsewhere it is done in turn.

A task must only compute or write files. It must not use the database, whose connections belong to the parent, and
what it changes in memory is lost. Its result and its error are pickled.
"""

import ctypes
import os
import pickle
import signal
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cache, partial
from typing import BinaryIO, NoReturn, TypeVar

_Result = TypeVar("_Result")
_PR_SET_PDEATHSIG = 1
# Each further process needs its own working memory.
_MOST_CORES = 2


def usable_cores() -> int:
    """How many processes may work at once. `taskset` lowers it."""
    return min(len(os.sched_getaffinity(0)), _MOST_CORES) if sys.platform == "linux" else 1


@contextmanager
def meanwhile(task: Callable[[], _Result]) -> Iterator[Callable[[], _Result]]:
    """Start a task, and yield a function that waits for its result or raises its error. Leaving the block ends it.

    If there is no second core, or the fork fails or is killed, that function does the task itself.
    """
    if usable_cores() == 1:
        yield cache(task)
        return
    parent = os.getpid()
    source, target = os.pipe()
    with os.fdopen(source, "rb") as results:
        with os.fdopen(target, "wb") as sent, warnings.catch_warnings():
            # The scheduler has other threads, but they hold no lock that a computation takes.
            warnings.filterwarnings("ignore", "This process .* is multi-threaded", DeprecationWarning)
            try:
                child = os.fork()
            except OSError:
                child = None
            if child == 0:
                _work(task, sent, parent)
        try:
            yield cache(partial(_received, task, results))
        finally:
            if child:
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)


def on_cores(tasks: Sequence[Callable[[], _Result]]) -> list[_Result]:
    """The result of each task, in order. The tasks are dealt out in turn, and this process takes the first."""
    hands = max(min(usable_cores(), len(tasks)), 1)

    def work_through(hand: int) -> list[_Result]:
        return [task() for task in tasks[hand::hands]]

    with ExitStack() as stack:
        others = [stack.enter_context(meanwhile(partial(work_through, hand))) for hand in range(1, hands)]
        results = [work_through(0), *(wait() for wait in others)]
    return [results[place % hands][place // hands] for place in range(len(tasks))]


def _work(task: Callable[[], object], sent: BinaryIO, parent: int) -> NoReturn:
    """The whole life of the child. It dies with its parent, so that it cannot hold on to the writer's lock."""
    try:
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() == parent:
            try:
                outcome = (task(), None)
            except Exception as error:
                error.add_note("On the second core:\n" + "".join(traceback.format_tb(error.__traceback__)))
                outcome = (None, error)
            pickle.dump(outcome, sent, pickle.HIGHEST_PROTOCOL)
            sent.flush()
    finally:
        os._exit(0)


def _received(task: Callable[[], _Result], results: BinaryIO) -> _Result:
    try:
        result, error = pickle.load(results)
    except (EOFError, pickle.UnpicklingError):
        return task()
    if error:
        raise error
    return result
