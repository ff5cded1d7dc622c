"""The commands under `pipeplan fit`."""

from typing import Annotated

import typer

import pipeplan
from pipeplan._cli.shared import Out, Set, Sheet, numeric, show

HELP = "Fit distributions, regressions or lives to your own data."
Data = Annotated[str, typer.Argument(metavar="FILE", help="A CSV file or a workbook.")]


def depths(
    data: Annotated[str, typer.Argument(metavar="FILE", help="A tally, a case's folder, or any table.")],
    column: Annotated[str | None, typer.Option(metavar="HEADER", help="Fit this column in place of depth.")] = None,
    sheet: Sheet = None,
    origin: Annotated[float, numeric("--origin", "VALUE", "Where one-sided families start. Default: 0.")] = 0,
    against: Annotated[str | None, typer.Option(metavar="FILE", help="Test the fits on these other values.")] = None,
    out: Out = None,
    overrides: Set = None,
) -> None:
    """Rank eight distributions by AIC."""
    result = pipeplan.fit_depths(
        data, column=column, sheet=sheet, origin=origin, against=against, out=out, overrides=overrides
    )
    show(result, out)


def regression(
    data: Data,
    on: Annotated[list[str] | None, typer.Option(metavar="HEADER", help="A condition. Repeat for more.")] = None,
    sheet: Sheet = None,
    exponent: Annotated[float, numeric("--time-exponent", "N", "Of age, or fit to estimate it. Default: 0.65.")] = 0.65,
    out: Out = None,
    overrides: Set = None,
) -> None:
    """Regress rate or depth on operating conditions."""
    fixed = None if str(exponent).lower() == "fit" else exponent
    show(
        pipeplan.fit_regression(data, on=on or (), sheet=sheet, time_exponent=fixed, out=out, overrides=overrides), out
    )


def life(
    data: Data,
    column: Annotated[str, typer.Option(metavar="HEADER", help="The column of times.")] = "age_years",
    sheet: Sheet = None,
    retained: Annotated[
        float, numeric("--retained", "FRACTION", "What is left at the life's end. Default: 0.2.")
    ] = 0.2,
    out: Out = None,
    overrides: Set = None,
) -> None:
    """Fit a Weibull life by median ranks."""
    show(pipeplan.fit_life(data, column=column, sheet=sheet, retained=retained, out=out, overrides=overrides), out)


COMMANDS = (depths, regression, life)
