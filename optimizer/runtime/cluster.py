"""A Dask distributed cluster as an executor. Dask runs a lost worker's tasks again on the others."""

from concurrent.futures import Executor, Future
from typing import Any

from optimizer.runtime.cache import code_digest

PATIENCE_S = 10


class ClusterError(Exception):
    """Its arguments are the problem and the remedy."""


class Cluster(Executor):
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise ClusterError("Dask is not installed", 'Install the extra: pip install ".[dask]".') from None
        try:
            self._client = Client(address, timeout=PATIENCE_S, set_as_default=False)
        except (OSError, ValueError, ImportError) as error:
            remedy = "Give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786."
            raise ClusterError("no scheduler answers there", remedy) from error
        try:
            self.workers = self._checked_workers()
        except BaseException:
            self._client.close()
            raise
        self._executor = self._client.get_executor(pure=False)

    def _checked_workers(self) -> int:
        try:
            self._client.wait_for_workers(1, timeout=PATIENCE_S)
        except TimeoutError:
            raise ClusterError("the scheduler has no workers", "Start one with `dask worker ADDRESS`.") from None
        digests = self._client.run(_worker_digest(), on_error="return")
        if strangers := [worker for worker, digest in digests.items() if digest != code_digest()]:
            problem = f"the worker {strangers[0]} does not have this pipeplan, numpy, scipy and numba"
            raise ClusterError(problem, "Install the same versions on every machine.")
        return int(sum(self._client.nthreads().values()))

    def submit(self, fn: Any, /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = self._executor.submit(fn, *args, **kwargs)
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._executor.shutdown(wait=False)
        self._client.close()


def _worker_digest() -> Any:
    """A function that is sent whole, so that a worker without pipeplan can answer with its error."""

    def digest() -> str:
        from optimizer.runtime import cache

        return cache.code_digest()

    return digest
