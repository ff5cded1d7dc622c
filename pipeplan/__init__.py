"""Inspection and repair planning for corroding pipelines.

The names in `__all__` are the whole public API. They load on first use, since the numerical stack takes seconds
to import and `pipeplan --help` needs none of it.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from pipeplan._errors import Fault, InputError
from pipeplan._shadowing import refuse_shadowed_packages

__version__ = "0.1.0"
__all__ = [
    "Assessment",
    "CaseReport",
    "Fault",
    "Fit",
    "FivePhase",
    "Growth",
    "InputError",
    "Result",
    "Transitions",
    "__version__",
    "assess",
    "check",
    "demo",
    "evaluate",
    "examples",
    "fit_depths",
    "fit_life",
    "fit_regression",
    "five_phase",
    "growth",
    "init",
    "methods",
    "plan",
    "simulate",
    "transitions",
]

refuse_shadowed_packages()

_HOME_OF = {
    "Assessment": "_assessing",
    "CaseReport": "_checking",
    "Fit": "_fitting",
    "FivePhase": "_phasing",
    "Growth": "_growing",
    "Result": "_result",
    "Transitions": "_phasing",
    "assess": "_assessing",
    "check": "_checking",
    "demo": "_planning",
    "evaluate": "_planning",
    "examples": "_starting",
    "fit_depths": "_fitting",
    "fit_life": "_fitting",
    "fit_regression": "_fitting",
    "five_phase": "_phasing",
    "growth": "_growing",
    "init": "_starting",
    "plan": "_planning",
    "simulate": "_planning",
    "transitions": "_phasing",
}

if TYPE_CHECKING:
    from pipeplan import methods
    from pipeplan._assessing import Assessment, assess
    from pipeplan._checking import CaseReport, check
    from pipeplan._fitting import Fit, fit_depths, fit_life, fit_regression
    from pipeplan._growing import Growth, growth
    from pipeplan._phasing import FivePhase, Transitions, five_phase, transitions
    from pipeplan._planning import demo, evaluate, plan, simulate
    from pipeplan._result import Result
    from pipeplan._starting import examples, init
else:

    def __getattr__(name: str) -> object:
        if name == "methods":
            return import_module("pipeplan.methods")
        if name not in _HOME_OF:
            raise AttributeError(f"module 'pipeplan' has no attribute {name!r}")
        return getattr(import_module(f"pipeplan.{_HOME_OF[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
