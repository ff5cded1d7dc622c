"""The choice of one strategy per line under shared limits. Internal; the public API is `pipeplan`."""
