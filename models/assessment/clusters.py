"""Defects close enough to weaken each other, which burst as one but leak one by one."""

from dataclasses import dataclass, replace

import numpy as np
import scipy  # which loads its parts on first use

from models.arguments import not_negative, positive
from models.arrays import Floats, Ints
from models.pipe import Defects, Pipe


@dataclass(frozen=True, eq=False)
class ClusteredDefects:
    defects: Defects  # the given rows, in their order
    deepest: Ints  # (defect,): the row that carries its cluster, which for a lone defect is its own


def cluster_defects(
    pipe: Pipe, defects: Defects, *, axial_factor: float = 2.0, use_clock: bool = True
) -> ClusteredDefects:
    """Join defects whose edges lie within `axial_factor` · √(Dt) along the pipe and 360·√(t/D) degrees around it.

    `distance_m` is taken as a defect's upstream edge and `clock_deg` as its centre. An unknown clock position is
    near every other. A cluster's deepest member carries its burst: that row spans all the members, and takes their
    least wall and strengths, and is at any weld that one of them is. Every other row stays as it is, since each pit
    can still leak on its own.
    """
    not_negative(axial_factor=axial_factor, length_mm=defects.length_mm)
    positive(diameter_mm=pipe.diameter_mm, wall_mm=pipe.wall_mm)
    if not len(defects):
        return ClusteredDefects(defects, np.zeros(0, int))
    pipes = defects.pipes(pipe)
    first, second = _interacting(pipes, defects, axial_factor, use_clock)
    graph = scipy.sparse.coo_array((np.ones(len(first)), (first, second)), shape=(len(defects), len(defects)))
    label = scipy.sparse.csgraph.connected_components(graph.tocsr(), directed=False)[1]
    order = np.lexsort((-defects.depth_pct, label))
    firsts = np.flatnonzero(np.diff(label[order], prepend=-1))
    deepest = order[firsts][label]
    carries = (deepest == np.arange(len(defects))) & (np.bincount(label)[label] > 1)

    def least(values: Floats) -> Floats:
        return np.asarray(np.minimum.reduceat(values[order], firsts))[label]

    start_m, end_m = least(defects.distance_m), -least(-defects.distance_m - defects.length_mm / 1000)
    spans = {"distance_m": start_m, "length_mm": 1000 * (end_m - start_m)}
    spans |= {name: least(getattr(pipes, name)) for name in ("wall_mm", "smys_mpa", "smts_mpa")}
    for name in ("on_seam", "at_girth_weld"):
        flags = getattr(defects, name)
        spans[name] = np.where(least(flags != 1), flags, 1.0)
    carried = {name: np.where(carries, values, getattr(defects, name)) for name, values in spans.items()}
    return ClusteredDefects(replace(defects, **carried), deepest)


def _interacting(pipes: Pipe, defects: Defects, axial_factor: float, use_clock: bool) -> tuple[Ints, Ints]:
    """The two rows (pair,) of each pair that interacts."""
    rows = np.flatnonzero(defects.located & np.isfinite(defects.distance_m))
    rows = rows[np.argsort(defects.distance_m[rows], kind="stable")]
    wall, start_mm = np.asarray(pipes.wall_mm), 1000 * defects.distance_m[rows]
    reach_mm = start_mm + defects.length_mm[rows] + axial_factor * np.sqrt(pipes.diameter_mm * wall[rows])
    followers = np.searchsorted(start_mm, reach_mm, side="right") - np.arange(len(rows)) - 1
    place = np.repeat(np.arange(len(rows)), followers)
    ahead = np.arange(len(place)) - np.repeat(np.cumsum(followers) - followers, followers) + 1
    first, second = rows[place], rows[place + ahead]
    if not use_clock:
        return first, second
    half_deg = np.degrees(np.nan_to_num(defects.width_mm) / pipes.diameter_mm)
    apart_deg = np.abs((defects.clock_deg[first] - defects.clock_deg[second] + 180) % 360 - 180)
    far = apart_deg - half_deg[first] - half_deg[second] > 360 * np.sqrt(wall[first] / pipes.diameter_mm)
    return first[~far], second[~far]
