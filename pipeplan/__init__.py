"""Inspection and repair planning for corroding pipelines.

The names in `__all__` are the whole public API. They load on first use, since the numerical stack takes seconds
to import and `pipeplan --help` needs none of it.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from pipeplan._shadowing import refuse_shadowed_packages
from pipeplan._version import __version__

__all__ = [
    "Assessment",
    "Backtest",
    "Calibration",
    "Case",
    "CaseReport",
    "Comparison",
    "Fault",
    "Fit",
    "FivePhase",
    "Frontier",
    "Growth",
    "InputError",
    "Replan",
    "Result",
    "Study",
    "Transitions",
    "Upgrade",
    "__version__",
    "assess",
    "backtest",
    "calibrate",
    "check",
    "compare",
    "demo",
    "evaluate",
    "examples",
    "fit_depths",
    "fit_life",
    "fit_regression",
    "five_phase",
    "frontier",
    "growth",
    "init",
    "methods",
    "plan",
    "replan",
    "simulate",
    "study",
    "transitions",
    "upgrade",
]

refuse_shadowed_packages()

# Any other name is a function, in the module of `_commands` that is named after it.
_HOME_OF = {
    **dict.fromkeys(("Fault", "InputError"), "cases.faults"),
    **dict.fromkeys(("fit_depths", "fit_life", "fit_regression"), "pipeplan._commands.fit"),
    "demo": "pipeplan._commands.plan",
    "examples": "pipeplan._commands.init",
    "Assessment": "pipeplan._results.assessment.result",
    "Backtest": "pipeplan._results.backtest.result",
    "Calibration": "pipeplan._results.calibration",
    "Case": "pipeplan._case.case",
    "CaseReport": "pipeplan._results.check",
    "Comparison": "pipeplan._results.comparison.result",
    "Fit": "pipeplan._results.fit",
    "FivePhase": "pipeplan._results.five_phase",
    "Frontier": "pipeplan._results.frontier.result",
    "Growth": "pipeplan._results.growth",
    "Replan": "pipeplan._results.replan",
    "Result": "pipeplan._results.plan.result",
    "Study": "pipeplan._results.study.result",
    "Transitions": "pipeplan._results.transitions",
    "Upgrade": "pipeplan._results.upgrade",
}

if TYPE_CHECKING:
    from cases.faults import Fault, InputError
    from pipeplan import methods
    from pipeplan._case.case import Case
    from pipeplan._commands.assess import assess
    from pipeplan._commands.backtest import backtest
    from pipeplan._commands.calibrate import calibrate
    from pipeplan._commands.check import check
    from pipeplan._commands.compare import compare
    from pipeplan._commands.evaluate import evaluate
    from pipeplan._commands.fit import fit_depths, fit_life, fit_regression
    from pipeplan._commands.five_phase import five_phase
    from pipeplan._commands.frontier import frontier
    from pipeplan._commands.growth import growth
    from pipeplan._commands.init import examples, init
    from pipeplan._commands.plan import demo, plan
    from pipeplan._commands.replan import replan
    from pipeplan._commands.simulate import simulate
    from pipeplan._commands.study import study
    from pipeplan._commands.transitions import transitions
    from pipeplan._commands.upgrade import upgrade
    from pipeplan._results.assessment.result import Assessment
    from pipeplan._results.backtest.result import Backtest
    from pipeplan._results.calibration import Calibration
    from pipeplan._results.check import CaseReport
    from pipeplan._results.comparison.result import Comparison
    from pipeplan._results.fit import Fit
    from pipeplan._results.five_phase import FivePhase
    from pipeplan._results.frontier.result import Frontier
    from pipeplan._results.growth import Growth
    from pipeplan._results.plan.result import Result
    from pipeplan._results.replan import Replan
    from pipeplan._results.study.result import Study
    from pipeplan._results.transitions import Transitions
    from pipeplan._results.upgrade import Upgrade
else:

    def __getattr__(name: str) -> object:
        if name == "methods":
            return import_module("pipeplan.methods")
        if name not in __all__:
            raise AttributeError(f"module 'pipeplan' has no attribute {name!r}")
        return getattr(import_module(_HOME_OF.get(name, f"pipeplan._commands.{name}")), name)

    def __dir__() -> list[str]:
        return __all__
