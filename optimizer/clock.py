"""When to stop early: at the time limit, or on Ctrl-C."""

import signal
import threading
import time
from collections.abc import Callable
from typing import Any, Literal, Self


class Clock:
    """Within its context, and once `armed`, the first Ctrl-C asks for a stop instead of raising."""

    def __init__(self, limit_s: float | None) -> None:
        self._deadline = None if limit_s is None else time.monotonic() + limit_s
        self._interrupted = False
        self._previous: Any = None
        self.armed = False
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
        elif self._interrupted or not self.armed:
            raise KeyboardInterrupt
        self._interrupted = True

    @property
    def left_s(self) -> float | None:
        if self._interrupted:
            return 0.0
        return None if self._deadline is None else max(self._deadline - time.monotonic(), 0.0)

    @property
    def stopped(self) -> Literal["interrupted", "time_limit"] | None:
        if self._interrupted:
            return "interrupted"
        return "time_limit" if self.left_s == 0 else None
