"""The figures of docs/theory/speed.md: python -m benchmarks.speed."""
