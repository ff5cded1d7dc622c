"""How long work is run: the options of a search, its workers, its cache and its time limit."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from platformdirs import user_cache_path

from cases.faults import Fault, InputError
from models.fleet import Fleet, Line, Terms
from optimizer.cluster import ClusterError
from optimizer.solution import Options, Progress, silent
from optimizer.workers import Workers
from pipeplan import _stopwatch
from pipeplan._options import option_faults
from policies.evaluation import evaluate_line
from policies.outcome import LineOutcome
from policies.plan import LinePlan, Plan

if TYPE_CHECKING:
    from optimizer.optimise import Planner

CACHE_VARIABLE = "PIPEPLAN_CACHE"


@dataclass(frozen=True)
class Search:
    """A command's options as the user gave them. Make it first: the time limit counts from then."""

    gap: float | None = None
    time_limit_s: float | None = None
    jobs: int | None = None
    scheduler: str | None = None
    progress: Progress | None = None
    started: float = field(default_factory=_stopwatch.started)

    @property
    def faults(self) -> list[Fault]:
        return option_faults(gap=self.gap, time_limit_s=self.time_limit_s, jobs=self.jobs)

    @property
    def options(self) -> Options:
        gap = Options.gap if self.gap is None else self.gap
        return Options(gap, self.time_limit_s, self.jobs, self.scheduler, cache_folder(), self.started)

    @contextmanager
    def planner(self, fleet: Fleet) -> Iterator["Planner"]:
        """Within it, the first Ctrl-C ends the search and lets the command finish."""
        from optimizer.optimise import planning  # only the commands that optimise need it

        with self._cluster_faults(), planning(fleet, self.options, self.progress or silent) as planner:
            yield planner

    @contextmanager
    def workers(self, fleet: Fleet) -> Iterator[Workers]:
        with self._cluster_faults(), Workers(self.jobs, len(fleet.segments), self.scheduler) as workers:
            yield workers

    @contextmanager
    def _cluster_faults(self) -> Iterator[None]:
        try:
            yield
        except ClusterError as error:
            problem, remedy = error.args
            raise InputError(
                [Fault(file="--scheduler", value=self.scheduler, problem=problem, remedy=remedy)]
            ) from error


def cache_folder() -> Path | None:
    named = os.environ.get(CACHE_VARIABLE, "").strip()
    if named.lower() == "off":
        return None
    return Path(named) if named else user_cache_path("pipeplan", appauthor=False)


def by_line(fleet: Fleet, plan: Plan) -> list[tuple[Line, LinePlan]]:
    return [(line, plan.get(line.name, LinePlan())) for line in fleet.lines]


def evaluate_fleet(
    fleet: Fleet, plan: Plan, years: int, workers: Workers, progress: Progress | None
) -> list[LineOutcome]:
    work = partial(_evaluate, fleet.terms, years)
    return workers.map(work, by_line(fleet, plan), "Evaluating the plan", progress or silent)


def _evaluate(terms: Terms, years: int, task: tuple[Line, LinePlan]) -> LineOutcome:
    return evaluate_line(task[0], terms, task[1], years)
