"""The repair that a listed dig comes to."""

from models.arrays import Number
from models.fleet import Repairs
from policies.plan import Action


def dig_is_major(action: Action, reading_pct: Number, repairs: Repairs) -> bool:
    return action == "major" or bool(reading_pct > repairs.minor_max_depth_pct)
