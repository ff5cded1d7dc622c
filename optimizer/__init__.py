"""The choice of one strategy per line under shared limits, by column generation. Internal: use `pipeplan`."""
