"""Growth laws."""

from models.growth.base import GrowthLaw, Kernel, Transition

__all__ = ["GrowthLaw", "Kernel", "Transition"]
