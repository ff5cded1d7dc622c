"""Keeping to a time limit: every line gets a plan, and there is time left to fit, judge and write them.

Work is reckoned in passes. A pass is one full search of every line, whose time is measured as the first goes on.
"""

import math
import time

from models.fleet import Fleet
from optimizer.pricing.subproblem import Request
from optimizer.runtime.clock import Clock

HURRYING, EVALUATING, LEVELLING = 0.55, 0.33, 0.35  # in passes
FIRST_GUESS_S = 0.03  # one core's time for a segment's search, until it has been measured
WRITING_S, CLOSING_S = 0.0025, 0.4  # for each segment's results, and once


class Pacer:
    def __init__(self, fleet: Fleet, clock: Clock, jobs: int, limited: bool) -> None:
        """If no shared limit is in force, the lines are evaluated as they are planned."""
        self._clock, self._limited, self._segments = clock, limited, len(fleet.segments)
        self._unsent, self._sent = float(self._segments), dict[str, float]()
        self._since, self._done = math.inf, 0.0
        self._set_pace(FIRST_GUESS_S * self._segments / jobs)

    def _set_pace(self, pass_s: float) -> None:
        self._clock.pass_s = pass_s
        self.finishing_s = CLOSING_S + WRITING_S * self._segments + EVALUATING * pass_s * self._limited
        self._clock.reserve_s = self.finishing_s + LEVELLING * pass_s * self._limited

    def is_behind(self, request: Request) -> bool:
        """Whether this line must make do with a plain plan, so that those after it can have one too."""
        size, clock = len(request.line.segments), self._clock
        self._unsent -= size
        needed = (size + sum(self._sent.values()) + HURRYING * max(self._unsent, 0)) / self._segments
        behind = bool(clock.stopped) or not clock.has_time_for(needed)
        self._sent[request.line.name] = size * (HURRYING if behind else 1)
        return behind

    def answered(self, line: str) -> None:
        """The first answers are not timed, since they wait for the workers to start."""
        work, now = self._sent.pop(line, 0.0), time.time()
        self._done += work * (now > self._since)
        self._since = min(self._since, now)
        if self._done >= min(0.3 * self._segments, 30):
            self._set_pace((now - self._since) / self._done * self._segments)
