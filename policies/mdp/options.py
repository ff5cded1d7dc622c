"""Which digs are open to each known defect, under the line's commitments and its regulation."""

import math
from collections.abc import Sequence

import numpy as np

from models.arrays import Floats
from models.fleet import Line, Segment, Terms
from policies.compliance import required_digs
from policies.plan import Dig


class DigOptions:
    """Option 0 is no dig; then come a minor repair in each year, and a major one. Years count from the plan's start."""

    def __init__(self, line: Line, terms: Terms, segments: Sequence[Segment]) -> None:
        """`segments` are the line's own, as its remedies leave them."""
        self._line, self._start, repairs = line, terms.start_year, terms.repairs
        too_deep = line.defects.depth_pct > repairs.minor_max_depth_pct
        self._no_minor = too_deep | (repairs.only == "major")
        self._no_major = ~too_deep & (repairs.only == "minor")
        self._forbidden = [year - self._start for year in line.commitments.forbidden_years]
        self._due = np.full(len(too_deep), math.inf)
        for segment in (segment for segment in segments if segment.criteria):
            for name, (year, _) in required_digs(segment, line, terms).items():
                self._due[line.row_of[name]] = year - self._start
        self._committed = {
            line.row_of[name]: (year - self._start, action == "major" or bool(too_deep[line.row_of[name]]))
            for name, (year, action) in line.commitments.digs.items()
            if 0 <= year - self._start < terms.horizon
        }

    def allowed(self, cost: Floats) -> Floats:
        """`cost` (defect, option), made infinite where the option is not open."""
        years = cost.shape[1] // 2
        year = np.tile(np.arange(years), 2)
        closed = np.repeat(np.column_stack([self._no_minor, self._no_major]), years, axis=1)
        if self._forbidden:
            closed |= np.isin(year, self._forbidden)
        bound = np.flatnonzero(np.isfinite(self._due))
        if len(bound):
            late = closed[bound] | (year > self._due[bound, None])
            # Where every year up to the deadline is forbidden, the dig is still made, as soon as it may be.
            first_open = year == np.where(closed[bound], years, year).min(axis=1, keepdims=True)
            closed[bound] = np.where(late.all(axis=1, keepdims=True), closed[bound] | ~first_open, late)
        barred = np.column_stack([np.isfinite(self._due) & ~closed.all(axis=1), closed])
        for row, (when, major) in self._committed.items():
            barred[row] = np.arange(cost.shape[1]) != 1 + when + years * major
        return np.where(barred, np.inf, cost)

    def dig(self, row: int, year: int, major: bool) -> Dig:
        name = self._line.defects.id[row]
        action = self._line.commitments.digs[name][1] if row in self._committed else "major" if major else "minor"
        return Dig(name, self._start + year, action)
