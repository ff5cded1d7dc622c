"""Impact class from the eight-item score of Farkas and Bea (1998), and the Pf targets that go with it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from models.arguments import not_negative, one_of, positive, require, within

CLASS_TARGETS = {"low": 5e-2, "medium": 8e-3, "high": 1e-3}
DNV_TARGETS = {"low": 1e-3, "medium": 1e-4, "high": 1e-5, "very_high": 1e-6}  # yearly; second-hand
TARGET_PRESETS = {"pimpis": CLASS_TARGETS, "dnv": DNV_TARGETS}
SCORE_IN_BAND = {"bottom": 1.0, "middle": 5.5, "top": 10.0}  # in the first band; each later band adds 10
MILE_KM = 1.609344

# Each item, and the name of its raw value.
IMPACT_ITEMS = {
    "people": "people",
    "property": "property_usd",
    "leak_detection": "leak_detection",
    "isolation": "isolation",
    "product": "product",
    "hazard": "hazard",
    "shoreline": "shoreline_index",
    "area": "area_m2",
}
WORD_BANDS = {
    "leak_detection": {"instruments": 0, "marginal": 1, "visual": 2},
    "isolation": {"automatic": 0, "control_room": 1, "manual": 2},
    "product": {"water": 0, "oil": 1, "gas": 2},
    "hazard": {"water": 0, "oil_on_land": 1, "oil_offshore": 2, "gas": 2},
}
# Whether a number has left the first band, and the second. One between two printed bands takes the worse.
_NUMBER_BANDS: Mapping[str, Callable[[float], tuple[bool, bool]]] = {
    "people": lambda count: (count > 1, count > 4),
    "property_usd": lambda usd: (usd > 10_000, usd >= 50_000),
    "shoreline_index": lambda index: (index > 2, index > 5),
    "area_m2": lambda m2: (m2 >= 5_000 * 0.3048**2, m2 > (1000 * MILE_KM) ** 2),
}


@dataclass(frozen=True)
class Impact:
    impact: str
    total: float
    scores: Mapping[str, float]
    warnings: tuple[str, ...]


def impact_class(
    scores: Mapping[str, float] | None = None,
    values: Mapping[str, float | str] | None = None,
    *,
    in_band: str = "top",
) -> Impact:
    """Totals to 110 are low, to 200 medium, and above that high. Give each item once, as a score or a raw value.

    `scores` (1 to 30) go by the keys of IMPACT_ITEMS, and `values` by its values. A raw value picks one of three
    bands and scores its `top` (10, 20, 30), its `middle` (5.5, 15.5, 25.5) or its `bottom` (1, 11, 21).
    """
    one_of("in_band", in_band, SCORE_IN_BAND)
    scores, values = scores or {}, values or {}
    for name in scores:
        one_of("A scored item", name, IMPACT_ITEMS)
    for name in values:
        one_of("A raw value", name, IMPACT_ITEMS.values())
    wrong = ", ".join(item for item, raw in IMPACT_ITEMS.items() if (item in scores) == (raw in values))
    require(not wrong, f"Give exactly one of a score and a raw value for: {wrong}.")
    within(1, 30, **scores)
    floors = {item: 10 * _band(raw, values[raw]) for item, raw in IMPACT_ITEMS.items() if raw in values}
    scored = {item: scores[item] if item in scores else floors[item] + SCORE_IN_BAND[in_band] for item in IMPACT_ITEMS}
    total = sum(scored.values())
    least, most = (_class_of(total + len(floors) * (end - SCORE_IN_BAND[in_band])) for end in (1, 10))
    warning = (
        f"The impact class is {_class_of(total)} with raw values scored at the {in_band} of their bands, but could be "
        f"anywhere from {least} to {most}; give scores to settle it."
    )
    return Impact(_class_of(total), total, scored, (warning,) if least != most else ())


def _class_of(total: float) -> str:
    return "low" if total <= 110 else "medium" if total <= 200 else "high"


def _band(name: str, value: float | str) -> int:
    if name in WORD_BANDS:
        word = "_".join(str(value).lower().replace("-", " ").split())
        one_of(name, word, WORD_BANDS[name])
        return WORD_BANDS[name][word]
    if isinstance(value, str):
        raise ValueError(f"{name} has the value {value!r}; give a number.")
    not_negative(**{name: value})
    if name == "shoreline_index":
        within(1, 10, shoreline_index=value)
    return sum(bool(exceeded) for exceeded in _NUMBER_BANDS[name](value))


def target_for_length(target: float, length_km: float, per_km: float = 1.0) -> float:
    """A segment's target, 1 − (1 − target)^(length/per_km), from one stated for every `per_km` of pipe."""
    within(0, 1, target=target)
    positive(length_km=length_km, per_km=per_km)
    return -math.expm1(length_km / per_km * math.log1p(-target)) if target < 1 else 1.0
