"""`check`: every fault in a case, or what was understood of it."""

import pandas as pd

from cases.fixed_policies import policy_faults, policy_warnings
from cases.scenarios.review import review_scenarios
from pipeplan._commands.shared.inputs import CaseSource, Overrides, assumed_values, read_inputs
from pipeplan._output.formats import plain
from pipeplan._output.windows import unsaved_warnings
from pipeplan._results.assumptions import basis_table
from pipeplan._results.check import CaseReport, line_row, segment_row
from pipeplan._results.ledger import ledger_records, ledger_table


def check(case: CaseSource, *, overrides: Overrides | None = None) -> CaseReport:
    """What was understood of a case. Raises InputError with every fault."""
    read = read_inputs(case, overrides).case
    scenario_notes, scenario_warnings = review_scenarios(read)
    lines, policies = read.fleet.lines, [*map(str, policy_faults(read))] or policy_warnings(read)
    return CaseReport(
        name=read.fleet.name,
        lines=pd.DataFrame(line_row(line, line.name in read.never_inspected) for line in lines),
        segments=pd.DataFrame(segment_row(line, segment) for line in lines for segment in line.segments),
        basis=basis_table(read.segment_basis),
        settings=plain(read.settings_used),
        assumed=assumed_values(read),
        notes=(*read.notes, *scenario_notes),
        warnings=(*read.warnings, *scenario_warnings, *policies, *unsaved_warnings(read.inputs)),
        hints=read.hints,
        ledger=ledger_table(ledger_records(read.raw.ledger)),
    )
