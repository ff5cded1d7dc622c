"""The command line. Each command calls the function of the same name in the public API and prints its answer."""

import io
import shlex
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Annotated, Any

import typer

import pipeplan
from cases.faults import counted
from pipeplan._progress import progress_display
from pipeplan._text import columns, printable

BAD_INPUT, SHORTFALL = 2, 3

app = typer.Typer(
    help="Plan the inspection and repair of corroding pipelines, under failure targets and yearly budgets.",
    epilog="Exit status: 0 done; 2 bad input; 3 results written, but a target, budget or interval is missed.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _number(text: str) -> object:
    """Text that is no number goes on to the API as it is, to be reported together with every other fault."""
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text


def _numeric(flag: str, metavar: str, help: str) -> Any:
    return typer.Option(flag, metavar=metavar, parser=_number, help=help, show_default=False)


Case = Annotated[str, typer.Argument(metavar="CASE", help="The case's folder.")]
PlanFolder = Annotated[str, typer.Option("--plan", metavar="DIR", help="Holds schedule.csv, rules.csv and digs.csv.")]
Out = Annotated[str | None, typer.Option("--out", metavar="DIR", help="Write the result files to this folder.")]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Replace a setting, as in plan.budget=500000. Repeat for more."),
]
Gap = Annotated[float | None, _numeric("--gap", "FRACTION", "Stop the search at this gap. Default: 0.005.")]
TimeLimit = Annotated[float | None, _numeric("--time-limit", "SECONDS", "Stop the search then, with its best plan.")]
Jobs = Annotated[int | None, _numeric("--jobs", "N", "Worker processes. Default: by the case's size and the cores.")]


def _show_version(asked: bool) -> None:
    if asked:
        print(f"pipeplan {pipeplan.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


@app.command()
def demo(
    name: Annotated[str, typer.Argument(metavar="[NAME]", help="The bundled case.")] = "demo",
    out: Out = None,
    overrides: Set = None,
    gap: Gap = None,
    time_limit: TimeLimit = None,
    jobs: Jobs = None,
    list_only: Annotated[bool, typer.Option("--list", help="List the bundled cases and exit.")] = False,
) -> None:
    """Plan a bundled case."""
    if list_only:
        print("\n".join(columns(pipeplan.examples().items(), "<<")))
        return
    _run(pipeplan.demo, name, out=out, overrides=overrides, gap=gap, time_limit_s=time_limit, jobs=jobs)


@app.command()
def init(
    folder: Annotated[str, typer.Argument(metavar="DIR", help="The new case's folder.")],
    example: Annotated[str | None, typer.Option("--from", metavar="NAME", help="Copy this bundled case.")] = None,
    xlsx: Annotated[bool, typer.Option("--xlsx", help="Write the starter case as a workbook.")] = False,
    overrides: Set = None,
) -> None:
    """Write a commented starter case, or a copy of a bundled one."""
    for file in pipeplan.init(folder, example=example, xlsx=xlsx, overrides=overrides):
        print(f"Wrote {printable(file)}")
    print("Its data are examples and its costs placeholders. Put in your own, then run:")
    print(f"  pipeplan check {printable(shlex.quote(folder))}")


@app.command()
def check(case: Case, overrides: Set = None) -> None:
    """Report every fault in a case, or what was understood."""
    report = pipeplan.check(case, overrides=overrides)
    _warn(report.warnings)
    print(report)


@app.command()
def plan(
    case: Case, out: Out = None, overrides: Set = None, gap: Gap = None, time_limit: TimeLimit = None, jobs: Jobs = None
) -> None:
    """Find the cheapest plan within the targets and budgets."""
    _run(pipeplan.plan, case, out=out, overrides=overrides, gap=gap, time_limit_s=time_limit, jobs=jobs)


@app.command()
def evaluate(case: Case, plan: PlanFolder, out: Out = None, overrides: Set = None, jobs: Jobs = None) -> None:
    """Work out a given plan's cost and risk, without sampling."""
    _run(pipeplan.evaluate, case, plan, out=out, overrides=overrides, jobs=jobs)


@app.command()
def simulate(
    case: Case,
    plan: PlanFolder,
    out: Out = None,
    overrides: Set = None,
    seed: Annotated[int, _numeric("--seed", "N", "The same seed gives the same figures. Default: 0.")] = 0,
    samples: Annotated[int | None, _numeric("--samples", "N", "Four times as many halve the error bars.")] = None,
    jobs: Jobs = None,
) -> None:
    """Check a given plan by Monte Carlo, with error bars."""
    _run(pipeplan.simulate, case, plan, out=out, overrides=overrides, seed=seed, samples=samples, jobs=jobs)


def _run(command: Callable[..., "pipeplan.Result"], *inputs: str, out: str | None, **options: object) -> None:
    with progress_display() as progress:
        result = command(*inputs, out=out, progress=progress, **options)
    _warn(result.warnings)
    print(result)
    print("No files were written: add --out DIR for them." if out is None else f"Results are in {printable(out)}")
    if result.status == "shortfall":
        raise typer.Exit(SHORTFALL)


def _warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"Warning: {printable(warning)}", file=sys.stderr)


def main(arguments: list[str] | None = None) -> None:
    """Always ends in SystemExit."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # names may hold letters that the terminal lacks
    try:
        app(arguments, prog_name="pipeplan")
    except pipeplan.InputError as error:
        print(f"{counted(len(error.faults), 'fault')} in the input. Nothing was written.", file=sys.stderr)
        for fault in error.faults:
            print(f"  {printable(fault)}", file=sys.stderr)
        for hint in error.hints:
            print("", *map(printable, hint.splitlines()), sep="\n", file=sys.stderr)
        sys.exit(BAD_INPUT)
