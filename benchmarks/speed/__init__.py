"""The benchmarks that docs/theory/speed.md describes."""
