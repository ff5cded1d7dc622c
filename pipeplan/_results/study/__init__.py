"""The result of `study`."""
