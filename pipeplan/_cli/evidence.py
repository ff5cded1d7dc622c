"""Commands that look at the evidence without planning."""

import json
import warnings
from typing import Annotated

import typer

import pipeplan
from pipeplan._cli.shared import Case, Jobs, Out, Samples, Seed, Set, Sheet, numeric, run, show, warn


def growth(case: Case, out: Out = None, overrides: Set = None) -> None:
    """Match inspection runs, estimate growth and list hot spots."""
    show(pipeplan.growth(case, out=out, overrides=overrides), out)


def backtest(case: Case, out: Out = None, overrides: Set = None, seed: Seed = 0) -> None:
    """Forecast the last run from the earlier ones, and compare."""
    show(pipeplan.backtest(case, out=out, overrides=overrides, seed=seed), out)


def calibrate(case: Case, out: Out = None, overrides: Set = None) -> None:
    """Check the tool against the depths measured in digs."""
    show(pipeplan.calibrate(case, out=out, overrides=overrides), out)


def assess(
    case: Case, out: Out = None, overrides: Set = None, seed: Seed = 0, samples: Samples = None, jobs: Jobs = None
) -> None:
    """Report today's condition, and when targets would be exceeded."""
    run(pipeplan.assess, case, out=out, overrides=overrides, seed=seed, samples=samples, jobs=jobs)


def transitions(
    case: Case,
    segment: Annotated[str | None, typer.Option(metavar="NAME", help="Only this segment.")] = None,
    out: Out = None,
    overrides: Set = None,
    jobs: Jobs = None,
) -> None:
    """Give each segment's six-phase transition matrix."""
    run(pipeplan.transitions, case, segment=segment, out=out, overrides=overrides, jobs=jobs)


def five_phase(
    matrices: Annotated[str | None, typer.Argument(metavar="[FILE]", help="Your matrices. Default: Ossai's.")] = None,
    sheet: Sheet = None,
    years: Annotated[int | None, numeric("--years", "N", "The finite horizon. Default: 25.")] = None,
    length_km: Annotated[
        float | None, numeric("--length-km", "KM", "Inspected, at Ossai's price. Default: 3.7.")
    ] = None,
    defects: Annotated[float | None, numeric("--defects", "N", "Repaired, at Ossai's prices. Default: 1037.")] = None,
    failure_cost: Annotated[float | None, numeric("--failure-cost", "MONEY", "Of one failure. Default: 0.")] = None,
    discount_rate: Annotated[float | None, numeric("--discount-rate", "FRACTION", "Default: 0.05.")] = None,
    escalation_rate: Annotated[float | None, numeric("--escalation-rate", "FRACTION", "Default: 0.")] = None,
    out: Out = None,
    overrides: Set = None,
) -> None:
    """Run Ossai's five-phase decision model."""
    result = pipeplan.five_phase(
        matrices,
        sheet=sheet,
        years=years,
        length_km=length_km,
        defects=defects,
        failure_cost=failure_cost,
        discount_rate=discount_rate,
        escalation_rate=escalation_rate,
        out=out,
        overrides=overrides,
    )
    show(result, out)


def method(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Without it, the methods are listed.")] = None,
    arguments: Annotated[
        list[str] | None, typer.Argument(metavar="[KEY=VALUE]...", help="Without any, the method is described.")
    ] = None,
) -> None:
    """Work out one formula, such as a burst pressure."""
    from pipeplan._cli.calculator import calculate, describe

    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always", UserWarning)
        print(json.dumps(calculate(name, arguments), indent=2) if name and arguments else describe(name))
    warn(str(each.message) for each in raised)


COMMANDS = (assess, growth, backtest, calibrate, transitions, five_phase, method)
