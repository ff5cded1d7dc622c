"""When a command began, so that a time limit also covers loading the numerical stack."""

import time
from contextvars import ContextVar

COMMAND_STARTED: ContextVar[float | None] = ContextVar("command_started", default=None)


def started() -> float:
    """The `time.time()` at which the command line began; in a call from Python, now."""
    return COMMAND_STARTED.get() or time.time()
