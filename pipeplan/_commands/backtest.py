"""`backtest`: hide each line's last run, forecast it from the earlier ones, and compare."""

from cases.basis.assumed import unused_keys
from cases.hindcast import hindcasts
from cases.load import units_of
from cases.settings.defaults import format_warnings
from pipeplan._commands.shared.evidence import read_runs, record_with
from pipeplan._commands.shared.inputs import CaseSource, Location, Overrides
from pipeplan._commands.shared.options import option_faults
from pipeplan._results.backtest.result import Backtest
from pipeplan._results.backtest.tables import backtest_tables
from policies.simulation.next_run import NextRun, forecast_run


def backtest(
    case: CaseSource, *, out: Location | None = None, overrides: Overrides | None = None, seed: int = 0
) -> Backtest:
    """Forecast each line's last run from the runs before it, as a plan would have. Bad input raises InputError."""
    raw, findings = read_runs(case, overrides, out, Backtest, option_faults(seed=seed))
    tested = []
    for each in hindcasts(raw, findings):
        hidden = each.runs.latest
        run = NextRun(hidden.time, each.tool, -100 if hidden.lists_all else hidden.cut_pct, each.bias_sd_pct)
        tested.append((each, forecast_run(each.line, each.terms, run, int(seed))))
    findings.warnings += format_warnings(raw.settings, unused_keys(raw))
    record = record_with(raw, findings, ("runs", "tools", "growth", "files", "mappings"))
    return Backtest._of("backtest", record, {"seed": int(seed)}, **backtest_tables(tested, units_of(raw)))._written(out)
