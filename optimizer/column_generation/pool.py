"""Every strategy found so far for each line, and the work of finding more."""

import time
from collections.abc import Generator, Mapping
from contextlib import closing
from copy import copy
from dataclasses import replace
from typing import Self

import numpy as np

from models.fleet import Fleet
from optimizer.pricing.line_search import HURRIED, KEEN, LEAN, USUAL
from optimizer.pricing.strategy import Strategy
from optimizer.pricing.subproblem import Request, find_strategies
from optimizer.runtime.cache import Cache, code_digest, content_digest
from optimizer.runtime.clock import Clock
from optimizer.runtime.progress import Progress
from optimizer.runtime.workers import Workers
from policies.mdp.prices import Prices

SMALL_SEGMENTS, LARGE_SEGMENTS = 8, 300
# One core's time for a segment: to give it a plain plan, and to evaluate and write its part of the result.
HURRIED_S, FINISHING_S, WRITING_S = 0.06, 0.03, 0.010


class Pool:
    """Starts with each line's best strategies when money is no object. `free` holds the very best of each."""

    def __init__(self, fleet: Fleet, workers: Workers, clock: Clock, progress: Progress, cache: Cache) -> None:
        self.fleet, self.clock, self.progress, self.workers, self.cache = fleet, clock, progress, workers, cache
        segments = len(fleet.segments)
        self.small = segments <= SMALL_SEGMENTS
        self.effort = KEEN if self.small else USUAL if segments <= LARGE_SEGMENTS else LEAN
        self.repricing = replace(USUAL, climbs=1, refined=2) if self.small else LEAN
        self.plain = [Prices.plain(line, fleet.terms) for line in fleet.lines]
        self.scale = float(np.mean([prices.scale for prices in self.plain]))
        self.strategies: list[list[Strategy]] = [[] for _ in fleet.lines]
        self.favoured: set[Strategy] = set()  # made to fit, so worth trying whatever their reduced cost
        self._seen: dict[tuple[int, bytes], Strategy] = {}
        self._answered: dict[str, list[Strategy]] = {}
        self._digests: dict[int, str] = {}
        self._unplanned = segments
        self._finishing_s = 1 + segments * (FINISHING_S / workers.jobs + WRITING_S)
        self._keep_time()
        requests = {
            index: Request(line, fleet.terms, prices, self.effort, insist=True)
            for index, (line, prices) in enumerate(zip(fleet.lines, self.plain, strict=True))
        }
        self.extend(requests, "Planning each line")
        left = {n: replace(r, effort=HURRIED, insist=False) for n, r in requests.items() if not self.strategies[n]}
        if left:
            found = workers.map(find_strategies, list(left.values()), "Out of time: filling in plain plans", progress)
            for line, strategies in zip(left, found, strict=True):
                self.add(line, strategies)
        self.free = [strategies[0] for strategies in self.strategies]

    def __len__(self) -> int:
        return sum(map(len, self.strategies))

    def _keep_time(self) -> None:
        """Hold back, from the time limit, what it takes to finish from here."""
        self.clock.reserve_s = self._finishing_s + HURRIED_S * self._unplanned / self.workers.jobs

    def branch(self) -> Self:
        """A pool that starts from the same strategies and grows apart."""
        other = copy(self)
        other.strategies, other._seen = [list(strategies) for strategies in self.strategies], dict(self._seen)
        other.favoured, other.free = set(self.favoured), list(self.free)
        return other

    def add(self, line: int, strategies: list[Strategy]) -> None:
        for strategy in strategies:
            self.keep(line, strategy)

    def keep(self, line: int, strategy: Strategy) -> Strategy:
        """The pool's own copy of a strategy, which is added if it is new."""
        if (key := (line, np.append(strategy.usage, strategy.cost).tobytes())) not in self._seen:
            if not self.strategies[line]:
                self._unplanned -= len(self.fleet.lines[line].segments)
                self._keep_time()
            self._seen[key] = strategy
            self.strategies[line].append(strategy)
        return self._seen[key]

    def extend(self, requests: Mapping[int, Request], stage: str, favoured: bool = False) -> dict[int, Strategy]:
        """Add what these requests, by line, find before the clock stops. Returns the best that each found."""
        best: dict[int, Strategy] = {}
        if not requests:
            return best
        self.progress(stage, 0, len(requests))
        with closing(self._answers(requests)) as answers:
            for line, strategies in answers:
                kept = [self.keep(line, strategy) for strategy in strategies]
                best[line] = kept[0]
                self.favoured.update(kept[:3] if favoured else ())
                self.progress(stage, len(best), len(requests))
        return best

    def _answers(self, requests: Mapping[int, Request]) -> Generator[tuple[int, list[Strategy]], None, None]:
        keys = {}
        for line, request in requests.items():
            key = self._key(line, request)
            if kept := self._answered.get(key) or self.cache.get(key):
                yield line, kept
            else:
                keys[line] = key
        if self.clock.stopped:
            return
        # The longest go first, so that no worker is left with one at the end.
        lines = sorted(keys, key=lambda line: -len(self.fleet.lines[line].segments))
        deadline = self.clock.deadline - self._finishing_s
        tasks = [replace(requests[line], deadline=deadline) for line in lines]
        with closing(self.workers.each(find_strategies, tasks)) as results:
            for line, strategies in zip(lines, results, strict=True):
                if time.time() < deadline:  # else the search may have been cut short
                    self.cache.put(keys[line], strategies)
                    self._answered[keys[line]] = strategies
                yield line, strategies
                if self.clock.stopped:
                    return

    def _key(self, line: int, request: Request) -> str:
        if line not in self._digests:
            self._digests[line] = content_digest(code_digest(), request.line, request.terms)
        return content_digest(self._digests[line], request.prices, request.effort, request.seeds, request.insist)
