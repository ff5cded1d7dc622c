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
    "CaseReport",
    "Fault",
    "InputError",
    "Result",
    "__version__",
    "check",
    "demo",
    "evaluate",
    "examples",
    "init",
    "plan",
    "simulate",
]

refuse_shadowed_packages()

_HOME_OF = {
    "CaseReport": "_checking",
    "Result": "_result",
    "check": "_checking",
    "demo": "_planning",
    "evaluate": "_planning",
    "examples": "_starting",
    "init": "_starting",
    "plan": "_planning",
    "simulate": "_planning",
}

if TYPE_CHECKING:
    from pipeplan._checking import CaseReport, check
    from pipeplan._planning import demo, evaluate, plan, simulate
    from pipeplan._result import Result
    from pipeplan._starting import examples, init
else:

    def __getattr__(name: str) -> object:
        if name not in _HOME_OF:
            raise AttributeError(f"module 'pipeplan' has no attribute {name!r}")
        return getattr(import_module(f"pipeplan.{_HOME_OF[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
