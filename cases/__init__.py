"""The case schema, its readers and the bundled cases. Internal; the public API is `pipeplan`."""
