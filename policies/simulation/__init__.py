"""The Monte Carlo check on the chain. It follows single defects in continuous depth, with no grid or kernel."""

from policies.simulation.estimate import DEFAULT_SAMPLES, SimulatedLine, simulate_line
from policies.simulation.futures import Futures, sample_futures

__all__ = ["DEFAULT_SAMPLES", "Futures", "SimulatedLine", "sample_futures", "simulate_line"]
