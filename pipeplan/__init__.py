"""Inspection and repair planning for corroding pipelines."""
