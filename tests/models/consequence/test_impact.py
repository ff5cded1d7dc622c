import pytest

from models.consequence.impact import CLASS_TARGETS, IMPACT_ITEMS, MILE_KM, impact_class, target_for_length

RAW = {
    "people": 4,
    "property_usd": 50_000,
    "leak_detection": "visual",
    "isolation": "Control room",
    "product": "oil",
    "hazard": "oil offshore",
    "shoreline_index": 6,
    "area_m2": 2.6e6,
}


@pytest.mark.parametrize(
    ("total", "impact", "target"),
    [(8, "low", 5e-2), (110, "low", 5e-2), (111, "medium", 8e-3), (200, "medium", 8e-3), (201, "high", 1e-3)],
)
def test_the_published_classes(total, impact, target):
    result = impact_class(dict.fromkeys(IMPACT_ITEMS, total / 8))
    assert (result.impact, CLASS_TARGETS[result.impact], result.warnings) == (impact, target, ())


def test_raw_values_score_the_top_of_their_band_and_warn_when_that_decides():
    result = impact_class(values=RAW)
    assert list(result.scores.values()) == [20, 30, 30, 20, 20, 30, 30, 30]
    assert result.impact == "high"
    assert "from medium to high" in result.warnings[0]
    assert impact_class(values=RAW, in_band="middle").total == 174


def test_scores_and_raw_values_mix():
    raw = {"people": 1, "property_usd": 10_000, "shoreline_index": 2, "area_m2": 464}
    assert impact_class({"leak_detection": 1, "isolation": 2, "product": 3, "hazard": 4}, raw).total == 50


@pytest.mark.parametrize(
    ("scores", "values", "remedy"),
    [
        ({"people": 3}, RAW, "exactly one"),
        ({}, {**RAW, "product": "tea"}, "water, oil, gas"),
        ({}, {**RAW, "people": "many"}, "give a number"),
        (dict.fromkeys(IMPACT_ITEMS, 31), {}, "1 to 30"),
    ],
)
def test_bad_items_name_the_remedy(scores, values, remedy):
    with pytest.raises(ValueError, match=remedy):
        impact_class(scores, values)


def test_a_target_per_mile():
    assert target_for_length(0.05, 2 * MILE_KM, MILE_KM) == pytest.approx(0.0975)
