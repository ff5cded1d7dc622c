"""When to stop early: in time to finish by the limit, or on Ctrl-C."""

import math
import signal
import threading
import time
from collections.abc import Callable
from typing import Any, Literal, Self


class Clock:
    """Within its context the first Ctrl-C asks for a stop, and the second raises. Once stopped, it stays so."""

    def __init__(self, limit_s: float | None, started: float | None = None) -> None:
        """`started` is the `time.time()` from which the limit counts; without it, now."""
        self.deadline = math.inf if limit_s is None else (started or time.time()) + limit_s
        self._stopped: Literal["interrupted", "time_limit"] | None = None
        self._previous: Any = None
        self.reserve_s = 0.0  # what the work after the search will take
        self.pass_s = 0.0  # what one search of every line takes, by which other work is reckoned
        self.cancel: Callable[[], None] | None = None  # stops the solve in progress

    def __enter__(self) -> Self:
        in_main = threading.current_thread() is threading.main_thread()
        if in_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            self._previous = signal.signal(signal.SIGINT, self._on_interrupt)
        return self

    def __exit__(self, *exception: object) -> None:
        if self._previous is not None:
            signal.signal(signal.SIGINT, self._previous)

    def _on_interrupt(self, *details: object) -> None:
        if self.cancel is not None:
            self.cancel()
        elif self._stopped == "interrupted":
            raise KeyboardInterrupt
        self._stopped = "interrupted"

    @property
    def left_s(self) -> float | None:
        """For the search; None without a limit."""
        left = 0.0 if self._stopped else max(self.deadline - self.reserve_s - time.time(), 0.0)
        return None if math.isinf(left) else left

    def has_time_for(self, passes: float) -> bool:
        """Whether work that can be done without would end before the reserve is touched."""
        return (left := self.left_s) is None or left > passes * self.pass_s

    @property
    def stopped(self) -> Literal["interrupted", "time_limit"] | None:
        if self._stopped is None and self.left_s == 0:
            self._stopped = "time_limit"
        return self._stopped
