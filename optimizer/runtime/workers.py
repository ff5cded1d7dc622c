"""Work on many lines at once: in this process, in local worker processes or on a Dask cluster."""

import os
import signal
import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import closing
from functools import cache
from itertools import islice
from typing import Any, Self, TypeVar

from threadpoolctl import threadpool_limits

from optimizer.runtime.cluster import Cluster
from optimizer.runtime.progress import Progress, silent

Task = TypeVar("Task")
Result = TypeVar("Result")

# Starting a process takes a second, which pays from this many segments for each, or once this much work has been done.
SEGMENTS_PER_WORKER, PATIENCE_S = 5, 3.0
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# Workers keep kernels on purpose, which loky would take for a leak.
ENVIRONMENT = {**ONE_THREAD, "LOKY_MAX_MEMORY_LEAK_SIZE": "1e12"}
RESTARTS = 2  # of the local processes, after one of them has died


def _leave_interrupts_to_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@cache
def _keep_to_one_thread() -> None:
    threadpool_limits(1)


def _run(work: Callable[[Task], Result], task: Task) -> Result:
    _keep_to_one_thread()
    return work(task)


class Workers:
    """Runs tasks and returns their results in order. With `scheduler`, entering it may raise ClusterError.

    Linear algebra uses one thread everywhere: the matrices are small, and the last bits of a result then do not
    depend on where it was worked out.
    """

    def __init__(self, jobs: int | None, segments: int, scheduler: str | None = None) -> None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        self.jobs = jobs or max(min(cores, segments // SEGMENTS_PER_WORKER), 1)
        self._later_jobs, self._worked_s = jobs or max(self.jobs, min(cores, 3)), 0.0
        self._scheduler = scheduler
        self._executor: Any = None

    def __enter__(self) -> Self:
        if self._scheduler is not None:
            self._executor = Cluster(self._scheduler)
            self.jobs = self._executor.workers
        self._limits = threadpool_limits(1)
        return self

    def __exit__(self, *exception: object) -> None:
        self._limits.restore_original_limits()
        self._shut_down()

    def _shut_down(self) -> None:
        if self._executor is not None:
            self._executor.shutdown(**({} if self._scheduler else {"kill_workers": True}))
        self._executor = None

    def _started(self) -> Executor:
        if self._executor is None:
            # Unlike multiprocessing, loky does not import the caller's script again, so that needs no main guard.
            from loky import ProcessPoolExecutor

            self._executor = ProcessPoolExecutor(self.jobs, initializer=_leave_interrupts_to_parent, env=ENVIRONMENT)
        executor: Executor = self._executor
        return executor

    def each(
        self, work: Callable[[Task], Result], tasks: Sequence[Task], prepare: Callable[[Task], Task] | None = None
    ) -> Generator[Result, None, None]:
        """Results as they become ready, in order. Closing it early cancels the tasks not yet started.

        With `prepare`, tasks are handed out a few at a time, and it has the last word on each.
        """
        if self._executor is None and self._worked_s > PATIENCE_S:
            self.jobs = self._later_jobs
        if self._scheduler is None and (self.jobs == 1 or len(tasks) < 2):
            started = time.monotonic()
            yield from map(work, map(prepare, tasks) if prepare else tasks)
            self._worked_s += time.monotonic() - started
            return
        done = 0
        for restarts in range(RESTARTS + 1):
            try:
                with closing(self._results(work, tasks[done:], prepare)) as results:
                    for result in results:
                        done += 1
                        yield result
                return
            except BrokenExecutor:
                if restarts == RESTARTS:
                    raise
                self._shut_down()

    def _results(
        self, work: Callable[[Task], Result], tasks: Sequence[Task], prepare: Callable[[Task], Task] | None
    ) -> Generator[Result, None, None]:
        handed = (self._started().submit(_run, work, prepare(task) if prepare else task) for task in tasks)
        futures, unfinished = deque[Future[Result]](), set[Future[Result]]()
        try:
            while True:
                fresh = [*islice(handed, 2 * self.jobs - len(unfinished) if prepare else None)]
                futures.extend(fresh)
                if not futures:
                    return
                if prepare and not futures[0].done():
                    unfinished = wait(unfinished.union(fresh), return_when=FIRST_COMPLETED).not_done
                    continue
                unfinished.update(fresh)
                yield futures[0].result()
                unfinished.discard(futures.popleft())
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
