"""One segment's growth over spans of time, each worked out when first asked for."""

import numpy as np

from models.arrays import Floats
from models.fleet import Segment
from models.growth import Kernel, Transition


class Spans:
    """Times are years from the plan's start."""

    def __init__(self, segment: Segment, kernel: Kernel, start_year: int) -> None:
        self._segment, self._kernel, self._start_year = segment, kernel, start_year
        self._transitions: dict[tuple[float, float], Transition] = {}
        self._stacks: dict[tuple[float, float], Floats] = {}
        # Whether growth over a span depends on its length alone.
        self.steady = kernel.stationary and segment.inhibited_pace == 1

    def _clock(self, time: float) -> float:
        slowed = self._segment.inhibited_pace != 1
        return float(self._segment.growth_time(self._start_year + time) if slowed else self._start_year + time)

    def key(self, start: float, end: float) -> tuple[float, float]:
        """Equal for spans over which growth is the same."""
        if self.steady:
            return 0, end - start
        return (0, round(self._clock(end) - self._clock(start), 9)) if self._kernel.stationary else (start, end)

    def transition(self, start: float, end: float) -> Transition:
        key = self.key(start, end)
        if key not in self._transitions:
            self._transitions[key] = self._kernel.transition(self._clock(start), self._clock(end))
        return self._transitions[key]

    def forward(self, state: Floats, start: float, end: float) -> Floats:
        """Counts (rate, …, cell) carried across a span."""
        grown = self.transition(start, end).forward(state.reshape(len(state), -1, state.shape[-1]))
        return np.ascontiguousarray(grown).reshape(state.shape)

    def backward(self, values: Floats, start: int, first: int) -> Floats:
        """Values (end, rate, …, cell) in the years from `first` on, each as expected from the states at `start`."""
        flat, count = values.reshape(*values.shape[:2], -1, values.shape[-1]), len(values)
        if count == 1 or self.transition(start, first).mixing is not None:
            carried = [self.transition(start, end).backward(each) for end, each in enumerate(flat, first)]
            return np.ascontiguousarray(carried[0] if count == 1 else carried).reshape(values.shape)
        key = self.key(start, first)
        if len(self._stacks.get(key, ())) < count or not self.steady:
            landings = [self.transition(start, end).landing[:, :, :-1] for end in range(first, first + count)]
            self._stacks = {key: np.array([landing.transpose(0, 2, 1) for landing in landings])}
        return np.asarray(flat @ self._stacks[key][:count]).reshape(values.shape)
