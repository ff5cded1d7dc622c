"""Scenarios: named changes to a case's settings and tables, checked against it and applied to a copy."""

from cases.scenarios.changes import Scenario
from cases.scenarios.listed import scenarios_of
from cases.scenarios.varied import varied_case

__all__ = ["Scenario", "scenarios_of", "varied_case"]
