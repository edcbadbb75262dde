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
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, partial
from itertools import islice
from typing import BinaryIO, NoReturn, TypeVar

_Result = TypeVar("_Result")
_PR_SET_PDEATHSIG = 1
# Each further process needs its own working memory.
_MOST_CORES = 2


def usable_cores() -> int:
    """How many processes may work at once. `taskset` lowers it."""
    return min(len(os.sched_getaffinity(0)), _MOST_CORES) if sys.platform == "linux" else 1


@contextmanager
def ahead(produce: Callable[[], Iterable[_Result]]) -> Iterator[Iterator[_Result]]:
    """Start producing items, and yield an iterator that waits for each, or raises the error. Leaving the block ends it.

    If there is no second core, or the fork fails or is killed, the iterator produces the items itself.
    """
    parent = os.getpid()
    source, target = os.pipe()
    with os.fdopen(source, "rb") as results:
        with os.fdopen(target, "wb") as sent:
            child = _fork()
            if child == 0:
                _work(produce, sent, parent)
        try:
            yield _received(produce, results)
        finally:
            if child:
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)


@contextmanager
def meanwhile(task: Callable[[], _Result]) -> Iterator[Callable[[], _Result]]:
    """Start a task as `ahead` does, and yield a function that waits for its result."""
    with ahead(lambda: [task()]) as results:
        yield cache(lambda: next(results))


def on_cores(tasks: Sequence[Callable[[], _Result]]) -> list[_Result]:
    """The result of each task, in order. The tasks are dealt out in turn, and this process takes the first."""
    hands = max(min(usable_cores(), len(tasks)), 1)

    def work_through(hand: int) -> list[_Result]:
        return [task() for task in tasks[hand::hands]]

    with ExitStack() as stack:
        others = [stack.enter_context(meanwhile(partial(work_through, hand))) for hand in range(1, hands)]
        results = [work_through(0), *(wait() for wait in others)]
    return [results[place % hands][place // hands] for place in range(len(tasks))]


def _fork() -> int | None:
    if usable_cores() == 1:
        return None
    with warnings.catch_warnings(), suppress(OSError):
        # The scheduler has other threads, but they hold no lock that a computation takes.
        warnings.filterwarnings("ignore", "This process .* is multi-threaded", DeprecationWarning)
        return os.fork()
    return None


def _work(produce: Callable[[], Iterable[object]], sent: BinaryIO, parent: int) -> NoReturn:
    """The whole life of the child. It dies with its parent, so that it cannot hold on to the writer's lock."""

    def send(outcome: bytes) -> None:
        sent.write(outcome)
        sent.flush()

    try:
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() == parent:
            # A thread waits for the parent to take each item, so that the work goes on.
            with ThreadPoolExecutor(1) as sender:
                try:
                    for item in produce():
                        sender.submit(send, pickle.dumps((item, None), pickle.HIGHEST_PROTOCOL))
                    ending: Exception = StopIteration()
                except Exception as error:
                    error.add_note("On the second core:\n" + "".join(traceback.format_tb(error.__traceback__)))
                    ending = error
                sender.submit(send, pickle.dumps((None, ending)))
    finally:
        os._exit(0)


def _received(produce: Callable[[], Iterable[_Result]], results: BinaryIO) -> Iterator[_Result]:
    taken = 0
    while True:
        try:
            item, ending = pickle.load(results)
        except (EOFError, pickle.UnpicklingError):
            break
        if isinstance(ending, StopIteration):
            return
        if ending:
            raise ending
        taken += 1
        yield item
    yield from islice(produce(), taken, None)
