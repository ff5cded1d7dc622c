"""The settings of a case: what they are, where they are read from, and how they are overridden."""

from cases.settings.overrides import parse_overrides

__all__ = ["parse_overrides"]
