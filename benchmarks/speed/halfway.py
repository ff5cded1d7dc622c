"""`plan` at the halfway budget of the same run's unconstrained plan, so that a large fleet is searched once."""

import sys
from dataclasses import replace

import numpy as np

from pipeplan._commands.plan import planned
from pipeplan._commands.shared.inputs import read_inputs
from pipeplan._commands.shared.search import Search
from policies.limits import shared_limits


def main(case: str, out: str) -> None:
    search, inputs = Search(), read_inputs(case, None, out)
    fleet = inputs.case.fleet
    with search.planner(fleet) as planner:
        spend = shared_limits(fleet)[0].used(planner.plan(fleet).usage)[: fleet.terms.years]
        capped = replace(fleet, budget=np.full(fleet.terms.years, round((spend.mean() + spend.max()) / 2), float))
        result = planned("plan", replace(inputs, case=replace(inputs.case, fleet=capped)), planner, search)[0]
    result.write(out)


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[-1])
