"""A tool as one line's evidence shows it."""

import math
from dataclasses import replace

import numpy as np

from models.arrays import Floats
from models.evidence.calibration import ToolCheck
from models.evidence.rate_grid import DEPTHS
from models.tools import Tool

OVERCALL_MARGIN = 1.645  # standard errors of an overcall that a plan takes no credit for


def with_errors(tool: Tool, wall_mm: float, lasting_pct: float, fresh_pct: float) -> Tool:
    """With these deviations of the two parts of its error at depth, in a wall of this thickness."""
    sd, stated = math.hypot(lasting_pct, fresh_pct), tool.sd_pct(wall_mm)
    sizes = (tool.sizing_sd_pct * sd / stated, tool.sizing_sd_mm * sd / stated) if stated else (sd, 0.0)
    return replace(tool, sizing_sd_pct=sizes[0], sizing_sd_mm=sizes[1], lasting_share=(lasting_pct / sd) ** 2)


def as_runs_show(tool: Tool, wall_mm: float, fresh_pct: Floats) -> Tool:
    """With the fresh error (cell,) that repeat readings measure. They cannot show the lasting error, which stands."""
    deep = float(fresh_pct[-1])
    knots = tuple(zip(DEPTHS.centres_pct[::2].tolist(), np.round(fresh_pct[::2] / deep, 4).tolist(), strict=True))
    lasting = tool.sd_pct(wall_mm) * math.sqrt(tool.lasting_share)
    return replace(with_errors(tool, wall_mm, lasting, deep), fresh_by_depth=knots)


def as_digs_show(tool: Tool, wall_mm: float, check: ToolCheck) -> Tool:
    """With the bias and the whole scatter that digs measure. The doubt about the bias is one more lasting error.

    An undercall counts in full, and an overcall only as far as it is sure. Where runs have measured the fresh error it
    stands, and the lasting error is the rest.
    """
    fresh = (tool.sd_pct(wall_mm) if tool.fresh_by_depth else check.sd_pct) * math.sqrt(1 - tool.lasting_share)
    lasting = math.sqrt(max(check.sd_pct**2 - fresh**2, 0) + check.bias_se_pct**2)
    bias = min(check.bias_pct, max(check.bias_pct - OVERCALL_MARGIN * check.bias_se_pct, 0.0))
    return replace(with_errors(tool, wall_mm, lasting, fresh), bias_pct=bias)


def in_future(tool: Tool) -> Tool:
    """The same tool at later runs. An undercall is taken to come again, and an overcall is not counted on."""
    return replace(tool, bias_pct=min(tool.bias_pct, 0.0))
