"""The decision model: plans, their evaluation and the MDP. Internal; the public API is `pipeplan`."""
