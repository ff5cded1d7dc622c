"""A solution's evaluation and its reasons. They share each line's chains, and an unchanged line's are recalled."""

import pickle
from dataclasses import dataclass
from functools import partial

from models.arrays import Floats
from models.fleet import Fleet, Line, Terms
from optimizer.reasons.counterfactuals import Reasons, line_reasons
from optimizer.reasons.slack import Overrun, Slack
from optimizer.runtime.cache import Cache, code_digest, content_digest
from optimizer.runtime.progress import Progress
from optimizer.runtime.workers import Workers
from optimizer.solution import Solution
from policies.chains import Chains
from policies.evaluation import evaluate_on
from policies.outcome import LineOutcome
from policies.plan import LinePlan


@dataclass(frozen=True, eq=False)
class _Explained:
    outcome: LineOutcome
    reasons: Reasons
    asked: list[tuple[Floats, list[Overrun]]]  # all that the reasons took from the other lines

    def holds_in(self, slack: Slack) -> bool:
        return all(slack.overruns(more) == answer for more, answer in self.asked)


def explained(
    fleet: Fleet, solution: Solution, workers: Workers, cache: Cache, progress: Progress
) -> tuple[list[LineOutcome], Reasons]:
    """The outcomes are over the whole horizon."""
    slack, found, wanted = Slack.of(fleet, solution.usage), dict[str, _Explained](), {}
    for line in fleet.lines:
        plan = solution.plan[line.name]
        task = line, plan, solution.unconstrained.get(line.name, plan), slack.for_line(line.name)
        key = content_digest(code_digest(), line, fleet.terms, pickle.dumps(task[1:3])) if cache.folder else ""
        if (kept := cache.get(key)) and kept.holds_in(task[3]):
            found[line.name] = kept
        else:
            wanted[line.name] = key, task
    tasks = [task for _, task in wanted.values()]
    fresh = workers.map(partial(_explain, fleet.terms), tasks, "Evaluating the plan", progress)
    for name, explanation in zip(wanted, fresh, strict=True):
        found[name] = explanation
        cache.put(wanted[name][0], explanation)
    in_order = [found[line.name] for line in fleet.lines]
    return [each.outcome for each in in_order], Reasons.joined([each.reasons for each in in_order])


def _explain(terms: Terms, task: tuple[Line, LinePlan, LinePlan, Slack]) -> _Explained:
    line, plan, unconstrained, slack = task
    chains = Chains(line, terms)
    outcome = evaluate_on(chains, plan, terms.horizon)
    return _Explained(outcome, line_reasons(chains, plan, outcome, unconstrained, slack), slack.asked)
