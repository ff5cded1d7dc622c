"""The settings of `compare` and `study`."""

from cases.settings.types import Section


class StudySettings(Section):
    """The top-level sections that those commands read. `Settings` inherits them."""
