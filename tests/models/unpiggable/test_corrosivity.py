import pytest

from models.unpiggable.corrosivity import corrosivity

NAMES = ("temperature_c", "oxygen_ppb", "h2s_ppm", "flow", "water_pct", "particle_mm", "coating_life_years")


@pytest.mark.parametrize(
    ("values", "inhibitor_pct", "total", "rating"),
    [
        ((340 / 9, 950, 45, "slug", 14.5, 1.3, 5.5), 30, 8, "very"),  # gaps and overlaps next to the worst band
        ((190 / 9, 400, 1, "plug", 3, 0.254, 15), 70, 16, "mildly"),  # and next to the best
        ((30, 900, 40, "slug", 14, 1.27, 1), 10, 13, "very"),
        ((30, 900, 40, "slug", 14, 1.27, 6), 10, 14, "mildly"),
        ((20, 100, 0, "slug", 0.5, 0.1, 20), 50, 21, "mildly"),
        ((20, 100, 0, "slug", 0.5, 0.1, 20), 80, 22, "not"),
    ],
)
def test_the_published_bands(values, inhibitor_pct, total, rating):
    result = corrosivity(**dict(zip(NAMES, values, strict=True)), inhibitor_pct=inhibitor_pct)
    assert (result.total, result.rating) == (total, f"{rating} corrosive")
