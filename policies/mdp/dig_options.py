"""Which digs are open on a line, under its commitments, its regulation and the immediate criteria.

A job is the repair of one stretch of located defects, which is most often a single defect.
"""

from collections.abc import Sequence

import numpy as np

from models.arrays import Bools, Floats, Ints
from models.constraints import Action
from models.fleet import Line, Segment, Terms
from models.stretches import line_stretches
from policies.compliance import required_digs
from policies.plan import Dig


class DigOptions:
    """Years are counted from the plan's start."""

    def __init__(self, line: Line, terms: Terms, segments: Sequence[Segment], years: int) -> None:
        """`segments` are the line's own, as its remedies leave them."""
        self._line, self._start, repairs, defects = line, terms.start_year, terms.repairs, line.defects
        joined, rows = line_stretches(line, repairs), np.flatnonzero(defects.located)
        self._rows = rows = rows[np.lexsort((-defects.depth_pct[rows], joined.of[rows]))]
        self._firsts = np.flatnonzero(np.diff(joined.of[rows], prepend=-1))
        self.lead = rows[self._firsts]  # (job,): its deepest defect
        self.job_of = np.full(len(defects), -1)
        self.job_of[rows] = self._firsts.searchsorted(np.arange(len(rows)), side="right") - 1
        self.length_m = joined.length_m[joined.of[self.lead]]

        too_deep = (defects.depth_pct[self.lead] > repairs.minor_max_depth_pct) | joined.cut_out[joined.of[self.lead]]
        actions = np.column_stack([~too_deep & (repairs.only != "major"), too_deep | (repairs.only != "minor")])
        workable = np.array([self._start + year not in line.commitments.forbidden_years for year in range(years)])
        self.allowed: Bools = np.ascontiguousarray(actions[:, :, None] & workable)  # (job, minor | major, year)
        self.required = np.zeros(len(self.lead), bool)
        self._listed: dict[int, dict[str, tuple[int, Action] | None]] = {}  # by job, beside its lead
        immediate = self._require(terms, segments, workable)
        self._commit(terms, too_deep, immediate)

    def _require(self, terms: Terms, segments: Sequence[Segment], workable: Bools) -> set[int]:
        """Returns the jobs that are immediate."""
        immediate = set()
        for segment in (segment for segment in segments if segment.criteria):
            for name, (year, criterion) in required_digs(segment, self._line, terms).items():
                job = int(self.job_of[self._line.row_of[name]])
                # Where every year up to the deadline is forbidden, the dig is still made, as soon as it may be.
                self.allowed[job, :, max(year - self._start, int(workable.argmax())) + 1 :] = False
                self.required[job] = True
                self._listed.setdefault(job, {})[name] = None
                if criterion.immediate:
                    immediate.add(job)
        return immediate

    def _commit(self, terms: Terms, too_deep: Bools, immediate: set[int]) -> None:
        """The earliest commitment in a stretch decides, but none holds back an immediate repair."""
        for name, (year, action) in sorted(
            self._line.commitments.digs.items(), key=lambda item: (-item[1][0], item[1][1] == "major")
        ):
            job = int(self.job_of[self._line.row_of[name]])
            if 0 <= year - self._start < terms.horizon and not (job in immediate and year > self._start):
                self.allowed[job], self.required[job] = False, True
                self.allowed[job, int(action == "major" or too_deep[job]), year - self._start] = True
                self._listed.setdefault(job, {})[name] = year, action

    def summed(self, by_defect: Floats) -> Floats:
        """(job, …), from (defect, …)."""
        each = by_defect[self._rows]
        return each if len(self.lead) == len(self._rows) else np.add.reduceat(each, self._firsts)

    def digs(self, options: Ints, years: int) -> tuple[Dig, ...]:
        """From each job's option, when so many years are on offer. A job is listed under its deepest defect, unless
        it is committed, and under each one that must be dug."""
        digs = []
        for job in np.flatnonzero(options).tolist():
            major, year = divmod(int(options[job]) - 1, years)
            chosen: tuple[int, Action] = self._start + year, "major" if major else "minor"
            listed = self._listed.get(job, {})
            listed = listed if any(listed.values()) else {self._line.defects.id[self.lead[job]]: None, **listed}
            digs += [Dig(name, *(committed or chosen)) for name, committed in listed.items()]
        return tuple(sorted(digs, key=lambda dig: (dig.year, self._line.row_of[dig.id])))
