"""Settings of the interpreter, pandas and the allocator that spare time and memory in work on millions of rows."""

import ctypes
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import pandas as pd

_OBJECTS_BETWEEN_COLLECTIONS = 200_000


@contextmanager
def saving_memory() -> Iterator[None]:
    """Frames share their columns until one is written to, and the collector does not keep walking fresh rows."""
    thresholds = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        with pd.option_context("mode.copy_on_write", True):
            yield
    finally:
        gc.set_threshold(*thresholds)


def return_freed_memory() -> None:
    """Hand freed memory back. Under glibc, a process that stays up would hold a night's gigabytes all day."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
