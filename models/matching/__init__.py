"""Growth from two inspection runs: align them, match their defects and estimate each segment's rates."""

from models.matching.compare import Comparison, compare_runs
from models.matching.rates import SegmentRates
from models.matching.runs import Assumptions, Run, Stretch

__all__ = ["Assumptions", "Comparison", "Run", "SegmentRates", "Stretch", "compare_runs"]
