"""The result of `assess`."""
