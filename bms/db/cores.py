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
from contextlib import contextmanager, suppress
from functools import cache
from itertools import islice
from typing import BinaryIO, NoReturn, TypeVar

from bms.db.memory import return_freed_memory

_Result = TypeVar("_Result")
_PR_SET_PDEATHSIG = 1
# Each further process needs its own working memory.
_MOST_CORES = 2
# A task is claimed by reading its number, which is one byte, from a pipe.
_MOST_SHARED = 256


def usable_cores() -> int:
    """How many processes may work at once. `taskset` lowers it."""
    return min(len(os.sched_getaffinity(0)), _MOST_CORES) if sys.platform == "linux" else 1


@contextmanager
def ahead(produce: Callable[[], Iterable[_Result]]) -> Iterator[Iterator[_Result]]:
    """Start producing items, and yield an iterator that waits for each, or raises the error. Leaving the block ends it.

    If there is no second core, or the fork fails, is killed or cannot pickle an item, the iterator
    produces the items itself.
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


@contextmanager
def sharing(tasks: Sequence[Callable[[], _Result]]) -> Iterator[Callable[[], list[_Result]]]:
    """Start on some tasks, and yield a function that joins in and then gives the result of each, in order.

    Chance decides which process does which, so none may depend on what another has left in memory.
    """
    if not tasks or usable_cores() == 1:
        yield cache(lambda: [task() for task in tasks])
        return
    queue, end = os.pipe()
    os.write(end, bytes(range(min(len(tasks), _MOST_SHARED))))
    os.close(end)

    def work_through() -> dict[int, _Result]:
        return {number: tasks[number]() for (number,) in iter(lambda: os.read(queue, 1), b"")}

    def joined() -> list[_Result]:
        results = work_through() | of_other()
        # The other process may have been killed.
        return [results[number] if number in results else task() for number, task in enumerate(tasks)]

    try:
        with meanwhile(work_through) as of_other:
            yield cache(joined)
    finally:
        os.close(queue)


def on_cores(tasks: Sequence[Callable[[], _Result]]) -> list[_Result]:
    """The result of each task, in order. This process does the first, and the others are shared as by `sharing`."""
    with sharing(tasks[1:]) as others:
        return [*(task() for task in tasks[:1]), *others()]


def _fork() -> int | None:
    if usable_cores() == 1:
        return None
    # Both processes would write to the free pages, and so each have a copy.
    return_freed_memory()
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
                for outcome in _outcomes(produce):
                    sender.submit(send, pickle.dumps(outcome, pickle.HIGHEST_PROTOCOL))
    finally:
        os._exit(0)


def _outcomes(produce: Callable[[], Iterable[object]]) -> Iterator[tuple[object, Exception | None]]:
    """Each item, and then how they ended."""
    try:
        for item in produce():
            yield item, None
    except Exception as error:
        error.add_note("On the second core:\n" + "".join(traceback.format_tb(error.__traceback__)))
        yield None, error
    else:
        yield None, StopIteration()


def _received(produce: Callable[[], Iterable[_Result]], results: BinaryIO) -> Iterator[_Result]:
    taken = 0
    while True:
        try:
            item, ending = pickle.load(results)
        except Exception:  # The child is gone, or what it had could not be sent.
            break
        if isinstance(ending, StopIteration):
            return
        if ending:
            raise ending
        taken += 1
        yield item
    yield from islice(produce(), taken, None)
