"""Every strategy found so far for each line, and the work of finding more."""

from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from typing import Self

import numpy as np

from models.fleet import Fleet
from optimizer.clock import Clock
from optimizer.pricing import Request, find_strategies
from optimizer.search import HURRIED, KEEN, LEAN, USUAL
from optimizer.solution import Progress
from optimizer.strategy import Strategy
from optimizer.workers import Workers
from policies.mdp.prices import Prices

SMALL_SEGMENTS, LARGE_SEGMENTS = 8, 300


class Pool:
    """Starts with each line's best strategies when money is no object. `free` holds the very best of each."""

    def __init__(self, fleet: Fleet, workers: Workers, clock: Clock, progress: Progress) -> None:
        self.fleet, self.clock, self.progress, self._workers = fleet, clock, progress, workers
        segments = len(fleet.segments)
        self.small = segments <= SMALL_SEGMENTS
        self.effort = KEEN if self.small else USUAL if segments <= LARGE_SEGMENTS else LEAN
        self.repricing = replace(USUAL, climbs=1, refined=2) if self.small else LEAN
        self.plain = [Prices.plain(line, fleet.terms) for line in fleet.lines]
        self.scale = float(np.mean([prices.scale for prices in self.plain]))
        self.strategies: list[list[Strategy]] = [[] for _ in fleet.lines]
        self.favoured: set[Strategy] = set()  # made to fit, so worth trying whatever their reduced cost
        self._seen: dict[tuple[int, bytes], Strategy] = {}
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
        self.free = [own[0] for own in self.strategies]
        clock.armed = True

    def __len__(self) -> int:
        return sum(map(len, self.strategies))

    def branch(self) -> Self:
        """A pool that starts from the same strategies and grows apart."""
        other = copy(self)
        other.strategies, other._seen = [list(own) for own in self.strategies], dict(self._seen)
        other.favoured = set(self.favoured)
        return other

    def add(self, line: int, strategies: list[Strategy]) -> None:
        for strategy in strategies:
            self.keep(line, strategy)

    def keep(self, line: int, strategy: Strategy) -> Strategy:
        """The pool's own copy of a strategy, which is added if it is new."""
        if (key := (line, np.append(strategy.usage, strategy.cost).tobytes())) not in self._seen:
            self._seen[key] = strategy
            self.strategies[line].append(strategy)
        return self._seen[key]

    def extend(self, requests: Mapping[int, Request], stage: str, favoured: bool = False) -> dict[int, Strategy]:
        """Add what these requests, by line, find before the clock stops. Returns the best that each found."""
        best: dict[int, Strategy] = {}
        if self.clock.stopped or not requests:
            return best
        self.progress(stage, 0, len(requests))
        results = self._workers.each(find_strategies, list(requests.values()))
        for line, strategies in zip(requests, results, strict=True):
            kept = [self.keep(line, strategy) for strategy in strategies]
            best[line] = kept[0]
            self.favoured.update(kept[:3] if favoured else ())
            self.progress(stage, len(best), len(requests))
            if self.clock.stopped:
                break
        return best
