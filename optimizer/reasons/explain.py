"""A solution's evaluation and its reasons. They share each line's chains, and an unchanged line's are recalled."""

import pickle
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from models.arrays import Floats
from models.fleet import Fleet, Line, Terms
from optimizer.pricing.line_models import chains_of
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
    reasons: Reasons | None = None
    asked: Sequence[tuple[Floats, list[Overrun]]] = ()  # all that the reasons took from the other lines

    def holds_in(self, slack: Slack) -> bool:
        return self.reasons is not None and all(slack.overruns(more) == answer for more, answer in self.asked)


def explain_alone(chains: Chains, plan: LinePlan) -> _Explained:
    """A line's best plan where lines share no limit."""
    return _with_reasons(chains, plan, plan, Slack())


def evaluate_alone(chains: Chains, plan: LinePlan) -> _Explained:
    return _Explained(evaluate_on(chains, plan, chains.terms.horizon))


def explained(
    fleet: Fleet, solution: Solution, workers: Workers, cache: Cache, progress: Progress, *, hurried: bool = False
) -> tuple[list[LineOutcome], Reasons | None]:
    """The outcomes are over the whole horizon. If `hurried`, the reasons are given only if they are known already."""
    slack, found, wanted = Slack.of(fleet, solution.usage), dict[str, _Explained](), {}
    for line in fleet.lines:
        plan, kept = solution.plan[line.name], solution.sequels.get(line.name)
        task, key = (line, plan, solution.unconstrained.get(line.name, plan), slack.for_line(line.name)), ""
        if cache.folder and not (isinstance(kept, _Explained) and kept.reasons):
            key = content_digest(code_digest(), line, fleet.terms, pickle.dumps(task[1:3]))
            kept = cache.get(key) or kept
        if isinstance(kept, _Explained) and kept.holds_in(task[3]):
            found[line.name] = kept
        elif isinstance(kept, _Explained) and hurried:
            found[line.name] = _Explained(kept.outcome)
        else:
            wanted[line.name] = key, task
    tasks = [task for _, task in wanted.values()]
    fresh = workers.map(partial(_explain, fleet.terms, hurried), tasks, "Evaluating the plan", progress)
    for name, explanation in zip(wanted, fresh, strict=True):
        found[name] = explanation
        cache.put(wanted[name][0], explanation)
    in_order = [found[line.name] for line in fleet.lines]
    reasons = [each.reasons for each in in_order if each.reasons]
    return [each.outcome for each in in_order], Reasons.joined(reasons) if len(reasons) == len(in_order) else None


def _explain(terms: Terms, hurried: bool, task: tuple[Line, LinePlan, LinePlan, Slack]) -> _Explained:
    chains = chains_of(task[0], terms)
    return evaluate_alone(chains, task[1]) if hurried else _with_reasons(chains, *task[1:])


def _with_reasons(chains: Chains, plan: LinePlan, unconstrained: LinePlan, slack: Slack) -> _Explained:
    outcome = evaluate_on(chains, plan, chains.terms.horizon)
    return _Explained(outcome, line_reasons(chains, plan, outcome, unconstrained, slack), slack.asked)
