"""Synthetic pairs of runs over one pipe, with the truth behind them."""

from dataclasses import dataclass

import numpy as np

from models.matching import IliRun, RunAssumptions, Stretch, compare_runs

WALL_MM, DIAMETER_MM, YEARS = 8.0, 508.0, 7.0


@dataclass(frozen=True)
class World:
    joints: int = 1500
    joint_sd_m: float = 0.3
    defects: int = 4000
    crowded_joints: int = 0  # these hold half of the defects, in the bottom third of the pipe
    rate: float = 0.15
    rate_cov: float = 0.5
    fast_from_m: float = np.inf  # the rate doubles from here on
    new: int = 0
    controls: int = 0
    least_pct: float = 2.0  # true depths are this plus a Gamma of mean 16
    sizing: tuple[float, float] = (5.0, 5.0)
    stated_sizing: float | None = None
    detection: float = 0.9
    bias_pct: float = 0.0
    length_factor: float = 1.0
    clock_offset: float = 25.0
    inserted: int = 5
    replaced: int = 5
    welds: bool = True
    clocks: bool = True


@dataclass(frozen=True)
class RunPair:
    previous: IliRun
    latest: IliRun
    previous_id: np.ndarray
    latest_id: np.ndarray
    length_m: float

    def compare(self, segments=None, **assumed):
        segments = segments or [Stretch("S", -1e3, self.length_m + 1e4, WALL_MM)]
        return compare_runs(self.previous, self.latest, segments, DIAMETER_MM, RunAssumptions(**assumed))

    def score(self, comparison):
        """The share of matches that are right, and the share of true pairs that were found."""
        matched = comparison.previous_index >= 0
        right = np.sum(self.previous_id[comparison.previous_index[matched]] == self.latest_id[matched])
        return right / matched.sum(), right / len(np.intersect1d(self.previous_id, self.latest_id))


def run_pair(seed, **changes):
    world, rng = World(**changes), np.random.default_rng(seed)
    lengths = 12.2 - np.abs(rng.normal(0, world.joint_sd_m, world.joints))
    count = world.defects + world.new + world.controls
    joint, clock = rng.integers(0, world.joints, count), rng.uniform(0, 360, count)
    if world.crowded_joints:
        crowded = rng.random(count) < 0.5
        joint[crowded] = rng.choice(rng.choice(world.joints, world.crowded_joints), crowded.sum())
        clock[crowded] = rng.uniform(120, 240, crowded.sum())
    along = rng.uniform(0, lengths[joint])
    ids = np.arange(count)
    inert, new = ids >= count - world.controls, (ids >= world.defects) & (ids < world.defects + world.new)

    log_sd = np.sqrt(np.log1p(world.rate_cov**2))
    rate = world.rate * rng.lognormal(-(log_sd**2) / 2, log_sd, count) * np.where(joint * 12 > world.fast_from_m, 2, 1)
    growth = rate * rng.gamma(YEARS / 0.25, 0.25, count) * 100 / WALL_MM * ~inert
    first = world.least_pct + rng.gamma(2, 8, count)
    size = rng.lognormal(np.log(30), 0.5, count)

    added = np.zeros(world.joints)  # the length of a joint put in just upstream of each old one
    added[rng.choice(np.arange(1, world.joints), world.inserted, replace=False)] = rng.uniform(2, 12.2, world.inserted)
    gone = np.isin(joint, rng.choice(world.joints, world.replaced))

    def inspect(which, depth, present, inserted):
        starts = np.cumsum(lengths + inserted) - lengths
        welds = np.unique(np.round(np.concatenate([starts, starts - inserted, starts[-1:] + lengths[-1]]), 6))
        odometer = _odometer(rng, welds[-1])
        reading = np.round(np.minimum(depth + rng.normal(0, world.sizing[which], count), 100))
        rows = rng.permutation(np.flatnonzero(present & (reading >= 10) & (rng.random(count) < world.detection)))
        welds = welds[rng.random(len(welds)) > 0.01]
        run = IliRun.of(
            2015 + which * YEARS,
            odometer(starts[joint] + along)[rows] + rng.normal(0, 0.03, len(rows)),
            reading[rows],
            sizing_sd_pct=world.stated_sizing or world.sizing[which],
            detection=world.detection,
            welds_m=odometer(welds) + rng.normal(0, 0.01, len(welds)) if world.welds else (),
            length_mm=size[rows] * world.length_factor**which * rng.lognormal(0, 0.2, len(rows)),
            clock_deg=clock[rows] + which * world.clock_offset + rng.normal(0, 4, len(rows))
            if world.clocks
            else np.nan,
            inert=inert[rows],
        )
        return run, ids[rows]

    previous, previous_id = inspect(0, first, ~new, 0 * added)
    latest, latest_id = inspect(1, first + growth + world.bias_pct, ~gone, added)
    return RunPair(previous, latest, previous_id, latest_id, float(lengths.sum()))


def _odometer(rng, length_m):
    """Starts up to 100 m out, with a wheel up to 0.5% wrong and a slip that changes every 200 m."""
    marks = np.arange(0, length_m + 400, 200.0)
    stretch = 1 + rng.uniform(-0.005, 0.005) + rng.normal(0, 0.001, len(marks))
    shown = rng.uniform(-100, 100) + np.cumsum(200 * stretch) - 200
    return lambda true_m: np.interp(true_m, marks, shown)
