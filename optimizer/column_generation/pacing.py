"""Keeping to a time limit: every line gets a plan, and there is time left to fit, judge and write them.

Work is reckoned in plain passes. Each gives every line a plain plan, and its time is measured as the first goes on.
"""

import math
import time

from models.fleet import Fleet
from optimizer.pricing.line_search import KEEN, QUICK, USUAL, Effort
from optimizer.pricing.subproblem import Request
from optimizer.runtime.clock import Clock

SEARCHING = {QUICK: 1.8, USUAL: 4.0, KEEN: 15.0}  # in plain passes, like the next
EVALUATING, LEVELLING = 0.55, 0.7
CHANGED = 0.25  # about this share of plain plans must be changed to fit the limits, and so evaluated again
FIRST_GUESS_S = 0.025  # one core's time for a segment's plain plan, until it has been measured
WRITING_S, CLOSING_S = 0.0028, 0.5  # for each segment's results, and once
SOLVER_S = 2.0  # to load Pyomo and choose among the strategies


class Pacer:
    def __init__(self, fleet: Fleet, clock: Clock, jobs: int, effort: Effort, limited: bool) -> None:
        """A plain plan is evaluated as it is made, and so is every plan if no shared limit is in force."""
        self._clock, self._limited, self._segments = clock, limited, len(fleet.segments)
        self._searching, self._unsent, self._sent = SEARCHING[effort], self._segments, dict[str, float]()
        self._since, self._done, self._searched = math.inf, 0.0, 0
        self._set_pace(FIRST_GUESS_S * self._segments / jobs)

    def _set_pace(self, plain_s: float) -> None:
        self._clock.pass_s = self._searching * plain_s
        evaluating_s = EVALUATING * plain_s * max(self._searched / self._segments, CHANGED)
        self.finishing_s = CLOSING_S + WRITING_S * self._segments + evaluating_s * self._limited
        self._clock.reserve_s = self.finishing_s + (SOLVER_S + LEVELLING * plain_s) * self._limited

    def is_behind(self, request: Request) -> bool:
        """Whether this line must make do with a plain plan. It does until there is time for a full search of all that
        are left, so the pace is known best when it matters most."""
        size, clock = len(request.line.segments), self._clock
        passes = (self._unsent + sum(self._sent.values()) / self._searching) / self._segments
        behind = bool(clock.stopped) or not clock.has_time_for(passes)
        self._unsent, self._searched = self._unsent - size, self._searched + size * (not behind)
        self._sent[request.line.name] = size * (1 if behind else self._searching)
        return behind

    def answered(self, line: str) -> None:
        """The first answer is not timed, since it waits for the kernels to load."""
        work, now = self._sent.pop(line, 0.0), time.time()
        self._done += work * (now > self._since)
        self._since = min(self._since, now)
        if self._done >= min(0.3 * self._segments, 30):
            self._set_pace((now - self._since) / self._done * self._segments)
