"""The corrosivity score: eight items, each from 1 (worst) to 3."""

from collections.abc import Mapping
from dataclasses import dataclass

from models.arguments import not_negative, one_of, within

FLOW_SCORES = {"slug": 1, "plug": 2, "stratified": 3}


@dataclass(frozen=True)
class Corrosivity:
    rating: str  # "very corrosive", "mildly corrosive" or "not corrosive"
    total: int
    scores: Mapping[str, int]


def corrosivity(
    *,
    temperature_c: float,
    oxygen_ppb: float,
    h2s_ppm: float,
    flow: str,
    water_pct: float,
    particle_mm: float,
    coating_life_years: float,
    inhibitor_pct: float,
) -> Corrosivity:
    """Totals to 13 are very corrosive, to 21 mildly, and above that not.

    A value that the printed bands leave out, or put in two of them, takes the worse score.
    """
    one_of("flow", flow, FLOW_SCORES)
    within(-100, 500, temperature_c=temperature_c)
    within(0, 100, water_pct=water_pct, inhibitor_pct=inhibitor_pct)
    not_negative(oxygen_ppb=oxygen_ppb, h2s_ppm=h2s_ppm, particle_mm=particle_mm, coating_life_years=coating_life_years)
    # The bands are in °F and mils. Rounding keeps a converted limit on its own side.
    fahrenheit, mils = round(1.8 * temperature_c + 32, 6), round(particle_mm / 0.0254, 6)
    bands = {  # whether the item is in its worst band, and whether in its best
        "temperature": (fahrenheit >= 100, fahrenheit < 70),
        "oxygen": (oxygen_ppb > 900, oxygen_ppb < 300),
        "h2s": (h2s_ppm > 40, h2s_ppm < 1),
        "water": (water_pct > 14, water_pct < 1),
        "particles": (mils > 50, mils < 10),
        "coating": (coating_life_years < 6, coating_life_years > 15),
        "inhibitor": (inhibitor_pct <= 30, inhibitor_pct > 70),
    }
    scores = {item: 1 if worst else 3 if best else 2 for item, (worst, best) in bands.items()}
    scores["flow"] = FLOW_SCORES[flow]
    total = sum(scores.values())
    return Corrosivity(f"{'very' if total <= 13 else 'mildly' if total <= 21 else 'not'} corrosive", total, scores)
