"""The cache changes how long a run takes and nothing else."""

import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from optimizer.column_generation import pool
from optimizer.runtime.cache import Cache, content_digest
from optimizer.solution import SearchOptions
from tests.builders import line, optimise, random_defects, segment
from tests.optimizer.test_planner import seeded, with_budget

CASE = seeded(1, lines=2, years=4)


@pytest.fixture
def searched(monkeypatch):
    """The names of the lines that are searched afresh."""
    names, find = [], pool.find_strategies
    monkeypatch.setattr(pool, "find_strategies", lambda request: names.append(request.line.name) or find(request))
    return names


def test_only_what_changed_is_searched_again(tmp_path, searched):
    options = SearchOptions(jobs=1, cache=tmp_path)
    first = optimise(CASE, options)
    assert optimise(with_budget(CASE, 1e7), options).plan == first.plan
    assert searched == ["L0", "L1"]
    changed = replace(CASE, lines=(CASE.lines[0], line(segment(rate=0.3), name="L1")))
    assert optimise(changed, options).plan == optimise(changed, SearchOptions(jobs=1)).plan
    assert searched[2:] == ["L1", "L0", "L1"]


@pytest.mark.parametrize("harm", ["cut short", "swapped", "deleted", "a file in its place"])
def test_a_harmed_cache_gives_the_same_plan(tmp_path, harm):
    folder = tmp_path / "cache"
    plan = optimise(CASE, SearchOptions(jobs=1, cache=folder)).plan
    one, other = folder.iterdir()
    if harm == "cut short":
        one.write_bytes(one.read_bytes()[:-9])
    elif harm == "swapped":
        one.write_bytes(other.read_bytes())
    else:
        shutil.rmtree(folder)
    if harm == "a file in its place":
        folder.touch()
    assert optimise(CASE, SearchOptions(jobs=1, cache=folder)).plan == plan


def test_readers_beside_writers_see_a_whole_entry_or_none(tmp_path):
    def work(n):
        cache = Cache(tmp_path)
        cache.put("key", [n] * 50_000)
        cache.trim(most_bytes=n % 2 * 10**9)
        return cache.get("key")

    with ThreadPoolExecutor(4) as threads:
        seen = [entry for entry in threads.map(work, range(80)) if entry is not None]
    assert seen
    assert all(entry == [entry[0]] * 50_000 for entry in seen)


def test_the_digest_follows_the_content():
    defects = random_defects(1, 2000)
    deeper = replace(defects, depth_pct=defects.depth_pct + (defects.id == "D1000") * 1e-9)
    lines = [line(segment(defects=listed)) for listed in (defects, random_defects(1, 2000), deeper)]
    first, same, other = map(content_digest, lines)
    assert first == same != other
    with pytest.raises(TypeError):
        content_digest(lambda: 0)
