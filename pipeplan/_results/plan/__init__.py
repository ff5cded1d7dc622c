"""The result of `plan`, `evaluate` and `simulate`."""
