"""The burst models by name, with what each needs and where it holds."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from models.arguments import one_of, require
from models.burst.b31g import B31G, ModifiedB31G
from models.burst.base import Capacity
from models.burst.dnv import Dnv, DnvAllowable
from models.burst.long_corrosion import KleverStewart, Pimpis, Shell


@dataclass(frozen=True)
class BurstModel:
    title: str
    build: Callable[..., Capacity]
    needs_smts: bool
    depth_range_pct: tuple[float, float] = (0, 100)

    @property
    def options(self) -> tuple[str, ...]:
        return tuple(inspect.signature(self.build).parameters)


BURST_MODELS = {
    "b31g": BurstModel("B31G", B31G, False, (0, 80)),
    "modified_b31g": BurstModel("Modified B31G", ModifiedB31G, False, (0, 80)),
    "dnv": BurstModel("DNV-RP-F101", Dnv, True, (0, 85)),
    "dnv_allowable": BurstModel("DNV-RP-F101 Part A", DnvAllowable, True, (0, 85)),
    "shell": BurstModel("Shell's long-corrosion formula", Shell, True),
    "klever_stewart": BurstModel("Klever–Stewart", KleverStewart, True),
    "pimpis": BurstModel("The simplified PIMPIS formula", Pimpis, True, (20, 80)),
}


def burst_capacity(model: str, **options: float | str) -> Capacity:
    """The capacity formula of this name. `BURST_MODELS[model].options` lists the options that it takes."""
    one_of("The burst model", model, BURST_MODELS)
    entry = BURST_MODELS[model]
    unknown = ", ".join(sorted(set(options) - set(entry.options)))
    taken = ", ".join(entry.options) or "none"
    require(not unknown, f"The burst model {model} does not take {unknown}; remove that. Its options are: {taken}.")
    return entry.build(**options)


def burst_warnings(model: str, depth_pct: ArrayLike) -> tuple[str, ...]:
    """A sentence if any of these depths lies outside the model's stated range."""
    one_of("The burst model", model, BURST_MODELS)
    entry, depth = BURST_MODELS[model], np.asarray(depth_pct, float)
    low, high = entry.depth_range_pct
    outside = np.count_nonzero((depth < low) | (depth > high))
    if not outside:
        return ()
    return (
        f"{entry.title} is stated for depths of {low:g} to {high:g}% of wall, "
        f"and is extrapolated for {outside} of {depth.size} defects.",
    )
