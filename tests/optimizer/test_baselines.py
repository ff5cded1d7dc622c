"""Which plan a comparison calls the optimised one."""

from types import SimpleNamespace

from optimizer.baselines import cheapest_sound


def judged(objective, met=True, run_out_misses=0):
    return SimpleNamespace(objective=objective, met=met, verdict=SimpleNamespace(run_out_misses=[0] * run_out_misses))


def test_a_policy_takes_the_place_of_the_search_only_if_it_is_as_sound_and_cheaper():
    found, cheaper, short, short_later = judged(10), judged(9), judged(1, met=False), judged(2, run_out_misses=1)
    assert cheapest_sound(found, [short, short_later, judged(11)]) is found
    assert cheapest_sound(found, [short, cheaper, short_later]) is cheaper
    assert cheapest_sound(short, [found, short_later]) is short_later
    assert cheapest_sound(short, [judged(0, met=False)]) is short
