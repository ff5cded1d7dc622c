"""Starting local worker processes. It loads no numerical library, so that one can start while the command does."""

import gc
import os
import pkgutil
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# Workers keep kernels on purpose, which loky would take for a leak.
ENVIRONMENT = {**ONE_THREAD, "LOKY_MAX_MEMORY_LEAK_SIZE": "1e12"}
# Imports and reading make many objects that last, and looking for cycles among them takes a sixth of their time.
OBJECTS_BETWEEN_COLLECTIONS = 20_000
_EARLY: list[Any] = []


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _set_up() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent deals with it
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)


def _call(name: str) -> None:
    pkgutil.resolve_name(name)()


def worker_process() -> Any:
    """An executor of one process, which starts with its first task unless it has started early."""
    if _EARLY:
        return _EARLY.pop()
    # Unlike multiprocessing, loky does not import the caller's script again, so that needs no main guard.
    from loky import ProcessPoolExecutor

    return ProcessPoolExecutor(1, initializer=_set_up, env=ENVIRONMENT)


@contextmanager
def starting_early(warm_up: str) -> Iterator[None]:
    """Where this process has still to load numba, a worker spends that time in the function named "module:name"."""
    if "numba" not in sys.modules and cores() > 1:
        _EARLY.append(worker_process())
        _EARLY[0].submit(_call, warm_up)
    try:
        yield
    finally:
        while _EARLY:
            _EARLY.pop().shutdown(kill_workers=True)
