"""The cost of one failure, from the five parts of Farkas and Bea (1998)."""

from dataclasses import asdict, astuple, dataclass

from models.arguments import not_negative


@dataclass(frozen=True)
class Losses:
    """What one failure is expected to cause, and the price of each. A part that is not given costs nothing."""

    injuries: float = 0.0
    cost_per_injury: float = 0.0
    property_cost: float = 0.0
    outage_days: float = 0.0
    cost_per_outage_day: float = 0.0
    product_cost_per_m3: float = 0.0
    clean_up_cost_per_m3: float = 0.0
    penalty_fixed: float = 0.0
    penalty_per_m3: float = 0.0

    def __post_init__(self) -> None:
        not_negative(**asdict(self))


@dataclass(frozen=True)
class FailureCost:
    injury: float
    property_damage: float
    lost_service: float  # the outage and the product lost
    clean_up: float
    penalties: float

    @property
    def total(self) -> float:
        return float(sum(astuple(self)))


def failure_cost(losses: Losses, volume_m3: float) -> FailureCost:
    """The cost of a failure that releases this volume."""
    not_negative(volume_m3=volume_m3)
    return FailureCost(
        injury=losses.injuries * losses.cost_per_injury,
        property_damage=losses.property_cost,
        lost_service=losses.outage_days * losses.cost_per_outage_day + volume_m3 * losses.product_cost_per_m3,
        clean_up=volume_m3 * losses.clean_up_cost_per_m3,
        penalties=losses.penalty_fixed + volume_m3 * losses.penalty_per_m3,
    )
