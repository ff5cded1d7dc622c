"""Inspection and repair planning for corroding pipelines.

The names in `__all__` are the whole public API. They load on first use, since the numerical stack takes seconds
to import and `pipeplan --help` needs none of it.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from pipeplan._shadowing import refuse_shadowed_packages

__version__ = "0.1.0"
__all__ = [
    "Assessment",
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
    "__version__",
    "assess",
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
]

refuse_shadowed_packages()

_HOME_OF = {
    "Assessment": "_assessing",
    "CaseReport": "_checking",
    "Comparison": "_comparing",
    "Fit": "_fitting",
    "FivePhase": "_phasing",
    "Frontier": "_sizing",
    "Growth": "_growing",
    "Replan": "_replanning",
    "Result": "_result",
    "Study": "_studying",
    "Transitions": "_phasing",
    "assess": "_assessing",
    "check": "_checking",
    "compare": "_comparing",
    "demo": "_planning",
    "evaluate": "_planning",
    "examples": "_starting",
    "fit_depths": "_fitting",
    "fit_life": "_fitting",
    "fit_regression": "_fitting",
    "five_phase": "_phasing",
    "frontier": "_sizing",
    "growth": "_growing",
    "init": "_starting",
    "plan": "_planning",
    "replan": "_replanning",
    "simulate": "_planning",
    "study": "_studying",
    "transitions": "_phasing",
}

if TYPE_CHECKING:
    from cases.faults import Fault, InputError
    from pipeplan import methods
    from pipeplan._assessing import Assessment, assess
    from pipeplan._checking import CaseReport, check
    from pipeplan._comparing import Comparison, compare
    from pipeplan._fitting import Fit, fit_depths, fit_life, fit_regression
    from pipeplan._growing import Growth, growth
    from pipeplan._phasing import FivePhase, Transitions, five_phase, transitions
    from pipeplan._planning import demo, evaluate, plan, simulate
    from pipeplan._replanning import Replan, replan
    from pipeplan._result import Result
    from pipeplan._sizing import Frontier, frontier
    from pipeplan._starting import examples, init
    from pipeplan._studying import Study, study
else:

    def __getattr__(name: str) -> object:
        if name in ("Fault", "InputError"):
            return getattr(import_module("cases.faults"), name)
        if name == "methods":
            return import_module("pipeplan.methods")
        if name not in _HOME_OF:
            raise AttributeError(f"module 'pipeplan' has no attribute {name!r}")
        return getattr(import_module(f"pipeplan.{_HOME_OF[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
