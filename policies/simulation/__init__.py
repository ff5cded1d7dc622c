"""The Monte Carlo check on the chain. It follows single defects in continuous depth, with no grid or kernel."""

from policies.simulation.estimate import DEFAULT_SAMPLES, SimulatedLine, simulate_line

__all__ = ["DEFAULT_SAMPLES", "SimulatedLine", "simulate_line"]
