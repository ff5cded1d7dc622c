"""The pricing subproblem: the search of one line's schedules and rules at the master problem's prices."""
