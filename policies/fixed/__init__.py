"""Policies that follow a rule in place of an optimiser. Each gives a real plan, for the same evaluator to judge."""
