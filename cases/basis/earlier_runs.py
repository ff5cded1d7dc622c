"""The checks of the table of earlier runs."""

import numpy as np

from cases.basis.tools import spelt_as
from cases.faults import Fault, did_you_mean
from cases.raw_case import RawCase
from cases.tables.names import repeats, unknown


def earlier_run_faults(raw: RawCase) -> list[Fault]:
    table, tools = raw.optional_tables.earlier_runs, raw.settings.tools
    if table is None:
        return []
    previous_of = dict(zip(raw.lines["line"], raw.lines["previous_inspection"], strict=True))
    listed = np.array([name in previous_of for name in table["line"]], bool)
    previous = np.array([previous_of.get(name, np.nan) for name in table["line"]], float)
    strange = np.array([bool(name) and spelt_as(name, tools) not in tools for name in table["tool"]], bool)
    first = f"Give the latest of its earlier runs as previous_inspection and previous_tally in {raw.lines.label}."
    tests = (
        (listed & np.isnan(previous), "line", "the line has no previous run", first),
        (table["inspection"] >= previous, "inspection", "it is not before the line's previous_inspection", first),
        (~table.given("tally") & ~table.given("tally_sheet"), "tally", "there is no value", "Name the run's tally."),
    )
    return [
        *unknown(table, "line", previous_of, raw.lines.label),
        *repeats(table, ("line", "inspection"), "List each run once."),
        *(fault for where, key, problem, remedy in tests for fault in table.faults(where, key, problem, remedy)),
        *table.faults(
            strange,
            "tool",
            "there is no such tool",
            lambda n: f"{did_you_mean(table['tool'][n], tools)}Define it under [tools].",
        ),
    ]
