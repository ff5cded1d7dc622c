"""Growth from two inspection runs: align them, match their defects and estimate each segment's rates."""

from models.matching.compare import RunComparison, compare_runs
from models.matching.rates import SegmentRates
from models.matching.runs import IliRun, RunAssumptions, Stretch

__all__ = ["IliRun", "RunAssumptions", "RunComparison", "SegmentRates", "Stretch", "compare_runs"]
