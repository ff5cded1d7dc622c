"""The result of `frontier`."""
