"""Work on many lines at once: in this process and in local worker processes, or on a Dask cluster."""

import ctypes
import platform
import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from functools import cache
from typing import Any, Self, TypeVar

from threadpoolctl import threadpool_limits

from optimizer.runtime.cluster import Cluster
from optimizer.runtime.processes import cores, worker_process
from optimizer.runtime.progress import Progress, silent

Task = TypeVar("Task")
Result = TypeVar("Result")

# Starting a process takes a second, which pays from this many segments for each, or once this much work has been done.
SEGMENTS_PER_WORKER, PATIENCE_S = 5, 3.0
RESTARTS = 2  # of each local process, after it has died
QUEUED = 3  # tasks for each worker, so that it stays busy while this process works on one of its own
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # from malloc.h


@cache
def _settle() -> None:
    threadpool_limits(1)
    if platform.libc_ver()[0] == "glibc":
        # Left alone, it gives each state's memory back to the system, and fetching it again takes a tenth of the time.
        for option, size in (_M_TRIM_THRESHOLD, 2**28), (_M_MMAP_THRESHOLD, 2**25):
            ctypes.CDLL(None).mallopt(option, size)


def _run(work: Callable[[Task], Result], task: Task) -> Result:
    _settle()
    return work(task)


class Workers:
    """Runs tasks in `jobs` processes, of which this is one. With `scheduler`, entering it may raise ClusterError.

    Linear algebra uses one thread everywhere: the matrices are small, and the last bits of a result then do not
    depend on where it was worked out.
    """

    def __init__(self, jobs: int | None, segments: int, scheduler: str | None = None) -> None:
        self.jobs = jobs or max(min(cores(), segments // SEGMENTS_PER_WORKER), 1)
        self._later_jobs, self._worked_s = jobs or max(self.jobs, min(cores(), 3)), 0.0
        self._scheduler = scheduler
        self._others: list[Any] = []  # an executor for each other worker
        self._deaths = 0

    def __enter__(self) -> Self:
        if self._scheduler is not None:
            cluster = Cluster(self._scheduler)
            self.jobs, self._others = cluster.workers, [cluster] * cluster.workers
        self._limits = threadpool_limits(1)
        _settle()
        return self

    def __exit__(self, *exception: object) -> None:
        self._limits.restore_original_limits()
        for executor in set(self._others):
            executor.shutdown(**({} if self._scheduler else {"kill_workers": True}))
        self._others = []

    def each(
        self, work: Callable[[Task], Result], tasks: Sequence[Task], prepare: Callable[[Task], Task] = lambda task: task
    ) -> Generator[tuple[int, Result], None, None]:
        """Each task's number and result, as it becomes ready. Closing it early cancels the tasks not yet started.

        Tasks are handed out a few at a time, and `prepare` has the last word on each. The longest should come first:
        this process takes its own from the end, so that it is soon free to hand out more.
        """
        if self._scheduler is None:
            self.jobs = self._later_jobs if self._worked_s > PATIENCE_S else self.jobs
            self._others += [worker_process() for _ in range(len(self._others) + 1, min(self.jobs, len(tasks)))]
        waiting, handed = deque(range(len(tasks))), dict[Future[Result], tuple[int, int, Any]]()
        try:
            while waiting or handed:
                for worker in self._next_workers(len(waiting), [worker for _, worker, _ in handed.values()]):
                    number, executor = waiting.popleft(), self._others[worker]
                    handed[_submitted(executor, work, prepare(tasks[number]))] = number, worker, executor
                if waiting and self._scheduler is None:
                    number, started = waiting.pop() if self._others else waiting.popleft(), time.monotonic()
                    result = work(prepare(tasks[number]))
                    self._worked_s += time.monotonic() - started
                    yield number, result
                else:
                    wait(handed, return_when=FIRST_COMPLETED)
                for future in [future for future in handed if future.done()]:
                    number, worker, executor = handed.pop(future)
                    if isinstance(future.exception(), BrokenExecutor) and self._restarted(worker, executor):
                        waiting.appendleft(number)
                    else:
                        yield number, future.result()
        finally:
            for future in handed:
                future.cancel()

    def _next_workers(self, waiting: int, busy: list[int]) -> list[int]:
        """Those that get a task now. Near the end none gets so many that this process would have to wait for it."""
        places = sorted((n, worker) for worker in range(len(self._others)) for n in range(busy.count(worker), QUEUED))
        here = self._scheduler is None
        return [worker for given, (ahead, worker) in enumerate(places) if waiting - given > here * (ahead + 1)]

    def _restarted(self, worker: int, dead: Any) -> bool:
        if self._others[worker] is dead:
            self._deaths += 1
            if self._scheduler or self._deaths > RESTARTS * len(self._others):
                return False
            dead.shutdown(kill_workers=True)
            self._others[worker] = worker_process()
        return True

    def map(
        self, work: Callable[[Task], Result], tasks: Sequence[Task], stage: str, progress: Progress = silent
    ) -> list[Result]:
        """The results in order."""
        results: dict[int, Result] = {}
        progress(stage, 0, len(tasks))
        for number, result in self.each(work, tasks):
            results[number] = result
            progress(stage, len(results), len(tasks))
        return [results[number] for number in range(len(tasks))]


def _submitted(executor: Any, work: Callable[[Task], Result], task: Task) -> Future[Result]:
    """A worker that is already dead fails the task like one that dies on it."""
    future: Future[Result]
    try:
        future = executor.submit(_run, work, task)
    except BrokenExecutor as error:
        (future := Future()).set_exception(error)
    return future
