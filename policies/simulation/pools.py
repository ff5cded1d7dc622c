"""The weight of each sampled path that repairs have left in the pipe, whether or not it has failed since."""

from collections.abc import Iterator

import numpy as np

from models.arrays import Bools, Floats, Number
from policies.simulation.occasions import Call


class Alone:
    """Defects that are repaired one by one. Arrays have the axis (sample,)."""

    def __init__(self, present: Floats, minor_success: float) -> None:
        self.present, self._success = present, minor_success
        self._seen = present
        self._kept: Number = 1.0

    def repair(self, call: Call) -> Floats:
        """Make the call's repairs. Returns the weight to which its shares apply, for repairs paid for one by one."""
        if call.opens_round:
            self._seen, self._kept = self.present, 1.0
        self._kept = self._kept - call.major - self._success * call.minor
        self.present = self._seen * np.maximum(self._kept, 0)
        return self._seen


class Joined:
    """Defects in stretches. Each waits for its stretch's one job, and is alone if that leaves it in the pipe."""

    def __init__(self, present: Floats, minor_success: float, cut_out: Bools, neighbours: Iterator[Floats]) -> None:
        """`neighbours` gives two chances (2, sample) for each call, about the other defects of the stretch: that none
        has called so far, and that none called before and none calls now for a major repair."""
        self.present, self._neighbours = present, neighbours
        self._sleeve_fails = np.where(cut_out, 0.0, 1 - minor_success)
        self._uncalled = Alone(present, 1.0)
        self._alone = Alone(np.zeros_like(present), minor_success)
        self._freed = np.zeros_like(present)  # by this round's job, and so out of reach until the next round

    def repair(self, call: Call) -> Floats:
        """As `Alone.repair`. The jobs themselves are counted by stretch, not here."""
        if call.opens_round:
            self._alone.present, self._freed = self._alone.present + self._freed, np.zeros_like(self._freed)
        no_call, no_major = next(self._neighbours)
        asks_for_sleeve = self._uncalled.repair(call) * call.minor
        waits, paid = self._uncalled.present, self._alone.repair(call)
        self._freed += self._sleeve_fails * (asks_for_sleeve * no_major + waits * (no_major - no_call))
        self.present = self._alone.present + self._freed + waits * no_call
        return paid
