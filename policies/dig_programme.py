"""A line's listed digs, as the sleeves and cut-outs that a crew makes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from models.fleet import Line, Repairs, Segment
from models.stretches import stretches
from policies.actions import dig_is_major
from policies.jobs import jobs_called
from policies.plan import Dig


@dataclass(frozen=True, eq=False)
class Job:
    """One sleeve or cut-out. Rows are places in its segment's defects."""

    segment: Segment
    digs: dict[int, Dig]  # those listed, by row
    rows: list[int]  # every defect under it
    year: int  # the earliest listed
    major: bool
    from_m: float
    length_m: float


def line_jobs(line: Line, repairs: Repairs, digs: Sequence[Dig]) -> Iterator[Job]:
    listed, first = {line.row_of[dig.id]: dig for dig in digs}, 0
    for segment in line.segments:
        if own := {row - first: listed[row] for row in sorted(listed) if first <= row < first + len(segment.defects)}:
            yield from _segment_jobs(segment, repairs, own)
        first += len(segment.defects)


def _segment_jobs(segment: Segment, repairs: Repairs, digs: dict[int, Dig]) -> Iterator[Job]:
    found, joined = segment.defects, stretches(segment.defects, repairs)
    years = np.array([dig.year for dig in digs.values()])
    major = np.array([dig_is_major(dig.action, found.depth_pct[row], repairs) for row, dig in digs.items()])
    stretch, year, cut, job_of = jobs_called(np.array([*digs]), years, major, joined)
    by_job = defaultdict[int, dict[int, Dig]](dict)
    for job, (row, dig) in zip(job_of.tolist(), digs.items(), strict=True):
        by_job[job][row] = dig
    for job, its in by_job.items():
        rows = np.flatnonzero(joined.of == stretch[job]).tolist() if joined.joined[stretch[job]] else list(its)
        start = min(float(found.distance_m[row]) for row in rows)
        # To a micrometre, since the difference of two long distances ends in noise.
        length = round(float(joined.length_m[stretch[job]]), 6)
        yield Job(segment, its, rows, int(year[job]), bool(cut[job]), start, length)
