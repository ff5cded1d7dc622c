"""How long work reports its progress."""

from collections.abc import Callable
from typing import TypeAlias

# Told the stage in a planner's words, the steps done and the steps in that stage.
Progress: TypeAlias = Callable[[str, int, int], None]


def silent(stage: str, done: int, total: int) -> None:
    """The progress report that shows nothing."""
