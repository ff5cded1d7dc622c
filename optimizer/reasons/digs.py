"""The reason for each listed dig. A segment's digs are weighed together, with no evaluation for any one of them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from models.arrays import Floats, Ints
from optimizer.reasons.context import PlanContext, amount
from policies.dig_effects import DigEffects
from policies.excavations import sites
from policies.known_criteria import required_digs
from policies.plan import Dig, LinePlan
from policies.remedies import remedied
from policies.usage import EXCAVATIONS, KINDS, MAJOR, MINOR, MINOR_LENGTH, REPAIRS


def dig_reasons(context: PlanContext, digs: Sequence[Dig], unconstrained: LinePlan) -> dict[str, str]:
    """By id."""
    line, terms = context.chains.line, context.chains.terms
    ends = np.cumsum([len(segment.defects) for segment in line.segments])
    by_segment = defaultdict(list)
    for dig, index in zip(digs, np.searchsorted(ends, [line.row_of[d.id] for d in digs], side="right"), strict=True):
        by_segment[int(index)].append(dig)
    partners, free_years, found = _partners(context, digs), {dig.id: dig.year for dig in unconstrained.digs}, {}
    for index, segment_digs in by_segment.items():
        segment = remedied(line, context.plan.remedies).segments[index]
        required = required_digs(segment, line, terms) if segment.criteria else {}
        weighed = _Weighed(context, index, segment_digs)
        for n, dig in enumerate(segment_digs):
            if dig.id in line.commitments.digs:
                words = "locked: committed for this year"
            elif dig.id in required and required[dig.id][1].immediate and dig.year == terms.start_year:
                words = f"{required[dig.id][1].name}, counting growth to the year's end; made whatever the budget"
            elif dig.id in required and dig.year <= required[dig.id][0]:
                year, criterion = required[dig.id]
                overdue = line.last_inspection + criterion.within_years < terms.start_year
                words = f"required by {criterion.name}, {'and already overdue' if overdue else f'no later than {year}'}"
            else:
                words = next(weighed.reasons(n, free_years.get(dig.id, dig.year)))
            if dig.year > terms.start_year and dig.id not in line.commitments.digs:
                words += f"; {weighed.why_not_sooner(n)}"
            found[dig.id] = words + (f"; shares an excavation with {partners[dig.id]}" if dig.id in partners else "")
    return found


def _partners(context: PlanContext, digs: Sequence[Dig]) -> dict[str, str]:
    """For each dig that shares its excavation, the others in it, in words."""
    line, reach = context.chains.line, context.chains.terms.repairs.dig_length_m
    years, excavations = defaultdict(list), defaultdict(list)
    for dig in digs if reach else ():
        years[dig.year].append(dig.id)
    for year, names in years.items():
        numbers = sites(line.defects.distance_m[[line.row_of[name] for name in names]], reach)
        for name, number in zip(names, numbers.tolist(), strict=True):
            excavations[year, number].append(name)
    return {
        name: names[name == names[0]] + (f" and {len(names) - 2:,} more" if len(names) > 2 else "")
        for names in excavations.values()
        if len(names) > 1
        for name in names
    }


class _Weighed:
    def __init__(self, context: PlanContext, index: int, digs: Sequence[Dig]) -> None:
        self._context, self._index, self._terms = context, index, context.chains.terms
        self._effects = DigEffects(context.chains, index, context.plan, digs, context.years)
        self._first = self._effects.standing.shape[1] - 1  # the year of the first inspection, or the horizon

    @property
    def _apart(self) -> str:
        return ", excavations apart" * bool(self._terms.repairs.dig_length_m and self._terms.repairs.excavation_cost)

    def why_not_sooner(self, n: int) -> str:
        """Set against the same dig in the plan's first year."""
        context, effects, start = self._context, self._effects, self._terms.start_year
        year, extra, loss = int(effects.year[n]), effects.cost_at_once[n] - effects.cost[n], effects.loss_by_waiting[n]
        price = f"cost {amount(abs(extra))} {'more' if extra >= 0 else 'less'} in NPV{self._apart}"
        words = f"digging in {start} would {price} and avoid {amount(loss)} of expected losses"
        if loss > extra:
            overruns = context.slack.overruns(self._usage(n, 0, np.eye(2)[int(effects.major[n])]))
            unsure = "it may be worth bringing forward if there is room for its excavation"
            words += f", but {context.over_limit(overruns[0])}" if overruns else f", so {unsure}"
        if start in context.chains.line.commitments.forbidden_years:
            words = f"{start} is a forbidden year"
        return f"left until {start + year}: {context.until(self._index, year)}, and {words}"

    def _first_exceeded(self, years: range) -> Ints:
        """(dig, target | year): the first that is exceeded in these years without each, or else -1."""
        found, margins = np.full((len(self._effects.year), 2), -1), self._context.margins
        targets = range(self._index, len(margins), len(self._context.chains.line.segments))
        for year in reversed(years):
            for target in reversed(targets):
                prevented = self._effects.failures(year, bursts_only=target != self._index)
                found[prevented > margins[target, year]] = target, year
        return found

    @cached_property
    def _exceeded_early(self) -> Ints:
        return self._first_exceeded(range(self._first))

    @cached_property
    def _exceeded_late(self) -> Ints:
        return self._first_exceeded(range(self._first, self._context.years))

    def _usage(self, n: int, year: int, repairs: Floats) -> Floats:
        """(kind, year): the change if these repairs (minor | major,) in that year took the place of the dig.

        Where excavations can be shared none is counted, so a limit that is said to be exceeded is not so by a guess.
        """
        effects, more = self._effects, np.zeros((len(KINDS), self._context.years))
        more[[MINOR, MAJOR], year] = repairs
        more[MAJOR if effects.major[n] else MINOR, effects.year[n]] -= effects.standing[n, effects.year[n]]
        more[MINOR_LENGTH:] = more[REPAIRS] * effects.length_m[n]
        more[EXCAVATIONS] = (more[MINOR] + more[MAJOR]) * (not self._terms.repairs.dig_length_m)
        return more

    def reasons(self, n: int, free_year: int) -> Iterator[str]:
        """What is true of a dig, the most telling first. Each is worked out only when it is asked for."""
        context, effects, year = self._context, self._effects, int(self._effects.year[n])
        if (wished := free_year - self._terms.start_year) != year and wished <= min(self._first, context.years - 1):
            repairs = effects.standing[n, wished] * np.eye(2)[int(effects.major[n])]
            yield from context.moved_from(free_year, self._usage(n, wished, repairs))
        target, exceeded = self._exceeded_early[n].tolist()
        if exceeded >= 0:
            when = "if this waited a year" if exceeded == year else "without it"
            yield f"{context.over_target(target, exceeded)} {when}"
        cost, saving = effects.cost[n], effects.saving[n]
        money = f"costs {amount(cost)} and saves {amount(saving)} in expected failures and later repairs{self._apart}"
        if saving >= cost:
            yield money
        target, exceeded = self._exceeded_late[n].tolist()
        if exceeded >= 0:
            yield f"{context.over_target(target, exceeded)} without it"
        if year < self._first < context.years:
            for overrun in context.slack.overruns(self._usage(n, self._first, effects.repairs_at_inspection[:, n])):
                if overrun.year == self._first:
                    yield f"{context.over_limit(overrun)} if this were left to that year's inspection"
        yield f"{money}; no target rests on this dig alone"
