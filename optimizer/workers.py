"""Work on many lines at once: in this process, or in local worker processes."""

import os
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from typing import Self, TypeVar

from threadpoolctl import threadpool_limits

from optimizer.solution import Progress, silent

Task = TypeVar("Task")
Result = TypeVar("Result")

SEGMENTS_PER_WORKER = 4  # with fewer, starting a process costs more than it saves
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def _leave_interrupts_to_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


class Workers:
    """Runs tasks and returns their results in order.

    Linear algebra uses one thread everywhere: the matrices are small, and the last bits of a result then do not
    depend on the number of jobs.
    """

    def __init__(self, jobs: int | None, segments: int) -> None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        self.jobs = jobs or max(min(cores, segments // SEGMENTS_PER_WORKER), 1)
        self._pool: Executor | None = None

    def __enter__(self) -> Self:
        self._limits = threadpool_limits(1)
        return self

    def __exit__(self, *exception: object) -> None:
        self._limits.restore_original_limits()
        if self._pool is not None:
            self._pool.shutdown(wait=True, kill_workers=exception[0] is not None)  # type: ignore[call-arg]

    def each(self, work: Callable[[Task], Result], tasks: Sequence[Task]) -> Iterator[Result]:
        """Results as they become ready, in order. Leaving the loop early cancels the tasks not yet started."""
        if self.jobs == 1 or len(tasks) < 2:
            yield from map(work, tasks)
            return
        if self._pool is None:
            # Unlike multiprocessing, loky does not import the caller's script again, so that needs no main guard.
            from loky import ProcessPoolExecutor

            self._pool = ProcessPoolExecutor(self.jobs, initializer=_leave_interrupts_to_parent, env=ONE_THREAD)
        futures = [self._pool.submit(work, task) for task in tasks]
        try:
            for future in futures:
                yield future.result()
        finally:
            for future in futures:
                future.cancel()

    def map(
        self, work: Callable[[Task], Result], tasks: Sequence[Task], stage: str, progress: Progress = silent
    ) -> list[Result]:
        results: list[Result] = []
        progress(stage, 0, len(tasks))
        for result in self.each(work, tasks):
            results.append(result)
            progress(stage, len(results), len(tasks))
        return results
