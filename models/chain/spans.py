"""One segment's growth over spans of time, each worked out when first asked for."""

from models.arrays import Floats
from models.chain.starts import partly_inhibited
from models.fleet import Segment
from models.growth import Kernel, Transition


class Spans:
    """Times are years from the plan's start."""

    def __init__(self, segment: Segment, kernel: Kernel, start_year: int) -> None:
        self._segment, self._kernel, self._start_year = segment, kernel, start_year
        self._transitions: dict[tuple[float, float], Transition] = {}
        # Whether growth over a span depends on its length alone.
        self.steady = kernel.stationary and segment.inhibited_pace == 1
        self._partly = partly_inhibited(segment)

    def _clock(self, time: float) -> float:
        slowed = self._segment.inhibited_pace != 1
        return float(self._segment.growth_time(self._start_year + time) if slowed else self._start_year + time)

    def key(self, start: float, end: float) -> tuple[float, float]:
        """Equal for spans over which growth is the same."""
        if self.steady:
            return 0, end - start
        if self._partly:
            return start, end
        return (0, round(self._clock(end) - self._clock(start), 9)) if self._kernel.stationary else (start, end)

    def transition(self, start: float, end: float) -> Transition:
        key = self.key(start, end)
        if key not in self._transitions:
            step = self._kernel.transition(self._clock(start), self._clock(end))
            if self._partly:
                step = step.beside(self._kernel.transition(self._start_year + start, self._start_year + end))
            self._transitions[key] = step
        return self._transitions[key]

    def forward(self, state: Floats, start: float, end: float, shares: Floats | None = None) -> Floats:
        """Counts (rate, …, cell), or `shares` (…, cell) of them, carried across a span."""
        flat = state.reshape(len(state), -1, state.shape[-1])
        shares = None if shares is None else shares.reshape(flat.shape[1:])
        return self.transition(start, end).forward(flat, shares).reshape(state.shape)

    def backward(self, values: Floats, start: int, end: int, into: Floats) -> None:
        """Fill `into` with the values (rate, …, cell) at a span's end, as expected from the states at its start."""
        shape = len(values), -1, values.shape[-1]
        self.transition(start, end).backward(values.reshape(shape), into.reshape(shape))
