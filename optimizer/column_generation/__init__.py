"""Column generation: the loop between the master problem and pricing, and the pool of strategies that it fills."""
